"""Column generation over wide modules, made exact by listing every level whose reduced cost is within the gap.

With a price on each limit, a plan scores at least the Lagrangian bound plus the reduced cost of each module's level.
So a level whose reduced cost passes the gap between the bound and the best plan is in no better plan. Local search
finds good prices and a good plan; one search of boxes for each module then finds its true cheapest level and all
those within the gap of it. The knapsack over the levels found has the same optimum as the whole problem.
"""

from dataclasses import dataclass, replace

import numpy as np

from selmaint.algebra.arrays import Flags, Floats, Indices
from selmaint.backends.diagram import knapsacks
from selmaint.backends.diagram.effort import Aim, Effort, Outcome
from selmaint.backends.diagram.incumbent import Incumbent
from selmaint.backends.diagram.pool import Pool
from selmaint.backends.diagram.problem import Problem
from selmaint.tolerances import LONG_SUM_ERROR, ROUND_OFF, TINY

# The cheapest levels whose neighbours are tried: while the prices settle, and then for a good plan.
BREADTHS = (2, 20)
MOST_PRICE_ROUNDS = 40
# The gap is listed with this much to spare, as the true cheapest levels may lower the bound a little.
SPARE = 1.1
# Seconds for choosing among the levels found, once the time is up.
LAST_SECONDS = 0.5


@dataclass(frozen=True)
class Generated:
    """`pools` hold all the levels that a best plan needs; they are None if the effort ran out before that was so."""

    outcome: Outcome
    pools: list[Pool] | None


def modules_of(problem: Problem) -> list[Flags]:
    """The levels of each set of groups that curves tie together."""
    label = np.full(len(problem.starts), -1)
    for number, curve in enumerate(problem.curves):
        groups = problem.groups_of(curve)
        label[np.isin(label, label[groups]) & (label >= 0)] = number
        label[groups] = number
    return [label[problem.group] == number for number in np.unique(label[label >= 0])]


def by_modules(problem: Problem, incumbent: Incumbent, start: Indices, effort: Effort) -> Generated:
    """`start` is a plan that keeps the limits."""
    return _Generation(problem, incumbent, start, effort).run()


class _Generation:
    def __init__(self, problem: Problem, incumbent: Incumbent, start: Indices, effort: Effort) -> None:
        self.problem, self.incumbent, self.effort = problem, incumbent, effort
        modules = modules_of(problem)
        self.pools = [Pool(problem, is_inside, start) for is_inside in modules]
        is_narrow = ~np.any([np.zeros(len(problem.group), dtype=bool), *modules], axis=0)
        self.narrow, self.narrow_levels = problem.keeping(is_narrow), np.flatnonzero(is_narrow)

    def run(self) -> Generated:
        incumbent, proven, least_width = self.incumbent, self.problem.floor, 0.0
        if not all(len(pool.plans) for pool in self.pools):
            return Generated(incumbent.outcome(), None)
        while self.pools:
            prices = self.priced()
            self.choose(is_final=False)
            if incumbent.ceiling == -np.inf:
                return Generated(incumbent.outcome(), None)
            guess = self.bound(prices, [float((pool.sums @ prices).min()) for pool in self.pools])
            width = SPARE * max(incumbent.ceiling - guess, least_width)
            cheapest = [pool.complete(prices, width, self.effort) for pool in self.pools]
            bound = self.bound(prices, [outcome.bound for outcome in cheapest])
            proven = max(proven, bound)
            incumbent.aim.improved(incumbent.score, min(proven, incumbent.score))
            too_hard = next((outcome.too_hard for outcome in cheapest if outcome.too_hard), "")
            if not too_hard and incumbent.ceiling - bound <= width:
                break
            if self.effort.is_spent:
                self.choose(is_final=False)
                return Generated(incumbent.outcome(proven, too_hard), None)
            # Where only round-off made the width fall short, the next round would find the same one.
            least_width = min(incumbent.ceiling - bound, ROUND_OFF * abs(bound) + 2 * least_width + TINY)
        last = self.choose(is_final=True)
        is_open = last.too_hard is not None
        return Generated(incumbent.outcome(max(proven, last.bound), "") if is_open else incumbent.outcome(), self.pools)

    def knapsack(self) -> Problem:
        """A group for each wide module, after the narrow ones."""
        sizes = [len(pool.plans) for pool in self.pools]
        group = np.append(self.narrow.group, len(self.narrow.starts) + np.repeat(np.arange(len(sizes)), sizes))
        return replace(
            self.narrow,
            group=group.astype(np.intp),
            linear=np.hstack([self.narrow.linear, *(p.sums.T for p in self.pools)]),
        )

    def priced(self) -> Floats:
        for breadth in BREADTHS:
            for _ in range(MOST_PRICE_ROUNDS):
                prices = knapsacks.prices_of(self.knapsack())
                before = [(pool.sums @ prices).min() for pool in self.pools]
                for pool in self.pools:
                    pool.explore(prices, breadth, self.effort)
                if np.allclose(before, [(pool.sums @ prices).min() for pool in self.pools], rtol=1e-9, atol=0):
                    break
        return prices

    def choose(self, is_final: bool) -> Outcome:
        """Offers the incumbent the best plan that the levels so far allow."""
        knapsack, effort = self.knapsack(), self.effort
        aim = self.incumbent.aim
        # Until all the levels are there, the knapsack's bound is none for the whole.
        own = type(self.incumbent)(
            knapsack, replace(aim if is_final else Aim(allowance=aim.allowance), cutoff=self.incumbent.ceiling)
        )
        outcome = knapsacks.solved(knapsack, own, Effort.of_seconds(LAST_SECONDS) if effort.is_spent else effort)
        if outcome.plan is not None:
            narrow, wide = np.split(outcome.plan, [len(self.narrow.starts)])
            chosen = zip(self.pools, wide - knapsack.starts[len(narrow) :], strict=True)
            levels = [self.narrow_levels[narrow], *(pool.levels[pool.plans[at]] for pool, at in chosen)]
            self.incumbent.note(np.sort(np.concatenate(levels))[None], np.array([outcome.score]))
        return outcome

    def bound(self, prices: Floats, cheapest: list[float]) -> float:
        problem = self.problem
        limits = np.array([0.0, *problem.limits[1:]])
        terms = np.concatenate(
            [
                cheapest,
                self.narrow.least(prices @ self.narrow.linear),
                -prices * limits,
                prices @ problem.reals * problem.floors,
            ]
        )
        return float(terms.sum() - LONG_SUM_ERROR * np.abs(terms).sum())
