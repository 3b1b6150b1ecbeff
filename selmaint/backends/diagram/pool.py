"""The levels that have been generated so far for one wide module."""

import numpy as np

from selmaint.algebra.arrays import Flags, Floats, Indices
from selmaint.backends.diagram.effort import Effort, Outcome
from selmaint.backends.diagram.incumbent import NearBest
from selmaint.backends.diagram.moves import neighbours
from selmaint.backends.diagram.problem import Problem
from selmaint.backends.diagram.search import NUMBERS_IN_A_MOVE, search
from selmaint.forms.level.dominance import undominated
from selmaint.tolerances import LONG_SUM_ERROR

# What a whole function's range is worth in log q, for the first plans: from doing everything to doing nothing.
FIRST_PRICES = np.geomspace(0.03, 30.0, 25)


class Pool:
    """Each of `plans` is a plan of the module alone, and so one level of it. `sums` are its shares of the functions."""

    def __init__(self, whole: Problem, is_inside: Flags, start: Indices) -> None:
        self.levels = np.flatnonzero(is_inside)
        rest = whole.keeping(~is_inside)
        taken = rest.least_sums(np.ones((1, len(rest.group)), dtype=bool))[0][0]
        # Only a limit that is tight for this module alone is worth a price of its own.
        room = np.where(whole.reals.any(axis=1), np.inf, whole.limits - taken + LONG_SUM_ERROR * np.abs(taken))
        own = whole.keeping(is_inside)
        is_slack = ~own.is_curved & (room >= -own.least(-own.linear).sum(axis=1))
        self.module = Problem(
            own.group, own.linear, np.where(is_slack, np.inf, room), own.curves, own.reals[:, :0], own.floors[:0]
        )
        self.plans, self.sums = np.empty((0, len(own.starts)), dtype=np.intp), np.empty((0, len(room)))
        self.explored: set[bytes] = set()
        self.add(np.vstack([np.searchsorted(self.levels, start[is_inside[start]]), self.first_plans()]))
        self.prune()

    def first_plans(self) -> Indices:
        module = self.module
        logs = sum(np.bincount(curve.levels, curve.log_fails, len(module.group)) for curve in module.curves)
        ranges = (-module.least(-module.linear) - module.least(module.linear)).mean(axis=1)
        uses = module.linear[ranges > 0] / ranges[ranges > 0, None]
        uses = np.vstack([uses, uses.sum(axis=0) / max(1, len(uses))])
        return module.cheapest(logs + (FIRST_PRICES[:, None, None] * uses).reshape(-1, len(module.group)))

    def add(self, plans: Indices) -> None:
        sums = self.module.sums(plans)
        fits = (sums < np.inf).all(axis=1) & (sums <= self.module.limits).all(axis=1)
        self.plans, self.sums = np.concatenate([self.plans, plans[fits]]), np.concatenate([self.sums, sums[fits]])

    def prune(self) -> None:
        kept = undominated(self.sums.T)
        self.plans, self.sums = self.plans[kept], self.sums[kept]

    def explore(self, prices: Floats, breadth: int, effort: Effort) -> None:
        """Adds the neighbours of the cheapest levels, until that brings no cheaper ones."""
        while not effort.is_spent:
            costs = self.sums @ prices
            near = np.argpartition(costs, min(8 * breadth, len(costs) - 1))[: 8 * breadth]
            best = near[np.unique(costs[near], return_index=True)[1][:breadth]]
            fresh = [plan for plan in self.plans[best] if plan.tobytes() not in self.explored]
            fresh = fresh[: 1 + NUMBERS_IN_A_MOVE // (len(self.levels) * self.module.size)]
            if not fresh:
                break
            self.explored.update(plan.tobytes() for plan in fresh)
            effort.steps_left -= len(fresh) * len(self.levels) * self.module.size / 30
            self.add(np.concatenate([neighbours(self.module, plan)[1] for plan in fresh]))
        self.prune()

    def complete(self, prices: Floats, width: float, effort: Effort) -> Outcome:
        """Adds every level that costs within `width` of the cheapest, or one that dominates it."""
        mix = np.vstack([prices, np.eye(len(prices))])
        priced = self.module.mixing(mix, np.concatenate([[np.inf], self.module.limits]))
        found = NearBest(priced, width)
        found.offer(self.plans[[(self.sums @ prices).argmin()]])
        outcome = search(priced, found, effort, is_warm=True)
        self.add(np.concatenate(found.plans))
        self.prune()
        return outcome
