"""Goals that each lie in one group, such as the reliability of one subsystem, checked without a search.

No plan can use a level that does not fit beside the least use of all other groups, which bounds the goal. And one
whole plan is kept at hand: if it still fits with the level put in, the bound is reached.
"""

import math

import numpy as np

from selmaint.checker.levels import Levels
from selmaint.checker.table import Table
from selmaint.problem.goal import Goal
from selmaint.tolerances import EPSILON


class Series:
    def __init__(self, levels: Levels, table: Table) -> None:
        table = table.shifted()
        self.levels = levels
        # Plain lists: a group has a handful of levels, for which NumPy would be the slower.
        self.uses: list[list[float]] = table.uses.T.tolist()
        self.numbers: list[int] = (table.levels - np.array(levels.starts)[table.group]).tolist()
        ends = [*table.starts.tolist(), len(self.uses)]
        self.open: list[list[int]] = list(map(list, map(range, ends, ends[1:])))
        self.resting: list[int] = table.cheapest((1 / np.maximum(table.limits, 1e-300)) @ table.uses).tolist()
        # What the limits leave beyond every group's least use, and beyond the plan at hand.
        self.spare: list[float] = table.limits.tolist()
        self.slack: list[float] = (table.limits - table.uses[:, self.resting].sum(axis=1)).tolist()

    def optimum(self, goal: Goal) -> float | None:
        """The goal's best score; None where it takes a search to tell."""
        column = self.levels.column(goal.terms)
        if len(column) > 1 or goal.rows:
            return None
        group, values = next(iter(column.items()), (0, np.zeros(1)))
        scores = values.tolist()
        within = _plus(self.spare, self._least(group))
        beside = _plus(self.slack, self.uses[self.resting[group]])
        bound, is_reached = math.inf, False
        for at in self.open[group]:
            if (score := scores[self.numbers[at]]) <= bound and all(map(float.__le__, self.uses[at], within)):
                bound, is_reached = score, all(map(float.__le__, self.uses[at], beside))
        return bound if is_reached else None

    def hold(self, goal: Goal, limit: float) -> bool:
        """Keeps the goal within a limit from now on. False if that cannot be followed here."""
        column = self.levels.column(goal.terms)
        if len(column) > 1 or goal.rows:
            return False
        group, values = next(iter(column.items()), (0, np.zeros(1)))
        scores, least = values.tolist(), self._least(group)
        if not (kept := [at for at in self.open[group] if scores[self.numbers[at]] <= limit]):
            return False
        old, new = self.resting[group], min(kept, key=self.uses.__getitem__)
        self.open[group], self.resting[group] = kept, new
        rises = zip(self.spare, least, self._least(group), strict=True)
        self.spare = [spare - (after - before) + EPSILON * abs(spare) for spare, before, after in rises]
        self.slack = [s - (b - a) for s, a, b in zip(self.slack, self.uses[old], self.uses[new], strict=True)]
        return True

    def _least(self, group: int) -> list[float]:
        return list(map(min, zip(*(self.uses[at] for at in self.open[group]), strict=True)))


def _plus(these: list[float], those: list[float]) -> list[float]:
    return list(map(float.__add__, these, those))
