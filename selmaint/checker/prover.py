"""The one question behind every claim: does any plan meet these rows?"""

from collections.abc import Sequence

from selmaint.algebra.nodes import Sum, curved_variables
from selmaint.checker.finding import UndecidedError
from selmaint.checker.levels import Levels, narrowed_bounds
from selmaint.checker.listing import find_plan
from selmaint.checker.reals import without_reals
from selmaint.checker.table import NoPlanError, Table
from selmaint.problem.parts import Plan, Row
from selmaint.problem.stage import Stage

# An integer with more values than this, which stands only linearly, is treated as a real variable.
MOST_QUANTITY = 20_000
LEVELS_KEPT = 3


class Prover:
    """Keeps the levels that it has listed, for the later stages of a command."""

    def __init__(self) -> None:
        self._levels: list[Levels] = []

    def plan_within(self, stage: Stage, limits: Sequence[Row], deadline: float) -> Plan | None:
        """None proves that no plan of the stage is within the limits. A plan still has to be verified."""
        try:
            levels, table = self.table(stage, limits, (), deadline)
            return levels.plan(find_plan(table, deadline), stage.variables.idle())
        except NoPlanError:
            return None

    def table(self, stage: Stage, limits: Sequence[Row], goals: Sequence[Sum], deadline: float) -> tuple[Levels, Table]:
        """The table of the limits and the stage's rows, on levels at which the goals can be read too."""
        known, rows = stage.variables, [*limits, *stage.rows]
        bounds = lower, upper = narrowed_bounds(known, rows)
        loose = stage.free_reals | {v for v in range(len(known)) if upper[v] - lower[v] > MOST_QUANTITY} - known.reals
        if loose:
            curved = loose.intersection(curved_variables(row.terms for row in rows))
            if stuck := curved.union(*(loose.intersection(goal.variables) for goal in goals)):
                raise UndecidedError(f"the values of {known.names[min(stuck)]} cannot be listed")
            rows = without_reals(rows, loose, known)
        sums, present = [*(row.terms for row in rows), *goals], set(rows)
        levels = next((levels for levels in self._levels if levels.serves(present, sums, bounds)), None)
        if levels is None:
            lasting = [row for row in stage.region.rows if row in present]
            levels = Levels(known, lasting, sums, bounds)
            levels.list_all(lasting, deadline)
            self._levels = [levels, *self._levels][:LEVELS_KEPT]
        return levels, Table.of(levels, rows)
