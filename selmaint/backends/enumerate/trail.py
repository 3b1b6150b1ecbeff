"""The way back from a state of a dynamic programme to the levels that it chose."""

import numpy as np
from numpy.typing import NDArray

from selmaint.algebra.arrays import Indices


class Trail:
    """`fixed` are the levels that every state has."""

    def __init__(self, fixed: Indices) -> None:
        self.fixed, self.bytes = fixed, 0
        self.steps: list[tuple[NDArray[np.int32], NDArray[np.int32]]] = []

    def add(self, parents: Indices, chosen: Indices) -> None:
        """For each state after one more group: the state that it grew from, and the level that it chose."""
        self.steps.append((parents.astype(np.int32), chosen.astype(np.int32)))
        self.bytes += 8 * len(parents)

    def plans(self, states: Indices) -> Indices:
        """A line for each of these last states, with its levels in order."""
        plans = np.empty((len(states), len(self.steps) + len(self.fixed)), dtype=np.intp)
        plans[:, len(self.steps) :] = self.fixed
        for at, (parents, chosen) in enumerate(reversed(self.steps)):
            plans[:, at], states = chosen[states], parents[states].astype(np.intp)
        return np.sort(plans, axis=1)
