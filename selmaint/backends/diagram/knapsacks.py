"""A problem with no curves is a multiple-choice knapsack: its prices, and its best plan."""

from contextlib import suppress

import numpy as np

from selmaint.algebra.arrays import Floats
from selmaint.algebra.linear import InfeasibleError, Sparse, solve_linear
from selmaint.backends.diagram.effort import Effort, Outcome
from selmaint.backends.diagram.incumbent import Incumbent
from selmaint.backends.diagram.problem import Problem
from selmaint.backends.diagram.search import search
from selmaint.backends.enumerate import search as enumeration
from selmaint.backends.enumerate.limits import Limits
from selmaint.backends.enumerate.pricing import price
from selmaint.files import MEBIBYTE
from selmaint.forms.level.knapsack import MAX_DENSE_ROWS, Knapsack, LevelRow

MEMORY = 400 * MEBIBYTE


def prices_of(problem: Problem) -> Floats:
    """Those of the linear relaxation, with 1 for the objective."""
    if (knapsack := _knapsack(problem)) and (found := price(knapsack)):
        return np.concatenate([[1.0], found.per_row])
    shifted = problem.linear - (least := problem.least(problem.linear))[:, problem.group]
    sizes = np.maximum(shifted.max(axis=1), np.abs(problem.reals).max(axis=1, initial=0.0) * (shifted.max(axis=1) == 0))
    sizes = np.where(sizes > 0, sizes, 1.0) / 1e3
    rows = Sparse.of(np.hstack([shifted, problem.reals])[1:] / sizes[1:, None])
    count, groups, levels = len(sizes) - 1, len(problem.starts), np.arange(len(problem.group))
    matrix = Sparse(
        np.concatenate([rows.rows, count + problem.group]),
        np.concatenate([rows.columns, levels]),
        np.concatenate([rows.values, np.ones(len(levels))]),
    )
    limits = (problem.limits - least.sum(axis=1))[1:] / sizes[1:]
    row_bounds = np.append(np.full(count, -np.inf), np.ones(groups)), np.append(limits, np.ones(groups))
    lower = np.append(np.zeros(len(levels)), problem.floors)
    costs, prices = np.append(shifted[0], problem.reals[0]) / sizes[0], np.eye(len(sizes))[0]
    with suppress(InfeasibleError):
        if solution := solve_linear(costs, matrix, row_bounds, (lower, np.full(len(lower), np.inf))):
            prices[1:] = np.maximum(-solution.duals[:count], 0.0) * sizes[0] / sizes[1:]
    return problem.affordable(prices[None])[0]


def solved(problem: Problem, incumbent: Incumbent, effort: Effort) -> Outcome:
    """By `enumerate`, which is far quicker over many groups, or else by boxes."""
    if not (knapsack := _knapsack(problem)):
        return search(problem, incumbent, effort)
    if (prices := price(knapsack)) is None:
        return incumbent.outcome()
    offset, aim = knapsack.offset, incumbent.aim
    found = enumeration.search(
        knapsack,
        prices,
        lambda cost: offset + cost - incumbent.ceiling_at(offset + cost) if offset + cost <= aim.cutoff else 0.0,
        Limits(effort.seconds_left, MEMORY),
        lambda cost, bound: aim.improved(offset + cost, offset + bound),
    )
    if found.plan is not None:
        incumbent.offer(found.plan[None])
    return incumbent.outcome(offset + found.bound, "") if found.stopped else incumbent.outcome()


def _knapsack(problem: Problem) -> Knapsack | None:
    if len(problem.floors) or len(problem.limits) > MAX_DENSE_ROWS + 1:
        return None
    least = problem.least(problem.linear)
    shifted, limits = problem.linear - least[:, problem.group], problem.limits - least.sum(axis=1)
    levels = np.arange(len(problem.group))
    rows = [LevelRow("", levels, use, limit) for use, limit in zip(shifted[1:], limits[1:].tolist(), strict=True)]
    return Knapsack(levels, problem.group, shifted[0], float(least[0].sum()), rows, {}, {})
