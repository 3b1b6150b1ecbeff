"""Exact search of a selection: list every plan within a reach of the priced bound, and widen the reach.

A plan within the reach has reduced costs that sum to at most the reach. So if the best plan listed lies within
the reach itself, nothing that was left out can beat it.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from selmaint.algebra.assignments import Floats
from selmaint.forms.dominance import undominated
from selmaint.forms.pricing import Prices
from selmaint.forms.selection import Selection
from selmaint.forms.table import Indices

FEW_STATES = 3_000
# Uses that differ by less than this share of their limit are the same, added up in another order.
SAME_USE = 2.0**-48


@dataclass(frozen=True)
class Found:
    """`stopped` is "time" or "memory" where the search ended short of a proof."""

    plan: Indices | None
    bound: float
    stopped: str = ""


class _StoppedError(Exception):
    pass


def search(
    selection: Selection, prices: Prices, allowance: Callable[[float], float], deadline: float, memory: float
) -> Found:
    """`allowance` gives the gap that the user accepts at a cost; `memory` is in bytes."""
    best = prices.plan
    best_cost = math.inf if best is None else float(selection.cost[best].sum())
    dearest = np.maximum.reduceat(prices.reduced, selection.starts) if len(selection.starts) else prices.reduced
    everything = float(dearest.sum() + prices.per_row @ selection.limits)
    positive = prices.reduced[prices.reduced > prices.margin]
    reach = float(np.partition(positive, min(3, len(positive) - 1))[:4].max()) if len(positive) else everything
    proven = 0.0
    while True:
        needed = best_cost - prices.bound - (allowance(best_cost) if best is not None else 0.0)
        if needed <= proven + prices.margin:
            return Found(best, min(best_cost, prices.bound + proven + prices.margin))
        reach = min(reach, needed)
        try:
            listing = _Listing(selection, prices, reach + prices.margin, best_cost - prices.bound, deadline, memory)
            plan = listing.best_plan()
        except _StoppedError as stop:
            return Found(best, prices.bound + proven, str(stop))
        if plan is not None and (cost := float(selection.cost[plan].sum())) < best_cost:
            best, best_cost = plan, cost
        if reach >= everything:
            return Found(best, best_cost)
        proven = reach
        # Until the next level comes within reach, a wider reach would list much the same plans.
        beyond = float(positive[positive > reach].min(initial=everything)) if listing.peak < 50 else 0.0
        reach = max(reach * (2.0 if listing.peak < FEW_STATES else 1.25), min(beyond, 1000 * reach))


class _Listing:
    """Partial plans as columns of an array: reduced cost, cost, then the use of each row."""

    def __init__(
        self, selection: Selection, prices: Prices, reach: float, gap: float, deadline: float, memory: float
    ) -> None:
        self.selection, self.prices, self.reach = selection, prices, reach
        self.deadline, self.memory = deadline, memory
        # Plans a little beyond the reach are kept while that is cheap: they make good incumbents.
        self.horizon = gap + prices.margin
        self.peak = 0
        near = np.flatnonzero(prices.reduced <= reach)
        group = selection.group[near]
        is_free = np.bincount(group)[group] > 1
        self.fixed = near[~is_free]
        free = near[is_free]
        choices = np.split(free, np.flatnonzero(np.diff(selection.group[free])) + 1) if len(free) else []
        # Dearest groups first: their choices rule each other out, so the list stays short for longest.
        self.choices = sorted(choices, key=lambda levels: -np.partition(prices.reduced[levels], 1)[1])

    def table(self, levels: Indices) -> Floats:
        return np.vstack([self.prices.reduced[levels], self.selection.cost[levels], self.selection.matrix[:, levels]])

    def best_plan(self) -> Indices | None:
        options = [self.table(levels) for levels in self.choices]
        least_to_come = self.to_come([option[2:].min(axis=1) for option in options])
        most_to_come = self.to_come([option[2:].max(axis=1) for option in options])
        states = self.table(self.fixed).sum(axis=1, keepdims=True)
        trail: list[tuple[Indices, Indices]] = []
        held, merged_at = 0, 16
        for step, option in enumerate(options):
            if states.shape[1] > FEW_STATES and time.monotonic() > self.deadline:
                raise _StoppedError("time")
            parents, picks = self.extensions(states[0], option[0], held)
            states = states.take(parents, axis=1)
            states += option.take(picks, axis=1)
            keep = self.promising(states, least_to_come[step + 1], most_to_come[step + 1])
            if len(keep) > merged_at:
                count = len(keep)
                keep = keep[self.distinct(states.take(keep, axis=1))]
                merged_at = int(len(keep) * (1.1 if len(keep) < 0.9 * count else 4))
            if not len(keep):
                return None
            if len(keep) < len(parents):
                states, parents, picks = states.take(keep, axis=1), parents[keep], picks[keep]
            trail.append((parents.astype(np.int32), picks.astype(np.min_scalar_type(option.shape[1]))))
            held += trail[-1][0].nbytes + trail[-1][1].nbytes
            self.peak = max(self.peak, states.shape[1])
        feasible = np.flatnonzero((states[2:] <= self.selection.limits[:, None]).all(axis=0))
        if not len(feasible):
            return None
        state, chosen = feasible[np.argmin(states[1, feasible])], []
        for levels, (parents, picks) in zip(reversed(self.choices), reversed(trail), strict=True):
            chosen.append(levels[picks[state]])
            state = parents[state]
        return np.sort(np.concatenate([self.fixed, np.array(chosen, dtype=np.intp)]))

    def to_come(self, uses: list[Floats]) -> Floats:
        stacked = np.vstack([*uses, np.zeros(len(self.selection.rows))])
        return np.cumsum(stacked[::-1], axis=0)[::-1]

    def extensions(self, reduced: Floats, extra: Floats, held: int) -> tuple[Indices, Indices]:
        """Each pair of a state and a level whose reduced costs together stay within the reach."""
        order = np.argsort(extra, kind="stable")
        counts = np.searchsorted(extra[order], self.reach - reduced, side="right")
        count = int(counts.sum())
        if held + count * 8 * (3 * len(self.selection.rows) + 10) > self.memory:
            raise _StoppedError("memory")
        parents = np.repeat(np.arange(len(reduced)), counts)
        return parents, order[np.arange(count) - (np.cumsum(counts) - counts)[parents]]

    def promising(self, states: Floats, least: Floats, most: Floats) -> Indices:
        """The states that can still satisfy the rows without leaving too much priced slack."""
        fits = np.ones(states.shape[1], dtype=bool)
        loss = states[0].copy()
        for use, limit, price, low, high in zip(
            states[2:], self.selection.limits, self.prices.per_row, least, most, strict=True
        ):
            fits &= use <= limit - low + 1e-15 * limit
            if price:
                loss += price * np.maximum(limit - high - use, 0)
        return np.flatnonzero(fits & (loss <= (self.horizon if len(loss) < FEW_STATES else self.reach)))

    def distinct(self, states: Floats) -> Indices:
        """Of states with equal uses only the cheapest stays; with a single row, dominated ones go too."""
        if len(states) <= 3:
            return undominated(states[1:])
        limits = self.selection.limits[:, None]
        cells = np.round(states[2:] / (SAME_USE * np.where(limits > 0, limits, 1.0)))
        order = np.lexsort([states[1], *cells])
        return order[np.concatenate([[True], np.diff(cells[:, order]).any(axis=0)])]
