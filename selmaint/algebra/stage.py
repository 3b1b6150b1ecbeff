"""One single-objective problem, and the test that every plan for it has to pass."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from selmaint.algebra.evaluate import term_values
from selmaint.algebra.goal import Goal
from selmaint.algebra.linear import solve_linear
from selmaint.algebra.nodes import Sum, linear_part, total, variables_of
from selmaint.algebra.problem import ROUND_OFF, Plan, Row, Score
from selmaint.algebra.region import Region

# Real variables inside nonlinear terms cannot be recomputed, so their rows hold to a solver's tolerance.
NONLINEAR_REAL_TOLERANCE = 1e-6
MAX_LINEAR_CELLS = 20_000_000
ANY_PLAN = "any plan"


@dataclass(frozen=True)
class Candidate:
    """A plan that has been verified in the original equations."""

    plan: Plan
    score: Score


@dataclass(frozen=True)
class Exclusion:
    """Rules out a plan's values of some variables. `row` is the row that they broke, if any."""

    plan: Plan
    variables: tuple[int, ...]
    row: Row | None = None


class Stage:
    def __init__(self, region: Region, goal: Goal | None = None, extra_rows: Sequence[Row] = ()) -> None:
        goal = goal or region.goal(ANY_PLAN, False, Sum())
        self.region, self.variables, self.goal = region, region.variables, goal
        self.extra_rows = list(dict.fromkeys([*goal.rows, *extra_rows]))
        self.rows = [*region.rows, *self.extra_rows]

    def without_echoes(self, optima: Collection[float]) -> "Stage":
        """A relaxation without the rows that seem to say "no better than" one of these proven scores.

        Such a row, as T >= T_star, holds anyway, yet it pulls against the objective and defeats dominance.
        A wrong guess costs only time, as plans are verified against every row.
        """
        relaxed = Stage(self.region, self.goal, self.extra_rows)
        relaxed.rows = [
            row
            for row in self.rows
            if len(row.terms.variables) < 2
            or row in self.real_rows
            or not any(abs(row.limit + s) <= 10 * ROUND_OFF * abs(s) for s in optima)
        ]
        return relaxed

    def without_objective(self) -> "Stage":
        return Stage(self.region, None, self.extra_rows)

    @cached_property
    def free_reals(self) -> set[int]:
        return self.variables.reals - self.region.definitions.keys()

    @cached_property
    def real_rows(self) -> dict[Row, dict[int, float]]:
        """The rows that hold real variables, with the coefficients of those that stand linearly."""
        reals = self.free_reals
        rows = (row for row in self.rows if not reals.isdisjoint(row.terms.variables)) if reals else ()
        return {row: linear_part(row.terms, reals) for row in rows}

    @cached_property
    def nonlinear_reals(self) -> set[int]:
        sums = [self.goal.terms, *(row.terms for row in self.real_rows)] if self.free_reals else []
        nodes = (node for part in sums for _, node in part.terms if type(node) is not int)
        return {variable for node in nodes for variable in variables_of(node)} & self.free_reals

    @cached_property
    def real_costs(self) -> dict[int, float]:
        return linear_part(self.goal.terms, self.free_reals) if self.free_reals else {}

    @cached_property
    def noise(self) -> float:
        """How far round-off in the rows can move the score, through the real variables that they bind."""
        moves: dict[int, float] = {}
        for row, reals in self.real_rows.items():
            for real, coefficient in reals.items():
                moves[real] = max(moves.get(real, 0.0), 2 * row.tolerance / abs(coefficient))
        return total(abs(cost) * moves.get(real, 0.0) for real, cost in self.real_costs.items())

    def plan_from(self, values: Mapping[int, float]) -> Plan:
        """A solver's values as a plan: integers rounded, and everything inside its bounds."""
        plan, known = self.variables.idle(), self.variables
        for variable, value in values.items():
            rounded = value if variable in known.reals else float(round(value))
            plan[variable] = min(max(rounded, known.lower[variable]), known.upper[variable])
        return plan

    def verify(self, proposed: Sequence[float]) -> Candidate | Exclusion:
        plan = self.variables.padded(proposed)
        self.settle_reals(plan)
        for row in self.rows:
            values = term_values(row.terms, plan)
            leeway = 0.0
            if row in self.real_rows:
                is_loose = not self.nonlinear_reals.isdisjoint(row.terms.variables)
                size = total(abs(value) for value in values if math.isfinite(value))
                leeway = NONLINEAR_REAL_TOLERANCE * max(size, 1.0) if is_loose else ROUND_OFF * size / 2
            if not total(values) <= row.limit + leeway:
                if row in self.real_rows:
                    return self.exclusion(plan)
                return Exclusion(plan, _culprits(row.terms, values) or row.terms.variables, row)
        return Candidate(plan, self.goal.measure(plan))

    def exclusion(self, plan: Plan) -> Exclusion:
        """Rules out this plan; where one term makes its score infinite, every plan that shares that term."""
        if variables := _culprits(self.goal.terms, term_values(self.goal.terms, plan)):
            return Exclusion(plan, variables)
        used = {v for part in (self.goal.terms, *(row.terms for row in self.rows)) for v in part.variables}
        return Exclusion(plan, tuple(sorted(used - self.variables.reals)))

    def settle_reals(self, plan: Plan) -> None:
        """Give the linear real variables their best values for the rounded integers."""
        movable = self.free_reals - self.nonlinear_reals
        rooms = []
        for row, all_reals in self.real_rows.items():
            if reals := {real: c for real, c in all_reals.items() if real in movable}:
                fixed = Sum(0.0, [term for term in row.terms.terms if term[1] not in reals])
                rooms.append((reals, row.limit - row.tolerance - total(term_values(fixed, plan))))
        coupled = sorted({real for reals, _ in rooms if len(reals) > 1 for real in reals})
        low = {real: self.variables.lower[real] for real in movable}
        high = {real: self.variables.upper[real] for real in movable}
        for reals, room in rooms:
            if len(reals) == 1 and math.isfinite(room):
                ((real, coefficient),) = reals.items()
                if coefficient > 0:
                    high[real] = min(high[real], room / coefficient)
                else:
                    low[real] = max(low[real], room / coefficient)
        for real in movable.difference(coupled):
            cost = self.real_costs.get(real, 0.0)
            best = low[real] if cost > 0 else high[real] if cost < 0 else min(max(0.0, low[real]), high[real])
            if math.isfinite(best):
                plan[real] = min(max(best, self.variables.lower[real]), self.variables.upper[real])
        self._settle_coupled(plan, coupled, [room for room in rooms if len(room[0]) > 1], low, high)

    def _settle_coupled(
        self,
        plan: Plan,
        reals: list[int],
        rooms: list[tuple[dict[int, float], float]],
        low: dict[int, float],
        high: dict[int, float],
    ) -> None:
        if not reals or len(reals) * len(rooms) > MAX_LINEAR_CELLS:
            return
        matrix = np.array([[weights.get(real, 0.0) for real in reals] for weights, _ in rooms])
        cost = np.array([self.real_costs.get(real, 0.0) for real in reals])
        row_bounds = np.full(len(rooms), -np.inf), np.array([room for _, room in rooms])
        bounds = (np.array([low[real] for real in reals]), np.array([max(low[real], high[real]) for real in reals]))
        if solution := solve_linear(cost / (np.abs(cost).max() or 1.0), matrix, row_bounds, bounds):
            for real, value in zip(reals, solution.values.tolist(), strict=True):
                plan[real] = min(max(value, self.variables.lower[real]), self.variables.upper[real])


def _culprits(terms: Sum, values: list[float]) -> tuple[int, ...]:
    hopeless = (node for (_, node), value in zip(terms.terms, values, strict=True) if not value < math.inf)
    return variables_of(next(hopeless, 0.0))
