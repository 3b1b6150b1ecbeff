"""A whole Pareto front from the table: merge the groups one by one, keeping the undominated partial plans."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.backends.enumerate.pricing import price
from selmaint.forms.level.dominance import undominated, undominated_levels
from selmaint.forms.level.knapsack import Knapsack
from selmaint.forms.level.presolve import presolved
from selmaint.forms.level.table import Table
from selmaint.problem.goal import Goal
from selmaint.problem.stage import Stage
from selmaint.problem.tolerances import ROUND_OFF

MAX_PARTIAL_PLANS = 2_000_000
# With four coordinates or more, each point is compared with every other.
MAX_COMPARED_PAIRWISE = 60_000
CANDIDATES_AT_ONCE = 2_000_000
PARTIAL_TIE = 1e-14


def merged_front(
    table: Table, stage: Stage, goals: Sequence[Goal], ceilings: Sequence[float], deadline: float
) -> dict[int, Floats] | None:
    """Each variable's value at each point; None if this way is closed by size, time or real variables.

    No point of the front scores worse than `ceilings`.
    """
    knapsack = presolved(table, stage)
    columns = [table.column(goal.terms) for goal in goals]
    if knapsack is None or knapsack.real_bounds or not knapsack.is_dense or any(c.reals for c in columns):
        return None
    scores = np.array([table.dense(column)[knapsack.levels] for column in columns])
    scores[np.isnan(scores)] = np.inf
    if (scores == -np.inf).any():
        return None
    uses, limits = _pruning_rows(knapsack, scores, ceilings)
    compared = len(goals) + len(knapsack.rows)
    points = np.vstack([scores, knapsack.matrix, uses])
    kept = np.flatnonzero(undominated_levels(points[:compared], knapsack.group))
    groups = np.split(kept, np.flatnonzero(np.diff(knapsack.group[kept])) + 1) if len(kept) else []
    room = limits - sum((points[compared:, levels].min(axis=1) for levels in groups), np.zeros(len(limits)))
    states = np.zeros((len(points), 1))
    trail = []
    for levels in groups:
        room = room + points[compared:, levels].min(axis=1)
        step = _merge(states, points[:, levels], compared, room + 1e-15 * np.abs(limits), deadline)
        if step is None:
            return None
        parents, picks = step
        states = states[:, parents] + points[:, levels[picks]]
        trail.append((parents, levels[picks]))
    survivors = undominated(states[: len(goals)], ROUND_OFF)
    plans: dict[int, Floats] = {}
    for group, (parents, positions) in reversed(list(enumerate(trail))):
        own_numbers = knapsack.levels[positions[survivors]] - table.starts[group]
        plans |= {variable: table.values_of[variable][own_numbers] for variable in table.groups.members[group]}
        survivors = parents[survivors]
    return plans or None


def _pruning_rows(knapsack: Knapsack, scores: Floats, ceilings: Sequence[float]) -> tuple[Floats, Floats]:
    """The rows, and for each ceiling its blend with them at their prices, which prunes far earlier."""
    uses, limits = list(knapsack.matrix), list(knapsack.limits)
    for score, ceiling in zip(scores, ceilings, strict=True):
        if ceiling < np.inf and np.isfinite(score).all():
            prices = price(replace(knapsack, cost=score - knapsack.least(score)[knapsack.group]))
            for per_row in (np.zeros(len(knapsack.rows)), *([prices.per_row] if prices else [])):
                budget = per_row @ knapsack.limits
                uses.append(score + per_row @ knapsack.matrix)
                limits.append(ceiling + budget + ROUND_OFF * (abs(ceiling) + budget))
    return np.array(uses).reshape(len(limits), len(knapsack.levels)), np.array(limits)


def _merge(
    states: Floats, levels: Floats, compared: int, room: Floats, deadline: float
) -> tuple[Indices, Indices] | None:
    """The undominated pairs of a partial plan and a level, found a slice of the levels at a time."""
    parents = picks = np.empty(0, dtype=np.intp)
    count = states.shape[1]
    step = max(1, CANDIDATES_AT_ONCE // max(count, 1))
    for start in range(0, levels.shape[1], step):
        numbers = np.arange(start, min(start + step, levels.shape[1]))
        parents = np.concatenate([parents, np.tile(np.arange(count), len(numbers))])
        picks = np.concatenate([picks, np.repeat(numbers, count)])
        for use, extra, most in zip(states[compared:], levels[compared:], room, strict=True):
            fits = use[parents] + extra[picks] <= most
            parents, picks = parents[fits], picks[fits]
        if time.monotonic() > deadline or (compared > 3 and len(parents) > MAX_COMPARED_PAIRWISE):
            return None
        best = undominated(states[:compared].take(parents, axis=1) + levels[:compared].take(picks, axis=1), PARTIAL_TIE)
        parents, picks = parents[best], picks[best]
        if len(parents) > MAX_PARTIAL_PLANS:
            return None
    return parents, picks
