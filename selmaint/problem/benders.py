"""A stage split for Benders decomposition: what to do, and the binaries that only say who does it.

Assignment variables stand linearly and not in the objective, and equalities such as `sum(y[j, w]) == x[j]` tie them
to the other decisions. The master problem is the stage without the constraints that hold them. It is a relaxation, so
its optimum is the stage's as soon as it can be completed with an assignment.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.algebra.evaluate import evaluate
from selmaint.algebra.nodes import Sum, combine, curved_variables, linear_part, total
from selmaint.problem.packing import NEGLIGIBLE, Packing
from selmaint.problem.parts import Constraint, Plan, Row
from selmaint.problem.stage import Stage
from selmaint.tolerances import ROUND_OFF

# With fewer choices the stage is solved whole.
MIN_CHOICES = 13
MAX_MATRIX_CELLS = 30_000_000
FINEST_STEP = 2000


@dataclass(frozen=True)
class Completion:
    """A whole plan, yet to be verified; or a cut that every whole plan keeps and this master plan does not."""

    plan: Plan | None = None
    cut: Row | None = None


@dataclass(frozen=True)
class Split:
    """The assignment `variables` stand in groups, and those of a group add up to its demand.

    The other constraints that hold them read `uses @ variables + rests <= limits`.
    """

    master: Stage
    variables: Indices
    group: Indices
    demands: list[Sum]
    uses: Floats
    rests: list[Sum]
    limits: Floats

    def complete(self, plan: Plan, costs: Floats | None = None) -> Completion:
        """Starts from any assignment that the plan has. With `costs`, work is then shifted to where it costs less."""
        demands = np.array([evaluate(demand, plan) for demand in self.demands])
        if not np.isin(demands, (0, 1)).all():
            return Completion()
        options = np.flatnonzero(demands[self.group])
        room = self.limits - [evaluate(rest, plan) for rest in self.rests]
        packing = Packing((np.cumsum(demands, dtype=np.intp) - 1)[self.group[options]], self.uses[:, options], room)
        if (relaxation := packing.relaxation()) is None:
            return Completion()
        if relaxation.excess > NEGLIGIBLE:
            cut = self._cut(relaxation.weights)
            return Completion(cut=cut if evaluate(cut.terms, plan) > cut.limit else None)
        whole = np.array(plan)
        if (chosen := packing.packed(relaxation.shares + 2 * whole[self.variables[options]])) is None:
            return Completion()
        if costs is not None:
            chosen = packing.cheapened(chosen, costs[options])
        whole[self.variables] = 0.0
        whole[self.variables[options[chosen]]] = 1.0
        return Completion(whole.tolist())

    def costs_in(self, terms: Sum) -> tuple[Floats, Sum]:
        """Each assignment variable's coefficient in a sum, and the sum with every group at its cheapest option."""
        own = linear_part(terms, set(self.variables.tolist()))
        costs = np.array([own.get(variable, 0.0) for variable in self.variables.tolist()])
        rest = Sum(0.0, [term for term in terms.terms if term[1] not in own])
        return costs, combine([(1.0, rest), *self._at_least(costs)])

    def assigned_as_in(self, other: Plan, plan: Plan) -> Plan:
        whole = np.array(plan)
        whole[self.variables] = np.array(other)[self.variables]
        return whole.tolist()

    def _at_least(self, weights: Floats) -> list[tuple[float, Sum]]:
        """Each group's demand, with the least weight among its options."""
        lightest = np.minimum.reduceat(weights, np.flatnonzero(np.diff(self.group, prepend=-1)))
        return list(zip(lightest.tolist(), self.demands, strict=True))

    def _cut(self, weights: Floats) -> Row:
        """The weighted sum of the constraints, with each group at its lightest option. Any weights are valid."""
        parts = [*self._at_least(weights @ self.uses), *zip(weights.tolist(), self.rests, strict=True)]
        summed = combine(parts)
        tolerance = ROUND_OFF * (weights @ np.abs(self.limits) + total(abs(w * part.constant) for w, part in parts))
        limit = float(weights @ self.limits - summed.constant + tolerance)
        return Row("the work has to be shared out", Sum(0.0, summed.terms), limit, float(tolerance))


def split(stage: Stage) -> Split | None:
    """None if the stage has no such variables, or too few."""
    known, goal = stage.variables, stage.goal.terms
    equalities = [c for c in stage.region.constraints if c.lower == c.upper]
    if len(equalities) < MIN_CHOICES or not goal.terms or stage.region.definitions:
        return None
    binaries = {v for v in range(len(known)) if known.lower[v] == 0 and known.upper[v] == 1} - known.reals
    choices = _choices(equalities, binaries.difference(goal.variables, curved_variables(r.terms for r in stage.rows)))
    variables = [variable for options, _ in choices.values() for variable in options]
    assigning = set(variables)
    rows = {row: None for row in stage.rows if not assigning.isdisjoint(row.terms.variables)}
    others = [row for row in rows if row.name not in choices]
    is_small = len(others) * len(variables) <= MAX_MATRIX_CELLS
    if len(choices) < MIN_CHOICES or not is_small or any(stage.region.has_reals(row.terms) for row in rows):
        return None
    group = np.repeat(np.arange(len(choices)), [len(options) for options, _ in choices.values()])
    region = stage.region.without({row.name for row in rows})
    master = Stage(region, stage.goal, [row for row in stage.extra_rows if row not in rows])
    demands = [demand for _, demand in choices.values()]
    return Split(master, np.array(variables), group, demands, *_matrix(others, variables))


def _choices(equalities: Sequence[Constraint], eligible: set[int]) -> dict[str, tuple[list[int], Sum]]:
    """By the equality's name: its assignment variables and what they add up to. No variable is in two equalities."""
    counts = Counter(node for constraint in equalities for _, node in constraint.body.terms)
    choices = {}
    for constraint in equalities:
        terms = constraint.body.terms
        own = {node: c for c, node in terms if isinstance(node, int) and node in eligible}
        if len(weights := set(own.values())) == 1 and all(counts[variable] == 1 for variable in own):
            rest = Sum(constraint.body.constant - constraint.upper, [term for term in terms if term[1] not in own])
            choices[constraint.name] = list(own), combine([(-1 / weights.pop(), rest)])
    return choices


def _matrix(rows: Sequence[Row], variables: list[int]) -> tuple[Floats, list[Sum], Floats]:
    column_of: dict[object, int] = {variable: at for at, variable in enumerate(variables)}
    uses, rests, limits = np.zeros((len(rows), len(variables))), [], []
    for line, row in zip(uses, rows, strict=True):
        own = [term for term in row.terms.terms if term[1] in column_of]
        np.add.at(line, [column_of[node] for _, node in own], [c for c, _ in own])
        rest = Sum(0.0, [term for term in row.terms.terms if term[1] not in column_of])
        largest = np.abs(line).max() or 1.0
        line /= largest
        rests.append(combine([(1 / largest, rest)]))
        limits.append(row.limit / largest if rest.terms else _rounded_down(row.limit / largest, line))
    return uses, rests, np.array(limits)


def _rounded_down(limit: float, uses: Floats) -> float:
    """If all jobs take whole tenths of an hour, a window of 8.15 holds no more than one of 8.1."""
    multiples = np.unique(uses)[:, None] * np.arange(1, FINEST_STEP + 1)
    errors = np.abs(multiples - np.round(multiples)).max(axis=0)
    for steps in np.flatnonzero(errors < ROUND_OFF)[:1] + 1:
        drift = float(errors[steps - 1] * np.count_nonzero(uses) + ROUND_OFF * abs(limit) * steps)
        return min(limit, (math.floor(limit * steps + drift) + drift) / int(steps))
    return limit
