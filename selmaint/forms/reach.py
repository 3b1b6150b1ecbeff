"""Exact search of a selection: list every plan within a reach of the priced bound, and widen the reach.

A plan within the reach has reduced costs that sum to at most the reach. So if the best plan listed lies within
the reach itself, nothing that was left out can beat it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from selmaint.forms.listing import FEW_STATES, Listing, StoppedError
from selmaint.forms.pricing import Prices
from selmaint.forms.selection import Selection
from selmaint.forms.table import Indices


@dataclass(frozen=True)
class Found:
    """`stopped` is "time" or "memory" where the search ended short of a proof."""

    plan: Indices | None
    bound: float
    stopped: str = ""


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
    proven, in_halves, may_halve = 0.0, False, bool(prices.per_row.any())
    while True:
        needed = best_cost - prices.bound - (allowance(best_cost) if best is not None else 0.0)
        if needed <= proven + prices.margin:
            return Found(best, min(best_cost, prices.bound + proven + prices.margin))
        reach = min(reach, needed)
        horizon = best_cost - prices.bound + prices.margin
        listing = Listing(selection, prices, reach + prices.margin, horizon, deadline, memory)
        try:
            plan = listing.best_plan(in_halves)
        except StoppedError as stop:
            if str(stop) == "time" or not (may_halve and (str(stop) == "pairs" or not in_halves)):
                return Found(best, prices.bound + proven, str(stop))
            in_halves = may_halve = not in_halves
            continue
        in_halves = may_halve and (in_halves or listing.peak > FEW_STATES / 10)
        if plan is not None and (cost := float(selection.cost[plan].sum())) < best_cost:
            best, best_cost = plan, cost
        if reach >= everything:
            return Found(best, best_cost)
        proven = reach
        # Until the next level comes within reach, a wider reach would list much the same plans.
        beyond = float(positive[positive > reach].min(initial=everything)) if listing.peak < 50 else 0.0
        reach = max(reach * (2.0 if listing.peak < FEW_STATES else 1.25), min(beyond, 1000 * reach))
