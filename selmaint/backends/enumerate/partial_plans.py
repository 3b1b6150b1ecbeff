"""Every plan within a threshold of the Lagrangian bound, by dynamic programming over the groups.

Reduced-cost fixing first leaves out each level whose reduced cost alone passes the threshold. A partial plan, or
state, is a column: its reduced cost, its cost, then its use of each row. Reduced costs only add up, so a state that
has passed the threshold has no completion within it.

Long lists meet in the middle (Horowitz and Sahni): each half of the groups is listed apart, and the halves are
matched on the rows. Few pairs match, as a plan near the bound leaves almost no slack in a row that has a price.
"""

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.backends.enumerate.limits import LimitError, Limits, Stop
from selmaint.backends.enumerate.pricing import Prices
from selmaint.backends.enumerate.trail import Trail
from selmaint.forms.level.dominance import undominated
from selmaint.forms.level.knapsack import Knapsack
from selmaint.problem.tolerances import EPSILON, PRICED_SUM_ERROR, SHORT_SUM_ERROR

FEW_STATES = 3_000
# Uses that differ by less than this share of their limit are the same, added up in another order.
SAME_USE = 16 * EPSILON
PAIRS_AT_ONCE = 500_000
MAX_PAIRS = 100_000_000
# States are first merged at this count. The next merge comes soon if this one took a tenth of them, else late.
FIRST_MERGE, MERGE_SOON, MERGE_LATE = 16, 1.1, 4.0
# A strip is this much wider than any slack, so that round-off cannot put a match two strips away.
STRIP_OVERLAP = 1.001
# With no more strips than this, a strip's number times the count of states fits an integer.
MAX_STRIPS = 1e9


class PartialPlans:
    """`gap` is how far the incumbent lies from the bound. A plan within it is of use even beyond the threshold."""

    def __init__(self, knapsack: Knapsack, prices: Prices, threshold: float, gap: float, limits: Limits) -> None:
        self.knapsack, self.prices, self.threshold, self.gap, self.limits = knapsack, prices, threshold, gap, limits
        self.peak = self.bytes = 0
        self.fixed, self.choices = knapsack.core(prices.reduced, threshold)

    def columns(self, levels: Indices) -> Floats:
        return np.vstack([self.prices.reduced[levels], self.knapsack.cost[levels], self.knapsack.matrix[:, levels]])

    def best_plan(self, in_halves: bool) -> Indices | None:
        mine, others = (self.choices[::2], self.choices[1::2]) if in_halves else (self.choices, [])
        first, first_trail = self.half(self.fixed, mine, others, self.fixed[:0])
        second, second_trail = self.half(self.fixed[:0], others, mine, self.fixed)
        if not first.size or not second.size or (pair := self.best_pair(first, second)) is None:
            return None
        parts = first_trail.plans(np.array(pair[:1])), second_trail.plans(np.array(pair[1:]))
        return np.sort(np.concatenate(parts, axis=None))

    def half(
        self, fixed: Indices, mine: list[Indices], others: list[Indices], others_fixed: Indices
    ) -> tuple[Floats, Trail]:
        states = self.columns(fixed).sum(axis=1, keepdims=True)
        used_elsewhere = self.columns(others_fixed).sum(axis=1)[2:]
        uses = [self.knapsack.matrix[:, levels] for levels in (*mine, *others)] if mine else []
        least, most = (
            np.cumsum(np.vstack([*(end(use, axis=1) for use in uses), used_elsewhere])[::-1], axis=0)[::-1]
            for end in (np.min, np.max)
        )
        trail, merged_at = Trail(fixed), FIRST_MERGE
        for step, levels in enumerate(mine, 1):
            if states.shape[1] > FEW_STATES:
                self.limits.check_time()
            option = self.columns(levels)
            parents, picks = self.extensions(states[0], option[0], trail)
            states = states.take(parents, axis=1)
            states += option.take(picks, axis=1)
            keep = self.promising(states, least[step], most[step])
            if (count := len(keep)) > merged_at:
                keep = keep[self.distinct(states.take(keep, axis=1))]
                merged_at = int(len(keep) * (MERGE_SOON if len(keep) < 0.9 * count else MERGE_LATE))
            if len(keep) < len(parents):
                states, parents, picks = states.take(keep, axis=1), parents[keep], picks[keep]
            trail.add(parents, levels[picks])
            self.peak = max(self.peak, len(parents))
        self.bytes += states.nbytes + trail.bytes
        return states, trail

    def extensions(self, reduced: Floats, extra: Floats, trail: Trail) -> tuple[Indices, Indices]:
        """Each pair of a state and a level whose reduced costs together stay within the threshold."""
        counts = np.searchsorted(extra, self.threshold - reduced, side="right")
        # A state takes three copies of its column while it is filtered, and a few indices.
        self.limits.check_memory(self.bytes + trail.bytes + int(counts.sum()) * 8 * (3 * len(self.knapsack.rows) + 10))
        return _spread(np.zeros_like(counts), counts)

    def promising(self, states: Floats, least: Floats, most: Floats) -> Indices:
        """The states that can still satisfy the rows without leaving too much priced slack."""
        fits = np.ones(states.shape[1], dtype=bool)
        loss = states[0].copy()
        rows = zip(states[2:], self.knapsack.limits, self.prices.per_row, least, most, strict=True)
        for use, limit, price, low, high in rows:
            fits &= use <= limit - low + SHORT_SUM_ERROR * limit
            if price:
                loss += price * np.maximum(limit - high - use, 0)
        return np.flatnonzero(fits & (loss <= (self.gap if len(loss) < FEW_STATES else self.threshold)))

    def distinct(self, states: Floats) -> Indices:
        """Of states with equal uses only the cheapest stays; with a single row, dominated ones go too."""
        if len(states) <= 3:
            return undominated(states[1:])
        limits = self.knapsack.limits[:, None]
        cells = np.round(states[2:] / (SAME_USE * np.where(limits > 0, limits, 1.0)))
        order = np.lexsort([states[1], *cells])
        return order[np.concatenate([[True], np.diff(cells[:, order]).any(axis=0)])]

    def best_pair(self, first: Floats, second: Floats) -> tuple[int, int] | None:
        order, ranges = self.partners(first, second)
        best, best_cost = None, np.inf
        for starts, ends in ranges:
            totals = np.cumsum(ends - starts)
            if totals[-1] > MAX_PAIRS:
                raise LimitError(Stop.PAIRS)
            cuts = np.searchsorted(totals, np.arange(PAIRS_AT_ONCE, totals[-1], PAIRS_AT_ONCE))
            for part in np.split(np.arange(len(starts)), cuts):
                if len(cuts):
                    self.limits.check_time()
                these, those = _spread(starts[part], ends[part] - starts[part])
                these, those = part[these], order[those]
                for mine, theirs, limit in zip(first[2:], second[2:], self.knapsack.limits, strict=True):
                    fits = mine[these] + theirs[those] <= limit
                    these, those = these[fits], those[fits]
                costs = first[1, these] + second[1, those]
                if len(costs) and costs[at := int(costs.argmin())] < best_cost:
                    best, best_cost = (int(these[at]), int(those[at])), costs[at]
        return best

    def partners(self, first: Floats, second: Floats) -> tuple[Indices, list[tuple[Indices, Indices]]]:
        """An order of the second half, and for each state of the first the stretches of it that may match.

        The row that pins the match most tightly is searched in sorted order, within strips of the next.
        """
        count, limits, per_row = second.shape[1], self.knapsack.limits, self.prices.per_row
        spare = np.maximum(min(self.gap, 2 * self.threshold) - first[0], 0)
        pinning = per_row * np.ptp(second[2:], axis=1)
        rows = [row for row in np.argsort(-pinning)[:2] if pinning[row] > 0]
        if not rows:
            return np.arange(count), [(np.zeros(len(spare), dtype=np.intp), np.full(len(spare), count))]
        rooms = [limits[row] * (1 + SHORT_SUM_ERROR) - first[2 + row] for row in rows]
        slacks = [spare / per_row[row] + PRICED_SUM_ERROR * limits[row] for row in rows]
        order = np.argsort(second[2 + rows[0]], kind="stable")
        uses = second[2 + rows[0], order]
        starts, ends = (np.searchsorted(uses, rooms[0] - slacks[0]), np.searchsorted(uses, rooms[0], side="right"))
        if len(rows) == 1:
            return order, [(starts, ends)]
        width = STRIP_OVERLAP * max(float(slacks[1].max()), limits[rows[1]] / MAX_STRIPS)
        keys = np.floor(second[2 + rows[1], order] / width).astype(np.intp) * count + np.arange(count)
        by_strip = np.argsort(keys)
        keys, top = keys[by_strip], np.floor(rooms[1] / width).astype(np.intp)
        strips = (top * count, (top - 1) * count)
        return order[by_strip], [
            (np.searchsorted(keys, at + starts), np.searchsorted(keys, at + ends)) for at in strips
        ]


def _spread(starts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """For each i, the pairs (i, starts[i]), (i, starts[i] + 1) and so on, `counts[i]` of them."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts + counts - np.cumsum(counts))[owners]
