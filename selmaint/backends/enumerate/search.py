"""Exact search of a multiple-choice knapsack: enumeration of the core, widened until it closes the gap.

A plan costs the Lagrangian bound, plus the reduced costs of its levels, plus its priced slack, and none of these is
negative. Each round lists every plan that lies within a threshold of the bound. Once the incumbent lies within
the threshold too, nothing that was left out can beat it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.backends.enumerate.limits import LimitError, Limits, Stop
from selmaint.backends.enumerate.partial_plans import FEW_STATES, PartialPlans
from selmaint.backends.enumerate.pricing import Prices
from selmaint.forms.level.knapsack import Knapsack

# The first threshold lets in this many levels beside those with no reduced cost.
FIRST_LEVELS = 4
# The threshold grows by these factors while the lists are short, and once they are long.
QUICK_GROWTH, SLOW_GROWTH = 2.0, 1.25
# While the lists stay below this length it may leap, by at most the factor, to the next reduced cost.
HARDLY_ANY_STATES, LONGEST_LEAP = 50, 1000.0
# From this length on, it pays to meet in the middle.
HALVE_FROM = 300


@dataclass(frozen=True)
class Found:
    """`stopped` says what ended the search short of a proof."""

    plan: Indices | None
    bound: float
    stopped: Stop | None = None


def search(
    knapsack: Knapsack,
    prices: Prices,
    allowance: Callable[[float], float],
    limits: Limits,
    improved: Callable[[float, float], None],
) -> Found:
    """`allowance` gives the gap that the user accepts at a cost. `improved` hears the best cost and the bound."""
    incumbent = prices.plan
    best_cost = math.inf if incumbent is None else float(knapsack.cost[incumbent].sum())
    # No plan lies further from the bound than this.
    farthest = float(-knapsack.least(-prices.reduced).sum() + prices.per_row @ knapsack.limits)
    positive = prices.reduced[prices.reduced > prices.margin]
    threshold = float(np.sort(positive)[:FIRST_LEVELS][-1]) if len(positive) else farthest
    proven, in_halves, may_halve = 0.0, False, bool(prices.per_row.any())
    while True:
        needed = best_cost - prices.bound - (allowance(best_cost) if incumbent is not None else 0.0)
        if needed <= proven + prices.margin:
            return Found(incumbent, min(best_cost, prices.bound + proven + prices.margin))
        threshold = min(threshold, needed)
        gap = best_cost - prices.bound + prices.margin
        partial_plans = PartialPlans(knapsack, prices, threshold + prices.margin, gap, limits)
        try:
            plan = partial_plans.best_plan(in_halves)
        except LimitError as limit:
            # Halves need less memory than one list does, and one list has no pairs to match.
            other_way_helps = limit.stop is (Stop.PAIRS if in_halves else Stop.MEMORY)
            if not (may_halve and other_way_helps):
                return Found(incumbent, prices.bound + proven, limit.stop)
            in_halves = may_halve = not in_halves
            continue
        in_halves = may_halve and (in_halves or partial_plans.peak > HALVE_FROM)
        if plan is not None and (cost := float(knapsack.cost[plan].sum())) < best_cost:
            incumbent, best_cost = plan, cost
        if threshold >= farthest:
            return Found(incumbent, best_cost)
        proven, threshold = threshold, _widened(threshold, partial_plans.peak, positive, farthest)
        improved(best_cost, min(best_cost, prices.bound + proven))


def _widened(threshold: float, states: int, reduced: Floats, farthest: float) -> float:
    grown = threshold * (QUICK_GROWTH if states < FEW_STATES else SLOW_GROWTH)
    if states >= HARDLY_ANY_STATES:
        return grown
    # Until the next level comes within the threshold, a wider one would list much the same plans.
    next_level = float(reduced[reduced > threshold].min(initial=farthest))
    return max(grown, min(next_level, LONGEST_LEAP * threshold))
