"""Solvers reached through Pyomo's older `SolverFactory`: CBC, GLPK, CPLEX and others."""

import math
import re
from collections.abc import Mapping
from typing import Any

from selmaint.backends.external.backend import BadOptionError, Outcome, UnavailableError
from selmaint.backends.registry import Entry

# This API has no common names for a time limit and a gap.
_LIMIT_OPTIONS = {
    "cbc": ("sec", "ratio"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "xpress": ("timelimit", "miprelstop"),
    "scip": ("limits/time", "limits/gap"),
    "highs": ("time_limit", "mip_rel_gap"),
}
_STATUSES = {
    "optimal": "optimal",
    "globallyOptimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "infeasible_or_unbounded",
}
_FAILURES = ("error", "solverFailure", "internalSolverError", "licensingProblems", "invalidProblem")
# CBC notes an option that it cannot use in its log, and carries on.
_IGNORED_OPTION = re.compile(
    r"No match for \S+|Short match for \S+|\S+ was provided for \S+ - valid|Possible options for \S+"
)


def knows(interface: str) -> bool:
    import pyomo.environ as pyo

    return interface in pyo.SolverFactory


def known_names() -> list[str]:
    import pyomo.environ as pyo

    return [name for name in pyo.SolverFactory if not name.startswith("_")]


class OldInterface:
    def __init__(self, entry: Entry) -> None:
        self.entry = entry
        family = next((names for solver, names in _LIMIT_OPTIONS.items() if solver in entry.interface), ("", ""))
        self.time_option, self.gap_option = (entry.time_limit_option or family[0], entry.gap_option or family[1])
        solver = self.solver()
        if not solver.available(exception_flag=False):
            if entry.interface == "scip":
                raise UnavailableError("not installed: 'scip' wants an executable; with pip write 'scip_direct'")
            raise UnavailableError("not installed")
        version = solver.version() if hasattr(solver, "version") else None
        self.version = ".".join(map(str, version or ()))

    def solver(self) -> Any:
        import pyomo.environ as pyo

        extra = {"executable": self.entry.executable} if self.entry.executable else {}
        return pyo.SolverFactory(self.entry.interface, **extra)

    def solve(self, model: Any, seconds: float | None, gap: float, options: Mapping[str, Any]) -> Outcome:
        solver = self.solver()
        for name in {self.time_option, self.gap_option} & set(options):
            raise BadOptionError(f"'{name}' is set by --time-limit or --gap")
        chosen = {name.replace(".", "_"): value for name, value in options.items()}
        arguments: dict[str, Any] = {"load_solutions": False}
        if self.gap_option:
            chosen[self.gap_option] = gap
        if seconds is not None and self.time_option:
            chosen[self.time_option] = max(1, int(seconds)) if self.time_option == "tmlim" else seconds
        elif seconds is not None:
            arguments["timelimit"] = math.ceil(seconds)
        if "cbc" in self.entry.interface:
            chosen.setdefault("timeMode", "elapsed")
        results = solver.solve(model, options=chosen, **arguments)
        log = getattr(solver, "_log", None) or ""
        if ignored := _IGNORED_OPTION.search(log):
            raise BadOptionError(ignored[0])
        return self.outcome(model, results, log)

    def outcome(self, model: Any, results: Any, log: str) -> Outcome:
        condition = str(results.solver.termination_condition)
        if condition in _FAILURES:
            raise RuntimeError(f"{condition}: {results.solver.message}")
        status = _STATUSES.get(condition, "unknown")
        # GLPK says "other" when its first LP has no solution.
        if re.search("HAS NO (PRIMAL|INTEGER) FEASIBLE", log):
            return Outcome("infeasible")
        if re.search("HAS UNBOUNDED|HAS NO DUAL FEASIBLE", log):
            return Outcome("infeasible_or_unbounded")
        if "MIP GAP TOLERANCE REACHED" in log:  # GLPK then says just "feasible", as it does at a time limit
            status, condition = "optimal", "optimal"
        if status in ("optimal", "unknown") and len(results.solution) and condition != "intermediateNonInteger":
            results.solver.status = "ok"
            model.solutions.load_from(results)
            status = status.replace("unknown", "feasible")
        bound = results.problem.lower_bound
        bound = float(bound) if isinstance(bound, int | float) and math.isfinite(bound) else None
        if status == "optimal" and self.gap_option:
            return Outcome(status)  # the bound in a log is cut to a few digits; the gap that we set says more
        if status == "optimal" and bound is None:
            return Outcome("feasible", None, "its gap is unknown; add gap_option to its entry")
        is_timed_out = condition in ("maxTimeLimit", "feasible", "intermediateNonInteger")
        return Outcome(status, bound, "" if condition in _STATUSES else "time limit" if is_timed_out else condition)
