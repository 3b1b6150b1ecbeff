"""The work of `solve`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from selmaint.engine.search import NoPlanError
from selmaint.formatting import family
from selmaint.methods import registry as methods
from selmaint.methods.objectives import Front, Objective
from selmaint.problem.parts import Plan
from selmaint.problem.status import Status
from selmaint.result import Result
from selmaint.workflow.describing import figures, results
from selmaint.workflow.phases import Setup, find_ideals, preferred, run_method
from selmaint.workflow.questions.fixed import with_cost_of_fixes, with_cost_to_front
from selmaint.workflow.questions.variants import Variants


def solve(setup: Setup) -> Result:
    objectives: list[Objective] = []
    try:
        search, objectives = find_ideals(setup)
        found = run_method(search, objectives, setup.method, setup.options.normalize)
    except NoPlanError as stop:
        result = results.without_plan(setup, stop)
    else:
        if isinstance(found, Front):
            result = _with_front(setup, found)
        else:
            result = _with_plan(setup, preferred(setup, search.region, objectives, found.plan))
        result = replace(result, warnings=(*result.warnings, *_advice(setup, objectives)))
    return replace(result, method=setup.method if len(objectives) > 1 else None)


def _with_plan(setup: Setup, plan: Plan) -> Result:
    return with_cost_of_fixes(results.with_plan(setup, plan), Variants(setup, plan), setup.method)


def _with_front(setup: Setup, front: Front) -> Result:
    plans = [setup.instance.region.complete(point.plan) for point in front.plans]
    result = results.with_plan(setup, plans[0])
    status = result.status if front.is_complete else Status.FEASIBLE.value
    points = figures.points(setup.instance, plans)
    result = replace(result, status=status, front=points, front_complete=front.is_complete)
    return with_cost_to_front(result, setup, plans)


def _advice(setup: Setup, objectives: Sequence[Objective]) -> list[str]:
    options, read, warnings = setup.options, methods.options_of(methods.find_method(setup.method)), []
    given: Mapping[str, Any] = {
        "weight": options.weights, "target": options.targets, "normalize": options.normalize,
        "priority": options.priority, "tolerance": options.tolerances,
    }  # fmt: skip
    for name in (name for name, value in given.items() if value):
        if len(objectives) < 2:
            warnings.append(f"--{name} has no effect with a single objective")
        elif name not in read:
            warnings.append(f"--{name} has no effect with the method {setup.method}")
    families = list(dict.fromkeys(family(objective.goal.name) for objective in objectives))
    is_plain = not options.normalize and all(objective.weight == 1 for objective in objectives)
    if setup.method in ("goal", "chebyshev") and len(families) > 1 and is_plain:
        warnings.append(
            f"the deviations in {' and '.join(families)} count alike, whatever their units;"
            " --normalize puts them on one scale"
        )
    return warnings
