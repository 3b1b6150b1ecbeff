"""Solve each of the paper's problems with both solvers, and judge what the paper printed."""

import tomllib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from selmaint import resources
from selmaint.algebra.evaluate import quiet
from selmaint.api import load, read_inputs
from selmaint.engine.search import NoPlanError
from selmaint.problem.parts import Plan
from selmaint.report.sections import named
from selmaint.workflow.describing.figures import Figures, decisions
from selmaint.workflow.instance import Instance
from selmaint.workflow.options import Options
from selmaint.workflow.phases import Setup, find_ideals, run_method
from selmaint.workflow.running import run_checked

SOLVERS = ("scip", "highs")
# The true answers are stored to six decimals or more.
STORED_PRECISION = 5e-7


@dataclass(frozen=True)
class Line:
    """`mark` is matches, rounded, tie, erratum, not printed or FAILED."""

    problem: str
    model: str
    figure: str
    printed: str | None
    computed: dict[str, str | float | None]
    mark: str
    reason: str
    verdict: str


@dataclass(frozen=True)
class Reproduction:
    lines: list[Line]
    warnings: list[str]

    @property
    def outcome(self) -> str:
        if any(line.mark == "FAILED" or line.verdict == "disagree" for line in self.lines):
            return "failed"
        return "reproduced" if all(line.verdict == "agree" for line in self.lines) else "inconclusive"


def reproduce(solvers_file: str | None = None, progress: Callable[[str], None] | None = None) -> Reproduction:
    problems = tomllib.loads(Path(__file__).with_name("printed.toml").read_text(encoding="utf-8"))["problem"]
    # By path, so that a user's own eq15.yaml in the working folder cannot stand in for the paper's.
    models = {name: load(resources.model_files()[name]) for name in {problem["model"] for problem in problems}}
    data = [path for path in sorted(resources.data_folders()["table1"].iterdir()) if path.name != resources.DATA_NOTE]
    lines: list[Line] = []
    warnings: dict[str, None] = {}
    for problem in problems:
        options = Options(
            params=problem.get("params", {}), solvers=SOLVERS[::-1], solvers_file=solvers_file, progress=progress
        )
        sources = read_inputs(models[problem["model"]], data, options)
        _, setup, record = run_checked(sources, options, options.settings(), _solve)
        with quiet():
            answers = _answers(setup)
            lines += [_line(setup.instance, problem, figure, answers, record.verdict) for figure in problem["figures"]]
        warnings |= dict.fromkeys(record.warnings)
    return Reproduction(lines, list(warnings))


def _solve(setup: Setup) -> None:
    with suppress(NoPlanError):  # the solvers' statuses say so
        run_method(*find_ideals(setup), setup.method, False)


def _answers(setup: Setup) -> dict[str, Plan | str]:
    """Each solver's own plan for the last stage, or else its status."""
    return {
        a.solver: setup.instance.region.complete(a.candidate.plan) if a.candidate else a.status.value
        for a in setup.scheduler.claims[-1].attempts
        if a.status.is_proof
    }


def _figure(instance: Instance, name: str, plan: Plan | str | None) -> str | float | None:
    if plan is None or isinstance(plan, str):
        return plan
    chosen = decisions(instance, plan)
    if name == "plan":
        return str(tuple(chosen["d"].values()))
    found = Figures(instance, plan)
    return named(chosen | found.expressions() | found.objectives())[name]


def _line(
    instance: Instance, problem: dict[str, Any], figure: dict[str, Any], answers: dict[str, Plan | str], verdict: str
) -> Line:
    computed = {solver: _figure(instance, figure["name"], answers.get(solver)) for solver in SOLVERS}
    values = [value for value in computed.values() if value is not None]
    mark, reason = _judged(instance, figure, values, answers)
    printed = figure.get("printed")
    return Line(problem["title"], problem["model"], figure["name"], printed, computed, mark, reason, verdict)


def _judged(
    instance: Instance, figure: dict[str, Any], values: list[Any], answers: dict[str, Plan | str]
) -> tuple[str, str]:
    printed, true = figure.get("printed"), figure.get("true")
    if not values:
        return "FAILED", "No solver gave a proof."
    if true is not None and not all(_is_same(value, true, STORED_PRECISION) for value in values):
        return "FAILED", f"The true answer is {true}."
    if printed is None:
        return "not printed", ""
    if figure["name"] == "plan":
        if true is not None and printed == true:
            return "matches", ""
        if _is_tie(instance, printed, next(iter(answers.values()))):
            return "tie", ""
    elif _is_same(values[0], float(printed), 1e-12):
        return "matches", ""
    elif "." in printed:
        unit, excess = 10.0 ** -len(printed.split(".")[1]), values[0] - float(printed)
        if -unit / 2 <= excess < unit:
            return "rounded", "" if excess <= unit / 2 else "cut short"
    return ("erratum", figure["erratum"]) if "erratum" in figure else ("FAILED", "The printed figure is not explained.")


def _is_same(value: Any, other: Any, precision: float) -> bool:
    return value == other if isinstance(value, str) or isinstance(other, str) else abs(value - other) <= precision


def _is_tie(instance: Instance, printed: str, optimum: Plan | str) -> bool:
    """Whether the printed plan keeps every constraint and is as good as the computed one in every objective."""
    if isinstance(optimum, str):
        return False
    plan = list(optimum)
    for at, repairs in zip(instance.indices["d"].values(), printed.strip("()").split(","), strict=True):
        plan[at] = float(repairs)
    mine, best = Figures(instance, instance.region.complete(plan)), Figures(instance, optimum)
    keeps = all(constraint.holds(mine.value(constraint.body)) for constraint in instance.region.constraints)
    return keeps and mine.objectives() == best.objectives()
