"""Scoring a plan of the user's own against the model's limits and its optimum."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from selmaint.data.plans import read_plan
from selmaint.engine.search import NoPlanError
from selmaint.errors import DataError, Fault, listing
from selmaint.formatting import number
from selmaint.language import items
from selmaint.methods.objectives import Objective
from selmaint.problem.parts import Plan
from selmaint.problem.region import Region
from selmaint.problem.stage import Stage
from selmaint.problem.status import Status
from selmaint.result import Alternative, Evaluation, Result
from selmaint.workflow.describing import results
from selmaint.workflow.describing.figures import Figures, nested
from selmaint.workflow.instance import Instance
from selmaint.workflow.phases import Setup, find_ideals, method_for_one_plan, objectives_in, one_plan, preferred
from selmaint.workflow.questions.fixed import with_cost_of_fixes
from selmaint.workflow.questions.variants import Variants, worse_by


def evaluate(setup: Setup, source: Any) -> Result:
    plan, given = _read(setup, source)
    known = setup.instance.variables
    missing = [name for at, name in enumerate(known.names) if at not in given and at not in known.reals]
    warning = f"the plan does not mention {listing(missing, 4)}; taken as doing nothing there"
    result = _scored(setup, plan, given)
    return replace(result, warnings=(warning, *result.warnings)) if missing else result


def _scored(setup: Setup, plan: Plan, given: set[int]) -> Result:
    instance = setup.instance
    try:
        search, objectives = find_ideals(setup)
    except NoPlanError as stop:
        # With no ideal values, the constraints that use them cannot be scored.
        optimum = Alternative("optimum", stop.status.value, {}, {}, {})
        evaluation = Evaluation(_broken(stop.region, Figures(instance, plan)), optimum, {})
        return replace(results.without_plan(setup, stop), evaluation=evaluation)
    found = Figures(
        instance, _with_reals(instance.free_region, objectives_in(setup, instance.free_region), plan, given)
    )
    method, broken = method_for_one_plan(setup), _broken(search.region, found)
    try:
        best = one_plan(search, objectives, method, setup.options.normalize).plan
    except NoPlanError as stop:
        ended = results.without_plan(setup, stop)
        result = results.with_figures(setup, found, Status.INFEASIBLE if broken else Status.FEASIBLE)
        evaluation = Evaluation(broken, Alternative("optimum", ended.status, {}, {}, {}), {})
        result = replace(result, conflict=ended.conflict)
    else:
        best = search.region.complete(preferred(setup, search.region, objectives, best))
        proof = Status.OPTIMAL if search.is_proven else Status.FEASIBLE
        distance, is_tie = _distance(instance, found.plan, best)
        result = results.with_figures(
            setup, found, Status.INFEASIBLE if broken else proof if is_tie else Status.FEASIBLE
        )
        evaluation = Evaluation(broken, Figures(instance, best).alternative("optimum", proof.value), distance)
        result = with_cost_of_fixes(result, Variants(setup, best), method)
    return replace(result, method=method if len(objectives) > 1 else None, evaluation=evaluation)


def _broken(region: Region, found: Figures) -> tuple[str, ...]:
    return tuple(c.name for c in region.constraints if not region.allows(c, found.value(c.body)))


def _read(setup: Setup, source: Any) -> tuple[Plan, set[int]]:
    instance, known = setup.instance, setup.instance.variables
    plan, given, faults = known.idle(), set(), []
    entries, digests = read_plan(
        instance.definition, source, instance.indices, setup.options.encoding, setup.options.columns
    )
    setup.sources.contents.digests |= digests
    for entry in entries:
        at = instance.indices[entry.name][entry.key]
        if not known.lower[at] <= entry.value <= known.upper[at]:
            bounds = f"{number(known.lower[at])} to {number(known.upper[at])}"
            faults.append(Fault(entry.place, f"{known.names[at]} = {entry.value} lies outside its bounds, {bounds}"))
        plan[at] = float(entry.value)
        given.add(at)
    if faults:
        raise DataError(*faults)
    return plan, given


def _with_reals(region: Region, objectives: Sequence[Objective], plan: Plan, given: set[int]) -> Plan:
    """Real variables that the plan leaves out get their best values for the first objective."""
    settled = list(plan)
    Stage(region, objectives[0].goal if objectives else None).settle_reals(settled, fixed=given)
    return region.complete(settled)


def _distance(instance: Instance, plan: Plan, optimum: Plan) -> tuple[dict[str, Any], bool]:
    # A plan that breaks a fix has to be measured as it is.
    region, distance, is_tie = instance.free_region, {}, True
    for item in instance.definition.of_kind(items.Objective):
        goals = {key: region.goal(item.name, bool(item.maximize), e) for key, e in instance.expressions(item).items()}
        by_key = {key: worse_by(region, goal, plan, optimum) for key, goal in goals.items()}
        is_tie &= all(amount == 0 for amount in by_key.values())
        distance[item.name] = nested(by_key)
    return distance, is_tie
