"""What the decisions that the user has fixed cost, against the best plan without them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from selmaint.answers import Fixed
from selmaint.engine.search import Search
from selmaint.methods.objectives import Objective
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Plan
from selmaint.problem.stage import Candidate
from selmaint.result import Result
from selmaint.workflow.describing import results
from selmaint.workflow.instance import Instance
from selmaint.workflow.phases import Setup
from selmaint.workflow.questions.variants import Variants, overall_status, worse_by

WITHOUT_FIXES = "without the fixes"


def with_cost_of_fixes(result: Result, variants: Variants, method: str) -> Result:
    """`variants` are those of the best plan that keeps the fixes."""
    instance = variants.instance
    if not instance.fixes:
        return result
    free = variants.keep(variants.attempt(instance.free_region.constraints, variants.by_method(method), WITHOUT_FIXES))
    fixed = Fixed(_fixed_words(instance), free.status.value, variants.gain(free), variants.described(free))
    return results.with_all_stages(variants.setup, replace(result, fixed=fixed))


def with_cost_to_front(result: Result, setup: Setup, plans: Sequence[Plan]) -> Result:
    """What the fixes take off the best value of each objective."""
    if not setup.instance.fixes:
        return result
    variants, cost, statuses = Variants(setup, plans[0]), {}, []
    for at in range(len(variants.goals)):
        ask = partial(_best_in, at)
        free = variants.keep(variants.attempt(setup.instance.free_region.constraints, ask, WITHOUT_FIXES))
        goal = free.goals[at]
        statuses.append(free.status)
        if free.plan is not None:
            cost[goal.name] = worse_by(free.region, goal, min(plans, key=partial(_score, goal)), free.plan)
    fixed = Fixed(_fixed_words(setup.instance), overall_status(statuses), cost, None)
    return results.with_all_stages(setup, replace(result, fixed=fixed))


def _best_in(at: int, search: Search, objectives: Sequence[Objective]) -> Candidate:
    return search.best(objectives[at].goal)


def _score(goal: Goal, plan: Plan) -> float:
    return goal.measure(plan).score


def _fixed_words(instance: Instance) -> tuple[str, ...]:
    return tuple(dict.fromkeys(fix.words for fix in instance.fixes))
