"""Solving a Problem: first any plan that keeps the limits, then the best one."""

import numpy as np

from selmaint.algebra.arrays import Indices
from selmaint.backends.diagram.effort import Aim, Effort, Outcome
from selmaint.backends.diagram.generation import Generated, by_modules, modules_of
from selmaint.backends.diagram.incumbent import AnyPlan, Incumbent
from selmaint.backends.diagram.problem import Problem
from selmaint.backends.diagram.search import search

# One wide module with no more other groups than this is searched whole. The limits then prune its boxes as well.
FEW_OTHER_GROUPS = 8


def optimise(
    problem: Problem, aim: Aim, effort: Effort, start: Indices | None = None, kind: type[Incumbent] = Incumbent
) -> Generated:
    incumbent = kind(problem, aim)
    floor = problem.floor
    if not floor <= incumbent.ceiling:
        return Generated(incumbent.outcome(), None)
    first, is_whole = _any_plan(problem, effort, start), _is_best_searched_whole(problem)
    if first.plan is not None and not is_whole and problem.scores(first.plan[None])[0] == np.inf:
        # Prices need a plan with a finite score, so that becomes one more limit to keep.
        safest, limits = _safest_plan(problem), np.array([incumbent.ceiling, *problem.limits[1:]])
        is_whole = not (problem.with_reals(problem.sums(safest[None]))[0] <= limits)[problem.is_curved].all()
        finite = problem.mixing(np.eye(len(limits) + 1, len(limits), -1), np.array([np.inf, *limits]))
        first = first if is_whole else _any_plan(finite, effort, safest)
    if first.plan is None:
        return Generated(incumbent.outcome(np.inf if first.too_hard is None else floor, first.too_hard), None)
    incumbent.offer(first.plan[None])
    if incumbent.ceiling < floor:
        return Generated(incumbent.outcome(), None)
    if is_whole:
        return Generated(search(problem, incumbent, effort), None)
    return by_modules(problem, incumbent, first.plan, effort)


def _is_best_searched_whole(problem: Problem) -> bool:
    if len(modules := modules_of(problem)) != 1:
        return False
    return int(np.count_nonzero(np.bincount(problem.group[~modules[0]]) > 1)) <= FEW_OTHER_GROUPS


def _safest_plan(problem: Problem) -> Indices:
    logs = [np.bincount(curve.levels, curve.log_fails, len(problem.group)) for curve in problem.curves]
    return problem.cheapest(np.sum([np.zeros(len(problem.group)), *logs], axis=0))


def _any_plan(problem: Problem, effort: Effort, start: Indices | None) -> Outcome:
    """Where no plan at hand keeps the limits, one that is broken becomes the objective, with its limit as the cutoff.

    A stage with no plan is so proven by an ordinary bound.
    """
    spreads = np.ptp(problem.linear, axis=1)
    is_budget = (spreads > 0) & (problem.limits < np.inf) & ~problem.is_curved & ~problem.is_lifting
    plan = problem.cheapest((problem.linear[is_budget] / spreads[is_budget, None]).sum(axis=0))
    plans = np.array([*([] if start is None else [start]), _safest_plan(problem), plan])
    if (fits := ~np.isnan(problem.scores(plans))).any():
        return Outcome(plans[fits.argmax()], 0.0, 0.0)
    is_broken = ~(problem.with_reals(problem.sums(plans[:1]))[0] <= problem.limits)
    broken = 1 + int(np.argmax((is_broken * (1 + problem.is_curved + 2 * ~problem.is_lifting))[1:]))
    order = [broken, *(function for function in range(1, len(problem.limits)) if function != broken)]
    turned = problem.mixing(np.eye(len(problem.limits))[order], np.array([np.inf, *problem.limits[order[1:]]]))
    cutoff = float(problem.limits[broken])
    if problem.is_lifting[broken]:
        # Only an infinite value breaks such a limit.
        turned.reals[0], cutoff = 0.0, np.inf
    return optimise(turned, Aim(cutoff), effort, start, AnyPlan).outcome
