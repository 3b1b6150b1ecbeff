"""Strong branching, for a knapsack whose bound is held down by a few large items, such as fixed charges.

The linear relaxation blends levels in a few groups. The levels of one such group are split into a light and a heavy
side, and each side is priced anew. Identical groups are interchangeable, so they are split by a count (orbital
branching): either at most t of them are heavy, and these can be taken to be the first t, or the first t + 1 all are.
"""

import math
from collections.abc import Iterator

import numpy as np

from selmaint.algebra.arrays import Flags, Indices
from selmaint.backends.enumerate.limits import Limits
from selmaint.backends.enumerate.pricing import Prices, price
from selmaint.forms.level.knapsack import Knapsack

Branch = tuple[Knapsack, Prices]
# The work of a search grows with about this power of its threshold.
GROWTH = 4
# A split is made if the two searches together are expected to take at most this share of the work.
WORTHWHILE = 1.0
# A count this near to a whole number is not worth a split.
WHOLE = 1e-6


def branches(knapsack: Knapsack, threshold: float, limits: Limits) -> list[Branch] | None:
    """Knapsacks that hold an optimum between them; None if no split makes a search to this threshold quicker."""
    if (prices := price(knapsack)) is None:
        return []
    best, least_work = None, WORTHWHILE
    for sides in _splits(knapsack, prices):
        limits.check_time()
        priced = [(part, found) for part in map(knapsack.keeping, sides) if (found := price(part))]
        work = sum(max(0.0, 1 - (found.bound - prices.bound) / threshold) ** GROWTH for _, found in priced)
        if work < least_work:
            best, least_work = priced, work
    return best


def _splits(knapsack: Knapsack, prices: Prices) -> Iterator[tuple[Flags, Flags]]:
    shares = np.zeros(len(knapsack.levels))
    for weight, plan in prices.blend:
        shares[plan] += weight
    waiting = set(knapsack.group[(shares > WHOLE) & (shares < 1 - WHOLE)].tolist())
    while waiting:
        twins = _twins(knapsack, min(waiting))
        waiting.difference_update(knapsack.group[twins[:, 0]].tolist())
        own_shares, uses = shares[twins].sum(axis=0), prices.per_row[:, None] * knapsack.matrix[:, twins[0]]
        # Heavy is above the blend's use of the row in which the blended levels differ most.
        excess = uses - (uses @ own_shares)[:, None] / len(twins)
        is_heavy = excess[(np.abs(excess) @ own_shares).argmax()] > 0
        count = own_shares[is_heavy].sum()
        if abs(count - round(count)) > WHOLE:
            light, heavy = np.ones((2, len(shares)), dtype=bool)
            light[twins[math.floor(count) :, is_heavy]] = False
            heavy[twins[: math.floor(count) + 1, ~is_heavy]] = False
            yield light, heavy


def _twins(knapsack: Knapsack, group: int) -> Indices:
    """A line of positions for the group and for each that is identical to it."""
    sizes = np.bincount(knapsack.group)
    positions = knapsack.starts[sizes == sizes[group], None] + np.arange(sizes[group])
    own = knapsack.starts[group] + np.arange(sizes[group])
    for line in (knapsack.cost, *knapsack.matrix):
        positions = positions[(line[positions] == line[own]).all(axis=1)]
    return positions
