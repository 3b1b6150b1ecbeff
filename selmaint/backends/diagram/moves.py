"""Local search: a good plan from a rough one, by changing the levels of one or two groups at a time."""

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.backends.diagram.effort import Effort
from selmaint.backends.diagram.problem import Problem
from selmaint.tolerances import ROUND_OFF

# Single changes that are tried in pairs, and pairs that are then worked out exactly.
PAIRED, WORKED_OUT = 120, 40
# While a limit stays broken, its penalty grows by this factor, this many times at most.
HARSHER, ATTEMPTS = 4.0, 8
# Stands for an infinite value, so that plans with fewer such faults still look better.
HUGE = 1e30


def neighbours(problem: Problem, plan: Indices) -> tuple[Indices, Indices]:
    """The levels that a plan does not use, and for each the plan with that one change."""
    levels = np.flatnonzero(plan[problem.group] != np.arange(len(problem.group)))
    changed = np.tile(plan, (len(levels), 1))
    changed[np.arange(len(levels)), problem.group[levels]] = levels
    return levels, changed


def improved(problem: Problem, plan: Indices, prices: Floats, effort: Effort) -> Indices:
    """`prices` say what a unit of each function is worth. The plan that comes back may still break a limit."""
    ranges = np.ptp(problem.linear, axis=1) + np.abs(np.nan_to_num(problem.limits, posinf=0.0)) * problem.is_curved
    worth = abs(float(np.minimum(problem.with_reals(problem.sums(plan[None]))[0, 0], HUGE)))
    penalties = np.where(prices > 0, 2 * prices, 0.1 * worth / np.where(ranges > 0, ranges, 1.0))
    for _ in range(ATTEMPTS):
        while not effort.is_spent and (better := _best_move(problem, plan, prices, penalties)) is not None:
            effort.steps_left -= len(problem.group) * problem.size / 10
            plan = better
        if not np.isnan(problem.scores(plan[None])[0]):
            break
        penalties = penalties * HARSHER
    return plan


def _best_move(problem: Problem, plan: Indices, prices: Floats, penalties: Floats) -> Indices | None:
    def merit(sums: Floats) -> Floats:
        values = np.minimum(problem.with_reals(sums), HUGE)
        return np.asarray(values[:, 0] + np.maximum(values[:, 1:] - problem.limits[1:], 0.0) @ penalties[1:])

    levels, singles = neighbours(problem, plan)
    now, sums = (np.minimum(problem.sums(plans), HUGE) for plans in (plan[None], singles))
    # Two changes are taken to add up, which is nearly so. Only those that cost little at the prices are paired.
    hopeful, groups = np.argsort(sums @ prices, kind="stable")[:PAIRED], problem.group[levels]
    first, second = (hopeful[side] for side in np.triu_indices(len(hopeful), 1))
    guesses = np.where(groups[first] == groups[second], np.inf, merit(sums[first] + sums[second] - now))
    chosen = np.argpartition(guesses, WORKED_OUT)[:WORKED_OUT] if len(guesses) > WORKED_OUT else np.arange(len(guesses))
    pairs = singles[first[chosen]]
    pairs[np.arange(len(pairs)), groups[second[chosen]]] = levels[second[chosen]]
    merits = merit(np.concatenate([now, sums, np.minimum(problem.sums(pairs), HUGE)]))
    best = int(merits.argmin())
    return np.vstack([plan, singles, pairs])[best] if merits[best] < merits[0] - ROUND_OFF * abs(merits[0]) else None
