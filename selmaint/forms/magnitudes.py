"""How large each real variable may get, so that it can be sent to a solver in a unit that suits it.

Too large an estimate only costs digits, and verifying the plan mends that. Too small a one makes the variable's
coefficients vanish, which cuts off good plans unseen. So a variable is taken to be large enough to balance the
largest thing in any of its rows, unless its bounds rule that out.
"""

import math
from collections import Counter, deque
from collections.abc import Collection, Sequence

from selmaint.problem.parts import Variables
from selmaint.problem.reals import Weights

# An estimate that is short by less than this does no harm.
HARMLESS = 100.0
# A cycle of rows could raise its variables for ever.
MAX_RAISES = 3
# The objective may push a variable to its bound, but a bound is often just a big number that means "none".
SHARE_OF_BOUND = 1e-4


def magnitudes(
    reals: Collection[int], rows: Sequence[tuple[Weights, float]], costs: Weights, known: Variables
) -> dict[int, float]:
    """Each row is the coefficients of its real variables, and the size of the rest of it."""
    farthest = {real: max(abs(known.lower[real]), abs(known.upper[real])) for real in reals}
    found = {real: max(0.0, known.lower[real], -known.upper[real]) for real in reals}
    for real, cost in costs.items():
        if math.isfinite(bound := known.lower[real] if cost > 0 else known.upper[real]):
            found[real] = max(found[real], SHARE_OF_BOUND * abs(bound))
    rows_of: dict[int, list[int]] = {real: [] for real in reals}
    for at, (weights, size) in enumerate(rows):
        for real, weight in weights.items():
            rows_of[real].append(at)
            found[real] = max(found[real], min(size / abs(weight), farthest[real]))
    raises: Counter[int] = Counter()
    waiting = deque(range(len(rows)))
    queued = set(waiting)
    while waiting:
        queued.remove(at := waiting.popleft())
        weights = rows[at][0]
        size = max((abs(weight) * found[real] for real, weight in weights.items()), default=0.0)
        for real, weight in weights.items():
            needed = min(size / abs(weight), farthest[real])
            if needed > HARMLESS * found[real] and raises[real] < MAX_RAISES:
                found[real] = needed
                raises[real] += 1
                waiting += (fresh := [other for other in rows_of[real] if other not in queued])
                queued.update(fresh)
    return {real: found[real] or farthest[real] for real in reals}
