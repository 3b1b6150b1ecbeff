"""The `diagram` entry of the registry. Most commands never run the search, so it is imported only when it is needed."""

import math
from collections.abc import Sequence
from contextlib import suppress

from selmaint.algebra.nodes import Sum
from selmaint.backends.diagram.effort import DEFAULT_STEPS
from selmaint.backends.diagram.width import width
from selmaint.backends.enumerate.front import whole_front
from selmaint.backends.enumerate.scan import scan_series
from selmaint.backends.interface import Answer, FrontAnswer, Series, Solver, Task
from selmaint.backends.registry import Entry
from selmaint.forms.level.groups import MAX_GROUP_LEVELS
from selmaint.forms.level.table import Tables
from selmaint.problem.goal import Goal
from selmaint.problem.parts import NoFormError
from selmaint.problem.stage import Stage

# A structure with more plans than this is quicker to search than to list.
WIDE_FROM = 5_000


class DiagramSolver(Solver):
    is_specialist = True

    def __init__(self, entry: Entry) -> None:
        super().__init__(entry)
        self.steps = entry.sole_option("max_steps", DEFAULT_STEPS)
        self._widths: dict[Sum, float] = {}

    def accepts(self, stage: Stage) -> bool:
        return self._widest(stage, ()) > WIDE_FROM

    def _widest(self, stage: Stage, goals: Sequence[Goal]) -> float:
        """The plans of the widest structure in the stage or the goals."""
        sums = [stage.goal.terms, *(row.terms for row in stage.rows), *(goal.terms for goal in goals)]
        for terms in sums:
            if terms not in self._widths:
                self._widths[terms] = width(terms, stage.variables)
        return max(map(self._widths.__getitem__, sums))

    def solve(self, task: Task) -> Answer:
        from selmaint.backends.diagram.answers import answer

        return answer(task, self.steps)

    def first_values(self, task: Task) -> dict[int, float] | None:
        """The search finds its own first plan. It needs one only where nothing but a cutoff may bound a count."""
        known = task.stage.variables
        is_endless = any(known.upper[v] == math.inf and v not in known.reals for v in task.stage.goal.terms.variables)
        return super().first_values(task) if is_endless else None

    def series(self, stage: Stage, goals: Sequence[Goal], tables: Tables) -> Series | None:
        return scan_series(stage, goals, tables) if self._widest(stage, goals) <= MAX_GROUP_LEVELS else None

    def front(self, task: Task, goals: Sequence[Goal]) -> FrontAnswer | None:
        """Where the levels can be listed, merging them is quicker than any search."""
        if self._widest(task.stage, goals) <= MAX_GROUP_LEVELS:
            with suppress(NoFormError):
                return whole_front(task, goals)
        from selmaint.backends.diagram.fronts import front_of_two

        return front_of_two(task, goals, self.steps) if len(goals) == 2 else None
