"""A stage as a multiple-choice knapsack: choose one level in each group, at least cost, within linear rows."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from selmaint.algebra.arrays import Flags, Floats, Indices

# Pricing, dominance and enumeration hold the rows as one dense matrix.
MAX_DENSE_ROWS = 12


@dataclass(frozen=True)
class LevelRow:
    name: str
    positions: Indices
    values: Floats
    limit: float
    reals: dict[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Knapsack:
    """Positions count the levels that are still in play; `levels` gives their numbers in the table.

    Costs and row values are shifted so that none is negative; `offset` is what that took from the score.
    """

    levels: Indices
    group: Indices
    cost: Floats
    offset: float
    rows: list[LevelRow]
    real_costs: dict[int, float]
    real_bounds: dict[int, tuple[float, float]]

    @cached_property
    def starts(self) -> Indices:
        return np.flatnonzero(np.diff(self.group, prepend=-1))

    @property
    def is_dense(self) -> bool:
        return len(self.rows) <= MAX_DENSE_ROWS

    @cached_property
    def matrix(self) -> Floats:
        matrix = np.zeros((len(self.rows), len(self.levels)))
        for line, row in zip(matrix, self.rows, strict=True):
            line[row.positions] = row.values
        return matrix

    @cached_property
    def limits(self) -> Floats:
        return np.array([row.limit for row in self.rows])

    def least(self, values: Floats) -> Floats:
        """The least value in each group."""
        return np.minimum.reduceat(values, self.starts) if len(values) else values

    def cheapest(self, values: Floats) -> Indices:
        """The first position in each group at which the value is least."""
        ties = np.flatnonzero(values == self.least(values)[self.group])
        return ties[np.diff(self.group[ties], prepend=-1) > 0]

    def keeping(self, keep: Flags) -> "Knapsack":
        moved = np.cumsum(keep) - 1
        rows = [
            replace(row, positions=moved[row.positions[kept]], values=row.values[kept])
            for row in self.rows
            for kept in [keep[row.positions]]
        ]
        return replace(self, levels=self.levels[keep], group=self.group[keep], cost=self.cost[keep], rows=rows)
