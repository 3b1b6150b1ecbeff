"""A whole Pareto front from the table: merge the groups one by one, keeping the undominated partial plans."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from selmaint.algebra.assignments import Floats
from selmaint.algebra.goal import Goal
from selmaint.algebra.problem import ROUND_OFF
from selmaint.algebra.stage import Stage
from selmaint.forms.dominance import undominated, undominated_levels
from selmaint.forms.presolve import select
from selmaint.forms.pricing import price
from selmaint.forms.selection import Selection
from selmaint.forms.table import Indices, Table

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
    selection = select(table, stage)
    columns = [table.column(goal.terms) for goal in goals]
    if selection is None or selection.real_bounds or not selection.is_dense or any(c.reals for c in columns):
        return None
    scores = np.array([table.dense(column)[selection.levels] for column in columns])
    scores[np.isnan(scores)] = np.inf
    if (scores == -np.inf).any():
        return None
    uses, limits = _pruning_rows(selection, scores, ceilings)
    compared = len(goals) + len(selection.rows)
    points = np.vstack([scores, selection.matrix, uses])
    kept = np.flatnonzero(undominated_levels(points[:compared], selection.group))
    groups = np.split(kept, np.flatnonzero(np.diff(selection.group[kept])) + 1) if len(kept) else []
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
        own_numbers = selection.levels[positions[survivors]] - table.starts[group]
        plans |= {variable: table.values_of[variable][own_numbers] for variable in table.groups.members[group]}
        survivors = parents[survivors]
    return plans or None


def _pruning_rows(selection: Selection, scores: Floats, ceilings: Sequence[float]) -> tuple[Floats, Floats]:
    """The rows, and for each ceiling its blend with them at their prices, which prunes far earlier."""
    uses, limits = list(selection.matrix), list(selection.limits)
    for score, ceiling in zip(scores, ceilings, strict=True):
        if ceiling < np.inf and np.isfinite(score).all():
            prices = price(replace(selection, cost=score - selection.least(score)[selection.group]))
            for per_row in (np.zeros(len(selection.rows)), *([prices.per_row] if prices else [])):
                budget = per_row @ selection.limits
                uses.append(score + per_row @ selection.matrix)
                limits.append(ceiling + budget + ROUND_OFF * (abs(ceiling) + budget))
    return np.array(uses).reshape(len(limits), len(selection.levels)), np.array(limits)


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
