"""From a stage to a multiple-choice knapsack, by bound propagation and coefficient tightening.

A level goes if it breaks a row even with every other group at its least. A row goes if it holds even with every group
at its most. Neither step loses a plan.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import filterfalse

import numpy as np

from selmaint.algebra.arrays import Flags, Floats, Indices
from selmaint.algebra.nodes import total
from selmaint.forms.level.dominance import undominated_levels
from selmaint.forms.level.knapsack import Knapsack, LevelRow
from selmaint.forms.level.table import Table
from selmaint.problem.parts import NoFormError
from selmaint.problem.stage import Exclusion, Stage
from selmaint.tolerances import EXACT_SUM_ERROR, INTERVAL_ERROR, LONG_SUM_ERROR, MAX_DRIFT

PROPAGATION_PASSES = 5


@dataclass(frozen=True)
class _LinkingRow:
    """A row over several groups or with real variables, on all the table's levels."""

    name: str
    levels: Indices
    values: Floats
    limit: float
    reals: dict[int, float]


def presolved(
    table: Table,
    stage: Stage,
    cutoff: float = math.inf,
    excluded: Sequence[Exclusion] = (),
    allowed: Flags | None = None,
) -> Knapsack | None:
    """The knapsack that holds every plan with a finite score up to `cutoff`; None if there is no such plan."""
    presolve = _Presolve(table, stage)
    if allowed is not None:
        presolve.alive &= allowed
    return presolve.run(cutoff, excluded)


def without_dominated(knapsack: Knapsack) -> Knapsack:
    """A level can give way to one of its group that costs no more and uses no more of any row."""
    if not knapsack.is_dense:
        return knapsack
    return knapsack.keeping(undominated_levels(np.vstack([knapsack.cost, knapsack.matrix]), knapsack.group))


class _Presolve:
    def __init__(self, table: Table, stage: Stage) -> None:
        self.table, self.stage = table, stage
        self.objective = table.column(stage.goal.terms)
        self.cost = table.dense(self.objective)
        self.alive = self.cost < np.inf
        self.bounds: dict[int, tuple[float, float]] = {}
        self.note_reals(self.objective.reals)

    def note_reals(self, reals: dict[int, float]) -> None:
        for real in reals:
            self.bounds[real] = self.stage.variables.lower[real], self.stage.variables.upper[real]

    def run(self, cutoff: float, excluded: Sequence[Exclusion]) -> Knapsack | None:
        rows = self.linking_rows()
        if rows is None:
            return None
        rows += map(self.no_good_cut, excluded)
        limiting = list(rows)
        if cutoff < math.inf:
            limit = cutoff - self.objective.constant
            limiting.append(_LinkingRow("", np.arange(self.table.size), self.cost, limit, self.objective.reals))
        for _ in range(PROPAGATION_PASSES):
            before = int(self.alive.sum()), dict(self.bounds)
            if not self.every_group_lives() or not all(map(self.drop_breaking_levels, limiting)):
                return None
            if before == (self.alive.sum(), self.bounds):
                break
        return self.knapsack(rows) if self.every_group_lives() else None

    def linking_rows(self) -> list[_LinkingRow] | None:
        """Rows within one group just strike out levels; the others are returned."""
        table, rows = self.table, []
        starts = table.starts.tolist()
        for row in filterfalse(table.groups.settled.__contains__, self.stage.rows):
            column = table.column(row.terms)
            limit = row.limit - column.constant
            if column.reals or len(column.groups) > 1:
                self.note_reals(column.reals)
                rows.append(_LinkingRow(row.name, table.levels_in(column), column.values, limit, column.reals))
                self.alive[rows[-1].levels] &= column.values < np.inf
            elif column.groups:
                group = column.groups[0]
                self.alive[starts[group] : starts[group + 1]] &= column.values <= limit
            elif not limit >= 0:
                return None
        return rows

    def no_good_cut(self, exclusion: Exclusion) -> _LinkingRow:
        """Forbids all of the plan's levels at once; and, where it broke a row, levels that use as much or more."""
        table = self.table
        groups = sorted({table.group_of[v] for v in exclusion.variables if v in table.group_of})
        involved = set(exclusion.variables)
        used = table.dense(table.column(exclusion.row.terms)) if exclusion.row else None
        levels, values = [np.empty(0, dtype=np.intp)], [np.empty(0)]
        for group in groups:
            levels.append(np.arange(table.starts[group], table.starts[group + 1]))
            members = involved.intersection(table.groups.members[group])
            same = np.all([table.values_of[v] == exclusion.plan[v] for v in members], axis=0)
            if used is not None and same.any():
                same |= used[levels[-1]] >= used[levels[-1]][same].max()
            values.append(same.astype(float))
        return _LinkingRow("excluded", np.concatenate(levels), np.concatenate(values), len(groups) - 1, {})

    def every_group_lives(self) -> bool:
        return bool(np.bincount(self.table.group_of_level[self.alive], minlength=len(self.table.sizes)).all())

    def living(self, row: _LinkingRow) -> tuple[Indices, Floats, Indices, Indices]:
        """A row's living levels, their values, where each group starts, and each level's group in the row."""
        alive = self.alive[row.levels]
        levels = row.levels[alive]
        is_start = np.diff(self.table.group_of_level[levels], prepend=-1) > 0
        return levels, row.values[alive], np.flatnonzero(is_start), np.cumsum(is_start) - 1

    def drop_breaking_levels(self, row: _LinkingRow) -> bool:
        levels, values, starts, member = self.living(row)
        minima = np.minimum.reduceat(values, starts) if len(values) else values
        real_minima = {real: min(c * end for end in self.bounds[real]) for real, c in row.reals.items()}
        finite = [*minima.tolist(), *(value for value in real_minima.values() if value > -math.inf)]
        slack = row.limit - total(finite) + EXACT_SUM_ERROR * total(map(abs, finite))
        unbounded = len(minima) + len(real_minima) - len(finite)
        if not slack < math.inf:
            return row.limit > -math.inf
        if not unbounded:
            if slack < 0:
                return False
            self.alive[levels[values - minima[member] > slack]] = False
        for real, least in real_minima.items():
            if unbounded == (least == -math.inf):
                low, high = self.bounds[real]
                end = (slack + (least if least > -math.inf else 0.0)) / row.reals[real]
                end = min(max(end, low), high)
                self.bounds[real] = (low, end) if row.reals[real] > 0 else (end, high)
        return True

    def knapsack(self, rows: list[_LinkingRow]) -> Knapsack | None:
        levels = np.flatnonzero(self.alive)
        group, cost = self.table.group_of_level[levels], self.cost[levels]
        if np.isinf(cost).any():
            raise NoFormError(f"{self.stage.goal.name} overflows for some plans")
        least = np.minimum.reduceat(cost, np.flatnonzero(np.diff(group, prepend=-1))) if len(cost) else cost
        position = np.cumsum(self.alive) - 1
        kept = [found for row in rows if (found := self.tightened(row, position))]
        if any(row.limit < 0 and not row.reals for row in kept):
            return None
        offset = total([*least.tolist(), self.objective.constant])
        return Knapsack(levels, group, cost - least[group], offset, kept, self.objective.reals, self.bounds)

    def tightened(self, row: _LinkingRow, position: Indices) -> LevelRow | None:
        """The row with each group shifted to start at 0; None if no plan can break it."""
        levels, values, starts, member = self.living(row)
        maxima = np.maximum.reduceat(values, starts) if len(values) else values
        most = total([*maxima.tolist(), *(max(c * end for end in self.bounds[r]) for r, c in row.reals.items())])
        if not most > row.limit:
            return None
        # A value so low that it satisfies the row whatever else is chosen need be no lower. Without this, one
        # steep level would swallow the digits of all the others in the shift.
        lowest = row.limit - (most - maxima) - LONG_SUM_ERROR * (np.abs(maxima).sum() + abs(row.limit))
        values = np.maximum(values, lowest[member])
        if np.isinf(values).any():
            raise NoFormError(f"{row.name} overflows for some plans")
        minima = np.minimum.reduceat(values, starts) if len(values) else values
        values = values - minima[member]
        limit = total([row.limit, *(-minima).tolist()])
        if all(real in self.table.groups.unlisted and float(c).is_integer() for real, c in row.reals.items()):
            limit = _rounded_down(limit, values, len(starts))
        return LevelRow(row.name, position[levels][values > 0], values[values > 0], limit, row.reals)


def _rounded_down(limit: float, values: Floats, groups: int) -> float:
    """Where all values are whole hours or cents, the odd part of a limit cannot be used: bounds get tighter."""
    unit, drift = whole_unit(values, groups)
    drift += INTERVAL_ERROR * abs(limit)
    return min(limit, math.floor((limit + drift) / unit) * unit + drift) if drift < MAX_DRIFT * unit else limit


def whole_unit(values: Floats, groups: int) -> tuple[float, float]:
    """A unit of which the values are whole multiples, and how far a sum of one for each group can drift from one.

    The drift is infinite if there is no such unit.
    """
    for parts in (1.0, 10.0, 100.0):
        drift = groups * float(np.abs(values * parts - np.round(values * parts)).max(initial=0.0))
        if drift < MAX_DRIFT:
            return 1 / parts, drift / parts
    return 1.0, math.inf
