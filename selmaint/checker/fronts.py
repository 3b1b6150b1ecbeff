"""The checker's own Pareto front, by dynamic programming over the groups, and how a claimed front stands to it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.checker.dominance import covering, undominated
from selmaint.checker.finding import UndecidedError
from selmaint.checker.listing import PartialPlans
from selmaint.checker.table import Table
from selmaint.checker.weights import best_weights
from selmaint.problem.tolerances import LONG_SUM_ERROR, SAME_VALUE


def undominated_plans(table: Table, scores: Floats, ceilings: Sequence[float], deadline: float) -> Indices:
    """A column of levels for each point of the front within the ceilings. `scores` has a line for each goal."""
    count = len(scores)
    table = table.narrowed().in_whole_units()
    table = table.with_rows(table.can_break()).on_grid()
    own, fixed = scores[:, table.levels], scores[:, table.settled]
    if (scores == -np.inf).any():
        raise UndecidedError("an objective overflows for some plans")
    # A group that is infinite at every level makes the goal the same for all plans.
    is_flat = np.isinf(table.least(own)).any(axis=1) | np.isinf(fixed).any(axis=1)
    own[is_flat] = 0.0
    limits = np.where(is_flat, np.inf, ceilings - fixed.sum(axis=1) + LONG_SUM_ERROR * np.abs(fixed).sum(axis=1))
    table = replace(table, uses=np.vstack([own, table.uses]), limits=np.append(limits, table.limits))
    table = table.narrowed().in_whole_units()
    compared = len(table.limits)
    weights = np.zeros((0, compared))
    for goal in np.flatnonzero(table.limits[:count] < np.inf) if compared > count and len(table.levels) else ():
        rows = np.array([goal, *range(count, compared)])
        weights = np.vstack([weights, np.zeros(compared)])
        weights[-1, rows] = best_weights(table.with_rows(rows), deadline)
    table = table.with_surrogates(weights).shifted()
    plans = PartialPlans(table, compared, deadline)
    for columns in np.split(np.arange(len(table.levels)), table.starts)[1:]:
        plans.add(columns)
    chosen = table.levels[plans.columns(undominated(plans.uses[:count], deadline))]
    return np.vstack([chosen, np.repeat(table.settled[:, None], chosen.shape[1], axis=1)])


def overlooked(points: Floats, claimed: Floats, sizes: Floats, deadline: float) -> Indices:
    """The points that no claimed point matches, and those that beat a claimed point. `sizes` are of the claimed."""
    found = [np.flatnonzero(covering(claimed - SAME_VALUE * sizes, points, deadline) < 0)]
    for goal in range(len(points)):
        beating = claimed + LONG_SUM_ERROR * sizes
        beating[goal] = np.nextafter(claimed[goal] - SAME_VALUE * sizes[goal], -np.inf)
        winners = covering(points, beating, deadline)
        found.append(winners[winners >= 0])
    return np.concatenate(found)
