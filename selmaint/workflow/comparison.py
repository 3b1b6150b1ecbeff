"""The payoff table and every method's plan, side by side."""

from dataclasses import replace

from selmaint.engine.search import NoPlanError
from selmaint.errors import Fault, OptionError
from selmaint.methods.payoff import MAX_OBJECTIVES, payoff_plans
from selmaint.problem.stage import Candidate
from selmaint.result import Alternative, Comparison, Result
from selmaint.workflow.figures import Figures
from selmaint.workflow.job import Job, run_method

COMPARED = (
    ("goal", "goal", False),
    ("goal, normalized", "goal", True),
    ("lexicographic", "lexicographic", False),
    ("chebyshev", "chebyshev", False),
    ("fuzzy", "fuzzy", False),
)


def compare(job: Job) -> Result:
    """The result's own plan is that of the first method."""
    try:
        return _compare(job)
    except NoPlanError as stop:
        return job.without_plan(stop)


def _compare(job: Job) -> Result:
    objectives, search = job.objectives, job.search
    if len(objectives) < 2:
        hint = "Methods differ only where objectives compete, as in eq08 or eq09."
        raise OptionError(Fault(job.sources.names[0], "the model has a single objective", hint))

    def alternative(name: str, plan: Candidate) -> Alternative:
        status = "optimal" if search.is_proven else "feasible"
        return Figures(job.instance, job.instance.region.complete(plan.plan)).alternative(name, status)

    has_payoff = len(objectives) <= MAX_OBJECTIVES
    payoff = []
    if has_payoff:
        firsts = zip(objectives, payoff_plans(search, objectives), strict=True)
        payoff = [alternative(objective.goal.name, plan) for objective, plan in firsts]
    else:
        job.warnings.append(f"the methods that need a payoff table are left out above {MAX_OBJECTIVES} objectives")
    plans, methods = [], []
    for name, method, normalize in COMPARED:
        if has_payoff or not (normalize or method == "fuzzy"):
            plan = run_method(search, objectives, method, normalize)
            assert isinstance(plan, Candidate)
            plans.append(plan)
            methods.append(alternative(name, plan))
    result = job.with_plan(plans[0].plan)
    return replace(result, method=COMPARED[0][1], comparison=Comparison(tuple(payoff), tuple(methods)))
