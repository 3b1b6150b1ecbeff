"""Scoring a plan of the user's own against the model's limits and its optimum."""

import math
from dataclasses import replace
from typing import Any

from selmaint.data.plans import read_plan
from selmaint.engine.search import NoPlanError
from selmaint.errors import DataError, Fault, listing
from selmaint.formatting import number
from selmaint.language import items
from selmaint.methods import registry as methods
from selmaint.methods.objectives import Front
from selmaint.problem.parts import Plan
from selmaint.problem.stage import Stage
from selmaint.problem.tolerances import NONLINEAR_REAL_TOLERANCE, SAME_VALUE
from selmaint.result import Alternative, Evaluation, Result
from selmaint.workflow.figures import Figures, nested
from selmaint.workflow.job import Job, run_method


def evaluate(job: Job, source: Any) -> Result:
    plan, given = _read(job, source)
    instance = job.instance
    try:
        search = job.search
    except NoPlanError as stop:
        # With no ideal values, the constraints that use them cannot be scored.
        found = Figures(instance, plan)
        broken = [c.name for c in stop.region.constraints if not stop.region.allows(c, found.value(c.body))]
        evaluation = Evaluation(tuple(broken), Alternative("optimum", stop.status, {}, {}, {}), {})
        return replace(job.without_plan(stop), evaluation=evaluation)
    found = Figures(instance, _with_reals(job, plan, given))
    known = instance.variables
    broken = [c.name for c in instance.region.constraints if not instance.region.allows(c, found.value(c.body))]
    optimum, is_tie, conflict = Alternative("optimum", "unknown", {}, {}, {}), False, None
    distance: dict[str, Any] = {}
    try:
        # A front has no one optimum to measure from.
        method = job.method = methods.DEFAULT if job.method == "pareto" else job.method
        best = run_method(search, job.objectives, method, job.options.normalize)
        reference = Figures(
            instance, instance.region.complete((best.plans[0] if isinstance(best, Front) else best).plan)
        )
        optimum = reference.alternative("optimum", "optimal" if search.is_proven else "feasible")
        distance, is_tie = _distance(job, known.padded(found.plan), reference.plan)
    except NoPlanError as stop:
        ended = job.without_plan(stop)
        optimum, conflict = replace(optimum, status=ended.status), ended.conflict
    status = "infeasible" if broken else "optimal" if is_tie and optimum.status == "optimal" else "feasible"
    evaluation = Evaluation(tuple(broken), optimum, distance)
    return replace(job.described(found), status=status, evaluation=evaluation, conflict=conflict)


def _read(job: Job, source: Any) -> tuple[Plan, set[int]]:
    instance, known = job.instance, job.instance.variables
    plan, given, faults = known.idle(), set(), []
    entries, digests = read_plan(job.definition, source, instance.indices, job.options.encoding)
    job.sources.contents.digests |= digests
    for entry in entries:
        at = instance.indices[entry.name][entry.key]
        if not known.lower[at] <= entry.value <= known.upper[at]:
            bounds = f"{number(known.lower[at])} to {number(known.upper[at])}"
            faults.append(Fault(entry.place, f"{known.names[at]} = {entry.value} lies outside its bounds, {bounds}"))
        plan[at] = float(entry.value)
        given.add(at)
    if faults:
        raise DataError(*faults)
    if missing := [name for at, name in enumerate(known.names) if at not in given and at not in known.reals]:
        job.warnings.append(f"the plan does not mention {listing(missing, 4)}; taken as doing nothing there")
    return plan, given


def _with_reals(job: Job, plan: Plan, given: set[int]) -> Plan:
    """Real variables that the plan leaves out get their best values for the first objective."""
    region, settled = job.instance.region, list(plan)
    Stage(region, job.objectives[0].goal if job.objectives else None).settle_reals(settled, fixed=given)
    return region.complete(settled)


def _distance(job: Job, plan: Plan, optimum: Plan) -> tuple[dict[str, Any], bool]:
    distance, is_tie = {}, True
    for item in job.definition.of_kind(items.Objective):
        by_key = {}
        for key, expression in job.instance.expressions(item).items():
            goal = job.instance.region.goal(item.name, bool(item.maximize), expression)
            mine, best = goal.measure(plan), goal.measure(optimum)
            share = 10 * NONLINEAR_REAL_TOLERANCE if job.instance.region.is_curved else SAME_VALUE
            is_same = mine.score == best.score or abs(mine.score - best.score) <= share * best.size
            by_key[key] = 0.0 if is_same else goal.difference(mine, best)
            is_tie &= is_same
        distance[item.name] = nested({k: v if math.isfinite(v) else None for k, v in by_key.items()})
    return distance, is_tie
