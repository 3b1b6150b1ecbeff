"""Importing this registers `TransformationFactory("selmaint.levels")` and `SolverFactory("selmaint")`."""

import math
import time
from collections.abc import Collection
from functools import partial
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.base import SymbolMap, Transformation
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from selmaint.algebra.evaluate import quiet
from selmaint.algebra.nodes import Sum
from selmaint.engine.crosscheck import cross_checked
from selmaint.engine.judge import Contradiction
from selmaint.engine.record import Record, stage_result
from selmaint.engine.scheduler import Scheduler
from selmaint.engine.search import NoPlanError, Search
from selmaint.engine.settings import Settings
from selmaint.errors import Fault, ModelError, OptionError
from selmaint.forms.equivalent import equivalent_milp
from selmaint.forms.program import fill_block, to_pyomo
from selmaint.methods import registry as methods
from selmaint.methods.objectives import Objective
from selmaint.problem.parts import NoFormError, Plan
from selmaint.problem.stage import Candidate, Stage
from selmaint.problem.status import Status
from selmaint.version import __version__
from selmaint.workflow.handwritten import Handwritten, read_model
from selmaint.workflow.options import Options
from selmaint.workflow.phases import run_method
from selmaint.workflow.preferences import with_preferences

__all__: list[str] = []
_CONDITIONS = {
    "optimal": (TerminationCondition.optimal, SolverStatus.ok),
    "infeasible": (TerminationCondition.infeasible, SolverStatus.warning),
    "unbounded": (TerminationCondition.unbounded, SolverStatus.warning),
    "feasible": (TerminationCondition.feasible, SolverStatus.warning),
    "unknown": (TerminationCondition.unknown, SolverStatus.unknown),
    "time limit": (TerminationCondition.maxTimeLimit, SolverStatus.aborted),
    "disagree": (TerminationCondition.other, SolverStatus.warning),
}
# Pyomo's usual arguments for logs and temporary files, of which there are none here.
_IGNORED = ("tee", "keepfiles", "logfile", "symbolic_solver_labels", "report_timing", "warmstart")


@pyo.TransformationFactory.register("selmaint.levels", doc="Rewrite functions of bounded integers as a MILP")
class _Levels(Transformation):
    """Adds the block `selmaint_levels` and deactivates the constraints and the objective that it replaces."""

    def _apply_to(self, model: Any) -> None:
        with quiet():
            read = read_model(model)
            if len(read.goals) > 1:
                raise ModelError(Fault(model.name, "has several active objectives", "Deactivate all but one."))
            try:
                equivalent = equivalent_milp(Stage(read.region, read.goals[0] if read.goals else None))
            except NoFormError as cause:
                raise ModelError(Fault(model.name, f"has no level form: {cause}")) from None
        block = pyo.Block()
        model.add_component(unique_component_name(model, "selmaint_levels"), block)
        columns = fill_block(block, equivalent.program)
        block.links = pyo.ConstraintList()
        idle = read.region.variables.idle()
        for at, variable in enumerate(read.variables):
            block.links.add(variable == to_pyomo(equivalent.links.get(at, Sum(idle[at])), columns))
        for replaced in (*read.constraints, *read.objectives):
            replaced.deactivate()


@pyo.SolverFactory.register("selmaint", doc="Solve with several solvers and cross-check the answer")
class _Solver:
    """Takes the options of `selmaint.solve` that do not concern data, as keywords or in `options`."""

    name = "selmaint"

    def __init__(self, options: dict[str, Any] | None = None, **keywords: Any) -> None:
        self.options = {**(options or {}), **keywords}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def solve(self, model: Any, load_solutions: bool = True, options: Any = None, **keywords: Any) -> Any:
        given = {**self.options, **(options or {}), **keywords}
        given.setdefault("time_limit", given.pop("timelimit", None))
        chosen = Options.of({name: value for name, value in given.items() if name not in _IGNORED})
        if chosen.method == "pareto" or chosen.params:
            raise OptionError(Fault("options", "a Pyomo model takes neither 'params' nor the method pareto"))
        started = time.monotonic()
        settings = chosen.settings()
        with quiet():
            (read, scheduler, status, plan), record = cross_checked(partial(_solve, model, chosen, settings))
            results = _results(read, scheduler, record, status, plan)
        results.solver.wallclock_time = time.monotonic() - started
        if plan is not None and load_solutions:
            for variable, value in zip(read.variables, plan, strict=False):
                variable.set_value(value, skip_validation=True)
        elif plan is not None:
            _attach_solution(results, read, plan, status)
        return results


def _solve(
    model: Any, options: Options, settings: Settings, refuted: Collection[Contradiction]
) -> tuple[tuple[Handwritten, Scheduler, Status, Plan | None], Scheduler]:
    read = read_model(model)
    scheduler = Scheduler(settings, read.region.variables.integer_count, refuted)
    objectives = with_preferences([Objective(goal) for goal in read.goals], options)
    search = Search(read.region, scheduler)
    try:
        found = run_method(search, objectives, options.method or methods.DEFAULT, options.normalize)
    except NoPlanError as stop:
        return (read, scheduler, stop.status if search.is_proven else Status.UNKNOWN, None), scheduler
    plan = read.region.complete((found if isinstance(found, Candidate) else found.plans[0]).plan)
    return (read, scheduler, Status.OPTIMAL if search.is_proven else Status.FEASIBLE, plan), scheduler


def _results(read: Handwritten, scheduler: Scheduler, record: Record, status: str, plan: Plan | None) -> Any:
    results = SolverResults()
    if record.verdict == "disagree":
        status = "disagree"
    elif Status(status).is_unproven and any(run.note == "time limit" for run in record.runs):
        status = "time limit"
    results.solver.name = "selmaint"
    results.solver.termination_condition, results.solver.status = _CONDITIONS[status]
    results.solver.verdict = record.verdict
    results.solver.message = "; ".join([f"cross-check: {record.verdict}", *record.reasons, *record.warnings])
    results.problem.number_of_variables = len(read.variables)
    results.problem.number_of_constraints = len(read.constraints)
    results.problem.number_of_objectives = len(read.goals)
    if len(read.goals) == 1 and plan is not None:
        stage, worst = stage_result(scheduler.claims[-1]), read.goals[0].sign * -math.inf
        ends = sorted([read.goals[0].measure(plan).value, worst if stage.bound is None else stage.bound])
        results.problem.sense = read.objectives[0].sense
        results.problem.lower_bound, results.problem.upper_bound = ends
    return results


def _attach_solution(results: Any, read: Handwritten, plan: Plan, status: str) -> None:
    """In the shape that `model.solutions.load_from` reads."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal if status == "optimal" else SolutionStatus.feasible
    for at, variable in enumerate(read.variables):
        symbols.addSymbol(variable, f"x{at}")
        solution.variable[f"x{at}"] = {"Value": plan[at]}
    results.solution.insert(solution)
    results._smap = symbols
