"""The work of `explain`, and what fixed decisions cost. Every answer is the optimum of a stage, and is checked."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from selmaint.answers import Explanation, Fixed, Opposite
from selmaint.engine.search import NoPlanError, Search
from selmaint.errors import Fault, OptionError, listing, suggest
from selmaint.language import items
from selmaint.language.interpreter import as_labels
from selmaint.methods.objectives import Objective
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Plan
from selmaint.problem.stage import Candidate
from selmaint.problem.status import Status
from selmaint.result import Result
from selmaint.workflow import describe, explanation, figures, fixes
from selmaint.workflow.instance import Instance
from selmaint.workflow.limits import Movable, movable_limits
from selmaint.workflow.phases import Setup, find_ideals, method_for_one_plan, one_plan
from selmaint.workflow.ranking import Ranking, order_of
from selmaint.workflow.steps import StepSearch
from selmaint.workflow.variants import Ask, Variants, worse_by

WITHOUT_FIXES = "without the fixes"


def with_cost_of_fixes(result: Result, variants: Variants, method: str) -> Result:
    """`variants` are those of the best plan that keeps the fixes."""
    instance = variants.instance
    if not instance.fixes:
        return result
    free = variants.keep(variants.attempt(instance.free_region.constraints, _by(variants.setup, method), WITHOUT_FIXES))
    fixed = Fixed(_fixed_words(instance), free.status.value, variants.gain(free), variants.described(free))
    return describe.with_all_stages(variants.setup, replace(result, fixed=fixed))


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
    fixed = Fixed(_fixed_words(setup.instance), _worst(statuses), cost, None)
    return describe.with_all_stages(setup, replace(result, fixed=fixed))


def _best_in(at: int, search: Search, objectives: Sequence[Objective]) -> Candidate:
    return search.best(objectives[at].goal)


def _score(goal: Goal, plan: Plan) -> float:
    return goal.measure(plan).score


def _fixed_words(instance: Instance) -> tuple[str, ...]:
    return tuple(dict.fromkeys(fix.words for fix in instance.fixes))


def _by(setup: Setup, method: str) -> Ask:
    return partial(one_plan, name=method, normalize=setup.options.normalize)


def _worst(statuses: Sequence[str]) -> str:
    return next((str(status) for status in statuses if status != Status.OPTIMAL), Status.OPTIMAL.value)


def explain(setup: Setup, about: Sequence[str]) -> Result:
    """With items to ask about, the limits are not gone into."""
    subjects = [_subject(setup.instance, text) for text in about]
    method = method_for_one_plan(setup)
    try:
        search, objectives = find_ideals(setup)
        plan = one_plan(search, objectives, method, setup.options.normalize).plan
    except NoPlanError as stop:
        return describe.without_plan(setup, stop)
    result = replace(describe.with_plan(setup, plan), method=method if len(objectives) > 1 else None)
    variants = Variants(setup, plan)
    result = with_cost_of_fixes(result, variants, method)
    if result.status != Status.OPTIMAL:
        found = Explanation(Status.UNKNOWN.value)
    elif subjects:
        answers = tuple(_opposite(variants, method, *subject) for subject in subjects)
        found = Explanation(_worst([a.status for a in answers if a.status != Status.INFEASIBLE]), about=answers)
    else:
        limits = movable_limits(setup.instance) if objectives else []
        found = _of_limits(Ranking(variants, order_of(objectives, method, setup.options.normalize)), limits)
        result = replace(result, warnings=(*result.warnings, *_held_ideals(setup.instance, limits)))
    return describe.with_all_stages(setup, replace(result, explanation=found))


def _of_limits(ranking: Ranking, limits: list[Movable]) -> Explanation:
    answers = tuple(StepSearch(ranking, limit).answer() for limit in limits)
    found = Explanation(_worst([answer.status for answer in answers]), ranking.order.value, answers)
    if len(limits) < 2 or any(answer.holds_back is not False for answer in answers):
        return found
    lifted = ranking.variants.keep(ranking.best_beyond(limits, math.inf, "with every limit lifted"))
    if lifted.status == Status.UNBOUNDED:
        return replace(found, together=dict.fromkeys(goal.name for goal in lifted.goals))
    gain = ranking.variants.gain(lifted) if ranking.is_better(lifted) else None
    return replace(found, status=lifted.status.value, together=gain)


def _held_ideals(instance: Instance, limits: list[Movable]) -> list[str]:
    moved = {side.constraint.name.split("[")[0] for limit in limits for side in limit.sides}
    parameters = instance.definition.of_kind(items.Parameter)
    held = [p.name for p in parameters if any(text.value in moved for text in p.subject_to)]
    warning = (
        f"the ideal values ({listing(held)}) stay as they are while a limit moves, which may rule out plans that beat"
        " them; a sweep finds them afresh"
    )
    return [warning] if held else []


def _subject(instance: Instance, text: str) -> tuple[str, list[int]]:
    """The decisions that a label stands for. A first label counts before a later one, and then a first variable."""
    headings, wanted = figures.headings(instance.definition), fixes.joined([text])
    names = [name for name in instance.indices if headings[name].is_decision]
    found: dict[str, dict[tuple[int, int], list[int]]] = {}
    for rank, name in enumerate(names):
        for key, at in instance.indices[name].items():
            labels = as_labels(key)
            starts = [fixes.joined(labels[:count]) for count in range(1, len(labels) + 1)]
            written = [*starts, *(f"{name}[{start}]" for start in starts), *([] if labels else [name])]
            for position, word in [*((0, word) for word in written), *enumerate(labels[1:], 1)]:
                found.setdefault(word, {}).setdefault((position, rank), []).append(at)
    if wanted not in found:
        hint = suggest(wanted, [word for word in found if "[" in wanted or not word.endswith("]")])
        raise OptionError(Fault(f"--about {text}", f"no decision is about '{text}'", hint))
    chosen = found[wanted][min(found[wanted])]
    if not fixes.can_ask_for_something(instance.variables, chosen):
        hint = "Use --fix to try another value."
        raise OptionError(Fault(f"--about {text}", "only whole numbers that cannot be negative have an opposite", hint))
    return wanted.replace(",", ", "), chosen


def _opposite(variants: Variants, method: str, item: str, chosen: list[int]) -> Opposite:
    instance, is_in_plan = variants.instance, any(variants.plan[at] for at in chosen)
    (fix,) = fixes.all_or_nothing(instance.variables, chosen, float(not is_in_plan), item, f"on {item}")
    constraints = [*instance.region.constraints, replace(fix, name=f'"{fix.words}"')]
    trial = variants.keep(variants.attempt(constraints, _by(variants.setup, method), f"with {fix.words}"))
    conflict: tuple[str, ...] = ()
    if trial.status == Status.INFEASIBLE:
        conflict = explanation.explain(instance, trial.region, variants.setup.scheduler).explanation
    cost = {name: gain and -gain for name, gain in variants.gain(trial).items()}
    overruns = _overruns(variants, trial.plan, set(chosen)) if trial.plan else {}
    return Opposite(
        item, is_in_plan, trial.status.value, cost, variants.described(trial, set(chosen)), overruns, conflict
    )


def _overruns(variants: Variants, other: Plan, chosen: set[int]) -> dict[str, float]:
    touched = (members for members in variants.by_item.values() if any(at in chosen for at, _, _ in members))
    alone = figures.Figures(variants.instance, variants.swapped(other, (at for each in touched for at, _, _ in each)))
    instance, overruns = variants.instance, {}
    for item in instance.definition.of_kind(items.Constraint):
        for constraint in () if item.structural or item.implied else instance.constraints(item.name).values():
            if (slack := alone.usage(constraint).slack) and slack < 0:
                overruns[constraint.name] = -slack
    return overruns
