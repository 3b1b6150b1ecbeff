"""Local search: a good plan from a rough one, by changing the levels of one or two groups at a time."""

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.backends.diagram.effort import Effort
from selmaint.backends.diagram.problem import Problem

# Single changes that are tried in pairs, and pairs that are then worked out exactly.
PAIRED, WORKED_OUT = 120, 40
# While a limit stays broken, its penalty grows by this factor, this many times at most.
HARSHER, ATTEMPTS = 4.0, 8
# Stands for an infinite value, so that plans with fewer such faults still look better.
HUGE = 1e30


def neighbours(problem: Problem, plans: Indices) -> Indices:
    """For each plan in turn, a plan for each level: the same, but with that level in its group."""
    changed = np.repeat(plans[:, None, :], len(problem.group), axis=1)
    changed[:, np.arange(len(problem.group)), problem.group] = np.arange(len(problem.group))
    return changed.reshape(-1, plans.shape[1])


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

    plans = neighbours(problem, plan[None])
    sums = np.minimum(problem.sums(plans), HUGE)
    now = sums[plan[0]]
    # Two changes are taken to add up, which is nearly so. Only those that cost little at the prices are paired.
    hopeful = np.argsort(sums @ prices, kind="stable")[:PAIRED]
    first, second = (hopeful[side] for side in np.triu_indices(len(hopeful), 1))
    guesses = np.where(problem.group[first] == problem.group[second], np.inf, merit(sums[first] + sums[second] - now))
    chosen = np.argpartition(guesses, min(WORKED_OUT, len(guesses) - 1))[:WORKED_OUT] if len(guesses) else first
    pairs = plans[first[chosen]]
    pairs[np.arange(len(pairs)), problem.group[second[chosen]]] = second[chosen]
    merits = merit(np.concatenate([sums, np.minimum(problem.sums(pairs), HUGE)]))
    best, before = int(merits.argmin()), merits[plan[0]]
    return np.concatenate([plans, pairs])[best] if merits[best] < before - 1e-12 * abs(before) else None
