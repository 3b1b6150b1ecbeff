"""Scoring a plan of the user's own against the model's limits and its optimum."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from selmaint.data.plans import read_plan
from selmaint.engine.search import NoPlanError
from selmaint.errors import DataError, Fault, listing
from selmaint.formatting import number
from selmaint.language import items
from selmaint.methods import registry as methods
from selmaint.methods.objectives import Front, Objective
from selmaint.problem.parts import Plan
from selmaint.problem.region import Region
from selmaint.problem.stage import Stage
from selmaint.problem.status import Status
from selmaint.result import Alternative, Evaluation, Result
from selmaint.workflow import describe
from selmaint.workflow.figures import Figures, nested
from selmaint.workflow.instance import Instance
from selmaint.workflow.phases import Setup, find_ideals, run_method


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
        return replace(describe.without_plan(setup, stop), evaluation=evaluation)
    found = Figures(instance, _with_reals(search.region, objectives, plan, given))
    # A front has no one optimum to measure from.
    method = methods.DEFAULT if methods.gives_front(methods.find_method(setup.method, "--method")) else setup.method
    distance: dict[str, Any] = {}
    try:
        best = run_method(search, objectives, method, setup.options.normalize)
    except NoPlanError as stop:
        ended = describe.without_plan(setup, stop)
        optimum, is_tie, conflict = Alternative("optimum", ended.status, {}, {}, {}), False, ended.conflict
    else:
        reference = Figures(instance, search.region.complete((best.plans[0] if isinstance(best, Front) else best).plan))
        optimum = reference.alternative("optimum", (Status.OPTIMAL if search.is_proven else Status.FEASIBLE).value)
        distance, is_tie = _distance(instance, instance.variables.padded(found.plan), reference.plan)
        conflict = None
    broken = _broken(search.region, found)
    status = Status.INFEASIBLE if broken else Status.OPTIMAL if is_tie and search.is_proven else Status.FEASIBLE
    return replace(
        describe.with_figures(setup, found, status),
        method=method if len(objectives) > 1 else None,
        evaluation=Evaluation(broken, optimum, distance),
        conflict=conflict,
    )


def _broken(region: Region, found: Figures) -> tuple[str, ...]:
    return tuple(c.name for c in region.constraints if not region.allows(c, found.value(c.body)))


def _read(setup: Setup, source: Any) -> tuple[Plan, set[int]]:
    instance, known = setup.instance, setup.instance.variables
    plan, given, faults = known.idle(), set(), []
    entries, digests = read_plan(instance.definition, source, instance.indices, setup.options.encoding)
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
    distance, is_tie = {}, True
    for item in instance.definition.of_kind(items.Objective):
        by_key = {}
        for key, expression in instance.expressions(item).items():
            goal = instance.region.goal(item.name, bool(item.maximize), expression)
            mine, best = goal.measure(plan), goal.measure(optimum)
            tolerance = instance.region.tie_tolerance(best.size)
            is_same = mine.score == best.score or abs(mine.score - best.score) <= tolerance
            by_key[key] = 0.0 if is_same else goal.difference(mine, best)
            is_tie &= is_same
        distance[item.name] = nested({k: v if math.isfinite(v) else None for k, v in by_key.items()})
    return distance, is_tie
