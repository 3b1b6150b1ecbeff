"""Exact search of a multiple-choice knapsack: enumeration of the core, widened until it closes the gap.

A plan costs the Lagrangian bound, plus the reduced costs of its levels, plus its priced slack, and none of these is
negative. Each round lists every plan that lies within a threshold of the bound. Once the incumbent lies within
the threshold too, nothing that was left out can beat it. Where the lists grow long and branching would shorten them,
this runs in each node of a best-first branch and bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from selmaint.algebra.arrays import Indices
from selmaint.backends.enumerate.branching import branches
from selmaint.backends.enumerate.limits import LimitError, Limits, Stop
from selmaint.backends.enumerate.partial_plans import FEW_STATES, PartialPlans
from selmaint.backends.enumerate.pricing import Prices
from selmaint.forms.level.knapsack import Knapsack
from selmaint.forms.level.presolve import whole_unit, without_dominated
from selmaint.tolerances import ALMOST_A_UNIT, ROUND_OFF

# The first threshold lets in this many levels beside those with no reduced cost.
FIRST_LEVELS = 4
# The threshold grows by these factors while the lists are short, and once they are long.
QUICK_GROWTH, SLOW_GROWTH = 2.0, 1.25
# While the lists stay below this length it may leap, by at most the factor, to the next reduced cost.
HARDLY_ANY_STATES, LONGEST_LEAP = 50, 1000.0
# From these lengths on, it pays to meet in the middle, and to look for a branching.
HALVE_FROM, BRANCH_FROM = 300, 50_000
# The nodes may take this share of the memory.
NODES_SHARE = 0.25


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
    incumbent = _Incumbent(knapsack)
    incumbent.offer(knapsack, prices.plan)
    nodes = [_Node(knapsack, prices, -math.inf)]
    while nodes:
        node = min(nodes, key=lambda node: node.floor)
        bound = min(incumbent.cost, node.floor)
        wanted = incumbent.cost - max(incumbent.step, allowance(incumbent.cost) if incumbent.plan is not None else 0.0)
        if node.floor >= wanted:
            return Found(incumbent.plan, incumbent.cost if node.floor >= incumbent.cost - incumbent.step else bound)
        if incumbent.plan is not None:
            improved(incumbent.cost, bound)
        try:
            # A node holds its rows twice over, and their positions.
            has_room = 3 * sum(node.knapsack.matrix.nbytes for node in nodes) < NODES_SHARE * limits.memory
            if (children := node.children(incumbent.cost, limits) if has_room else None) is None:
                incumbent.offer(node.knapsack, node.list_further(wanted, incumbent.cost, limits))
                continue
        except LimitError as limit:
            return Found(incumbent.plan, bound, limit.stop)
        for child in children:
            incumbent.offer(child.knapsack, child.prices.plan)
        nodes = [other for other in (*nodes, *children) if other is not node and other.floor < incumbent.cost]
    return Found(incumbent.plan, incumbent.cost)


class _Incumbent:
    """A plan that is cheaper by more than round-off is cheaper by more than `step`."""

    def __init__(self, knapsack: Knapsack) -> None:
        self.knapsack, self.cost, self.step = knapsack, math.inf, 0.0
        self.unit, self.drift = whole_unit(knapsack.cost, len(knapsack.starts))
        self.plan: Indices | None = None

    def offer(self, part: Knapsack, plan: Indices | None) -> None:
        if plan is not None and (cost := float(part.cost[plan].sum())) < self.cost:
            self.plan, self.cost = np.searchsorted(self.knapsack.levels, part.levels[plan]), cost
            self.step = ALMOST_A_UNIT * self.unit if self.drift <= ROUND_OFF * cost else 0.0


class _Node:
    """Some of the plans. None that has yet to be listed costs less than `floor`, to round-off."""

    def __init__(self, knapsack: Knapsack, prices: Prices, floor: float) -> None:
        self.knapsack, self.prices = knapsack, prices
        self.floor = max(floor, prices.bound + prices.margin)
        # No plan lies further from the bound than this.
        self.farthest = float(-knapsack.least(-prices.reduced).sum() + prices.per_row @ knapsack.limits)
        self.positive = prices.reduced[prices.reduced > prices.margin]
        first = min(FIRST_LEVELS, len(self.positive)) - 1
        self.threshold = float(np.partition(self.positive, first)[first]) if first >= 0 else self.farthest
        self.states = 0
        self.in_halves, self.may_branch = False, True

    def list_further(self, wanted: float, best_cost: float, limits: Limits) -> Indices | None:
        """The best plan of one more round. The floor need not rise beyond `wanted`."""
        prices = self.prices
        is_last = self.threshold >= wanted - prices.bound
        threshold = min(self.threshold, wanted - prices.bound)
        partial_plans = PartialPlans(self.knapsack, prices, threshold + prices.margin, prices.gap_to(best_cost), limits)
        try:
            plan = partial_plans.best_plan(self.in_halves)
        except LimitError as limit:
            if self.in_halves or limit.stop is not Stop.MEMORY:
                raise
            self.in_halves = True
            return None
        self.states = partial_plans.peak
        self.in_halves |= self.states > HALVE_FROM
        reached = wanted if is_last else prices.bound + threshold + prices.margin
        self.floor = max(self.floor, reached) if threshold < self.farthest else math.inf
        self.threshold = threshold * (QUICK_GROWTH if self.states < FEW_STATES else SLOW_GROWTH)
        if self.states < HARDLY_ANY_STATES:
            # Until the next level comes within the threshold, a wider one would list much the same plans.
            next_level = float(self.positive[self.positive > threshold].min(initial=self.farthest))
            self.threshold = max(self.threshold, min(next_level, LONGEST_LEAP * threshold))
        return plan

    def children(self, best_cost: float, limits: Limits) -> "list[_Node] | None":
        """A split is looked for only once, as it gains ever less beside a wider threshold."""
        if self.states < BRANCH_FROM or not self.may_branch:
            return None
        self.may_branch = False
        knapsack = without_dominated(self.knapsack.keeping(self.prices.levels_within(best_cost)))
        found = branches(knapsack, min(self.threshold, self.prices.gap_to(best_cost)), limits)
        return None if found is None else [_Node(*branch, self.floor) for branch in found]
