"""A problem with no curves is a multiple-choice knapsack: its prices, and its best plan."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from selmaint.algebra.arrays import Floats
from selmaint.algebra.linear import InfeasibleError, Sparse, solve_linear
from selmaint.backends.diagram.effort import Aim, Effort, Outcome
from selmaint.backends.diagram.incumbent import Incumbent
from selmaint.backends.diagram.problem import Problem
from selmaint.backends.diagram.search import search
from selmaint.backends.enumerate import search as enumeration
from selmaint.backends.enumerate.limits import Limits
from selmaint.backends.enumerate.pricing import price
from selmaint.forms.level.knapsack import MAX_DENSE_ROWS, Knapsack, LevelRow

# The least worst deviation is seldom far above its bound, so trials are nearer to that than to the ceiling.
TRIAL_SHARE = 0.3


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
    if _is_worst_of_several(problem):
        return _by_bisection(problem, incumbent, effort)
    if not (knapsack := _knapsack(problem)):
        return search(problem, incumbent, effort)
    if (knapsack.limits < 0).any() or (prices := price(knapsack)) is None:
        return incumbent.outcome()
    offset, aim = knapsack.offset, incumbent.aim
    found = enumeration.search(
        knapsack,
        prices,
        lambda cost: offset + cost - incumbent.ceiling_at(offset + cost) if offset + cost <= aim.cutoff else 0.0,
        Limits(effort.seconds_left),
        lambda cost, bound: aim.improved(offset + cost, offset + bound),
    )
    if found.plan is not None:
        incumbent.offer(found.plan[None])
    return incumbent.outcome(offset + found.bound, "") if found.stopped else incumbent.outcome()


def _is_worst_of_several(problem: Problem) -> bool:
    """Whether the objective is one real variable and no more, and that stands only in the limits that lift it."""
    is_flat = (problem.linear[0] == problem.least(problem.linear[0])[problem.group]).all()
    is_alone = len(problem.floors) == 1 and problem.reals[0, 0] > 0 and not (problem.reals[1:] > 0).any()
    return bool(is_flat and is_alone and problem.is_lifting.any() and len(problem.limits) <= MAX_DENSE_ROWS + 2)


def _by_bisection(problem: Problem, incumbent: Incumbent, effort: Effort) -> Outcome:
    """With the worst deviation held at some value, one deviation is made least while the others keep within it.

    If the plan found is no better than that value, no plan is. Every other trial is at the ceiling, to end the search.
    """
    weights, constant = problem.reals[:, 0], float(problem.least(problem.linear[0]).sum())
    prices = prices_of(problem)
    chosen = int(np.argmin(np.where(problem.is_lifting, prices * weights, np.inf)))
    order = [chosen, *(function for function in range(1, len(weights)) if function != chosen)]
    plain = replace(problem, linear=problem.linear[order], reals=np.zeros((len(order), 0)), floors=np.zeros(0))
    priced = problem.least(prices @ problem.linear).sum() - prices[1:] @ problem.limits[1:]
    # Only `bound` is proven; `guess` just steers the trials.
    bound, guess, is_halving = problem.floor, float(priced), True
    while bound <= incumbent.ceiling:
        low = min(max(bound, guess), incumbent.ceiling)
        trial = low + TRIAL_SHARE * (incumbent.ceiling - low) if is_halving else incumbent.ceiling
        limits = (problem.limits - weights * (trial - constant) / weights[0])[order]
        held = replace(plain, limits=np.array([np.inf, *limits[1:]]))
        found = Incumbent(held, Aim())
        outcome, before = solved(held, found, effort), incumbent.ceiling
        if outcome.plan is not None:
            incumbent.offer(outcome.plan[None])
        if outcome.too_hard is not None:
            return incumbent.outcome(bound, "")
        if outcome.score > limits[0]:
            bound = math.nextafter(trial, math.inf)
        elif not is_halving and incumbent.ceiling == before:
            # The plan is at the ceiling but for round-off.
            return search(problem, incumbent, effort)
        is_halving = not is_halving
    return incumbent.outcome()


def _knapsack(problem: Problem) -> Knapsack | None:
    if len(problem.floors) or len(problem.limits) > MAX_DENSE_ROWS + 1:
        return None
    least = problem.least(problem.linear)
    shifted, limits = problem.linear - least[:, problem.group], problem.limits - least.sum(axis=1)
    levels = np.arange(len(problem.group))
    rows = [LevelRow("", levels, use, limit) for use, limit in zip(shifted[1:], limits[1:].tolist(), strict=True)]
    return Knapsack(levels, problem.group, shifted[0], float(least[0].sum()), rows, {}, {})
