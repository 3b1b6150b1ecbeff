"""The payoff table and every method's plan, side by side."""

from dataclasses import replace

from selmaint.engine.search import NoPlanError
from selmaint.errors import Fault, OptionError
from selmaint.methods.payoff import MAX_OBJECTIVES, payoff_plans
from selmaint.problem.stage import Candidate
from selmaint.problem.status import Status
from selmaint.result import Alternative, Comparison, Result
from selmaint.workflow.describing import results
from selmaint.workflow.describing.figures import Figures
from selmaint.workflow.phases import Setup, find_ideals, one_plan
from selmaint.workflow.questions.fixed import with_cost_of_fixes
from selmaint.workflow.questions.variants import Variants

COMPARED = (
    ("goal", "goal", False),
    ("goal, normalized", "goal", True),
    ("lexicographic", "lexicographic", False),
    ("chebyshev", "chebyshev", False),
    ("fuzzy", "fuzzy", False),
)


def compare(setup: Setup) -> Result:
    """The result's own plan is that of the first method."""
    try:
        return _compare(setup)
    except NoPlanError as stop:
        return results.without_plan(setup, stop)


def _compare(setup: Setup) -> Result:
    search, objectives = find_ideals(setup)
    if len(objectives) < 2:
        hint = "Methods differ only where objectives compete. Add one, or use `selmaint solve`."
        raise OptionError(Fault(setup.sources.names[0], "the model has a single objective", hint))

    def alternative(name: str, plan: Candidate) -> Alternative:
        status = Status.OPTIMAL if search.is_proven else Status.FEASIBLE
        return Figures(setup.instance, search.region.complete(plan.plan)).alternative(name, status.value)

    has_payoff = len(objectives) <= MAX_OBJECTIVES
    payoff, warnings = [], []
    if has_payoff:
        firsts = zip(objectives, payoff_plans(search, objectives), strict=True)
        payoff = [alternative(objective.goal.name, plan) for objective, plan in firsts]
    else:
        warnings.append(f"the methods that need a payoff table are left out above {MAX_OBJECTIVES} objectives")
    plans, methods = [], []
    for name, method, normalize in COMPARED:
        if has_payoff or not (normalize or method == "fuzzy"):
            plan = one_plan(search, objectives, method, normalize)
            plans.append(plan)
            methods.append(alternative(name, plan))
    result, comparison = results.with_plan(setup, plans[0].plan), Comparison(tuple(payoff), tuple(methods))
    result = with_cost_of_fixes(result, Variants(setup, plans[0].plan), COMPARED[0][1])
    return replace(result, method=COMPARED[0][1], comparison=comparison, warnings=(*result.warnings, *warnings))
