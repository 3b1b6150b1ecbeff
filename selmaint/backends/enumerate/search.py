"""Exact search of a knapsack: list every plan within a threshold of the priced bound, and widen the threshold.

A plan within the threshold has reduced costs that sum to at most the threshold. So if the best plan listed lies within
the threshold itself, nothing that was left out can beat it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from selmaint.algebra.arrays import Indices
from selmaint.backends.enumerate.partial_plans import FEW_STATES, PartialPlans, StoppedError
from selmaint.backends.enumerate.pricing import Prices
from selmaint.forms.level.knapsack import Knapsack


@dataclass(frozen=True)
class Found:
    """`stopped` is "time" or "memory" where the search ended short of a proof."""

    plan: Indices | None
    bound: float
    stopped: str = ""


def search(
    knapsack: Knapsack, prices: Prices, allowance: Callable[[float], float], deadline: float, memory: float
) -> Found:
    """`allowance` gives the gap that the user accepts at a cost; `memory` is in bytes."""
    best = prices.plan
    best_cost = math.inf if best is None else float(knapsack.cost[best].sum())
    dearest = np.maximum.reduceat(prices.reduced, knapsack.starts) if len(knapsack.starts) else prices.reduced
    everything = float(dearest.sum() + prices.per_row @ knapsack.limits)
    positive = prices.reduced[prices.reduced > prices.margin]
    threshold = float(np.partition(positive, min(3, len(positive) - 1))[:4].max()) if len(positive) else everything
    proven, in_halves, may_halve = 0.0, False, bool(prices.per_row.any())
    while True:
        needed = best_cost - prices.bound - (allowance(best_cost) if best is not None else 0.0)
        if needed <= proven + prices.margin:
            return Found(best, min(best_cost, prices.bound + proven + prices.margin))
        threshold = min(threshold, needed)
        horizon = best_cost - prices.bound + prices.margin
        partial_plans = PartialPlans(knapsack, prices, threshold + prices.margin, horizon, deadline, memory)
        try:
            plan = partial_plans.best_plan(in_halves)
        except StoppedError as stop:
            if str(stop) == "time" or not (may_halve and (str(stop) == "pairs" or not in_halves)):
                return Found(best, prices.bound + proven, str(stop))
            in_halves = may_halve = not in_halves
            continue
        in_halves = may_halve and (in_halves or partial_plans.peak > FEW_STATES / 10)
        if plan is not None and (cost := float(knapsack.cost[plan].sum())) < best_cost:
            best, best_cost = plan, cost
        if threshold >= everything:
            return Found(best, best_cost)
        proven = threshold
        # Until the next level comes within threshold, a wider threshold would list much the same plans.
        beyond = float(positive[positive > threshold].min(initial=everything)) if partial_plans.peak < 50 else 0.0
        threshold = max(threshold * (2.0 if partial_plans.peak < FEW_STATES else 1.25), min(beyond, 1000 * threshold))
