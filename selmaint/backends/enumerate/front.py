"""The Pareto front of a stage on the level table: one merge of all the groups, or else a half-space at a time."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.backends.enumerate.half_spaces import HalfSpaces
from selmaint.backends.enumerate.limits import DEFAULT_MEMORY, LimitError, Limits
from selmaint.backends.enumerate.merge import Cuts, merge
from selmaint.backends.enumerate.pricing import can_price
from selmaint.backends.interface import FrontAnswer, Task
from selmaint.files import MEBIBYTE
from selmaint.forms.level.dominance import undominated, undominated_levels
from selmaint.forms.level.knapsack import Knapsack
from selmaint.forms.level.presolve import presolved
from selmaint.problem.goal import Goal
from selmaint.tolerances import ROUND_OFF

# With rows, one merge keeps far more states than the front has points. So it is given up at this size.
BRIEF_MERGE_MEMORY = MEBIBYTE
# With more goals than this the boxes multiply faster than the states do, so one merge gets all the memory.
FEW_GOALS = 4
# A front that is cut short is thinned to about this many values, or writing it out would overrun the time limit.
MAX_VALUES_CUT_SHORT = 500_000


def whole_front(task: Task, goals: Sequence[Goal], memory: float = DEFAULT_MEMORY) -> FrontAnswer | None:
    """None if no point is found this way."""
    table = task.tables.for_stage(task.stage, (goal.terms for goal in goals))
    knapsack = presolved(table, task.stage)
    columns = [table.column(goal.terms) for goal in goals]
    if knapsack is None or not can_price(knapsack) or any(c.reals for c in columns):
        return None
    scores = np.array([table.dense(column)[knapsack.levels] for column in columns])
    scores[np.isnan(scores)] = np.inf
    if (scores == -np.inf).any() or not len(knapsack.levels):
        return None
    plans, is_complete = undominated_plans(knapsack, scores, Limits(lambda: task.seconds_left, memory))
    if not is_complete:
        plans = plans[:: 1 + len(plans) * len(table.group_of) // MAX_VALUES_CUT_SHORT]
    return FrontAnswer("merge", table.assignments(plans), is_complete) if len(plans) else None


def undominated_plans(knapsack: Knapsack, scores: Floats, limits: Limits) -> tuple[Indices, bool]:
    """A line of the table's levels for each point, in lexicographic order, and whether the points are all."""
    # A goal that is infinite for every plan tells none apart.
    is_hopeless = np.isinf(np.minimum.reduceat(scores, knapsack.starts, axis=1)).any(axis=1, keepdims=True)
    scores = np.where(is_hopeless, 0.0, scores)
    keep = undominated_levels(np.vstack([scores, knapsack.matrix]), knapsack.group)
    knapsack, scores = knapsack.keeping(keep), scores[:, keep]
    try:
        plans, is_complete = _in_one_merge(knapsack, scores, limits), True
    except LimitError:
        plans, is_complete = _in_half_spaces(knapsack, scores, limits)
    return knapsack.levels[plans], is_complete


def _in_one_merge(knapsack: Knapsack, scores: Floats, limits: Limits) -> Indices:
    # Half of any time limit is kept back, as a merge that is cut short has found no point at all.
    spare = limits.seconds_left() / 2
    brief = Limits(lambda: limits.seconds_left() - (spare if spare < np.inf else 0.0), limits.memory)
    if knapsack.rows and len(scores) <= FEW_GOALS:
        brief = replace(brief, memory=min(BRIEF_MERGE_MEMORY, limits.memory))
    points, trail = merge(knapsack, scores, Cuts(np.zeros((1, len(knapsack.levels))), np.zeros(1)), brief)
    return trail.plans(undominated(points, ROUND_OFF))


def _in_half_spaces(knapsack: Knapsack, scores: Floats, limits: Limits) -> tuple[Indices, bool]:
    found, plans, is_complete = [scores[:, :0]], [np.empty((0, len(knapsack.starts)), dtype=np.intp)], False
    half_spaces, size = HalfSpaces(knapsack, scores, limits), 0
    with suppress(LimitError):
        while (corner := half_spaces.corners.farthest()) is not None:
            for more_points, more_plans in half_spaces.explore(corner):
                found.append(more_points)
                plans.append(more_plans)
                limits.check_memory(size := size + more_plans.nbytes)
        is_complete = True
    points = np.hstack(found)
    best = undominated(points, ROUND_OFF)
    return np.vstack(plans)[best if is_complete else best[np.isfinite(points[:, best]).all(axis=0)]], is_complete
