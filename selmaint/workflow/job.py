"""One command's work on one instance: find the ideal values, run a method, and write down what happened."""

import gc
import hashlib
import platform
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.version

from selmaint import clock
from selmaint.algebra.evaluate import quiet
from selmaint.data.contents import Contents
from selmaint.data.dataset import bind
from selmaint.engine.crosscheck import Contradiction, Panel
from selmaint.engine.search import NoPlanError, Search
from selmaint.engine.settings import Settings
from selmaint.errors import Fault, ModelError, listing
from selmaint.language import items
from selmaint.methods import registry as methods
from selmaint.methods.objectives import Front, Objective
from selmaint.methods.payoff import normalized
from selmaint.problem.parts import finite_or_none
from selmaint.problem.stage import Candidate, Stage
from selmaint.result import Crosscheck, Disagreement, Inputs, Result
from selmaint.version import __version__
from selmaint.workflow import figures, preferences
from selmaint.workflow.explanation import explain
from selmaint.workflow.instance import Instance
from selmaint.workflow.options import Options

OUT_OF_TIME = "the time limit came before a second proof"


@dataclass(frozen=True)
class Sources:
    """A model and its data, read but not yet bound. `names` are the arguments as the user gave them."""

    definition: items.Definition
    abstract: Any
    contents: Contents
    names: tuple[str, ...]

    @property
    def digests(self) -> dict[str, str]:
        models = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in self.definition.files.items()}
        return models | self.contents.digests


@contextmanager
def working() -> Iterator[None]:
    """Millions of small objects are made and kept, which the cycle collector would scan again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        with quiet():
            yield
    finally:
        if was_enabled:
            gc.enable()


def run_job(sources: Sources, options: Options, settings: Settings, action: Callable[["Job"], Result]) -> Result:
    with clock.stopping_at(settings.deadline):
        try:
            return action(Job(sources, options, settings))
        except clock.OverdueError:
            model, *data = sources.names
            inputs = Inputs(model, tuple(data), options.as_given(), {}, sources.digests, {"selmaint": __version__})
            check = Crosscheck("inconclusive", (OUT_OF_TIME,)) if settings.check else Crosscheck("skipped")
            warnings = ("the time limit passed while the model was being built",)
            definition = sources.definition
            return Result("unknown", definition.name, definition.title, None, check, inputs, warnings=warnings)


def run_method(search: Search, objectives: Sequence[Objective], name: str, normalize: bool) -> Candidate | Front:
    method = methods.find_method(name, "--method")
    if not objectives:
        return search.best(Stage(search.region).goal)
    if len(objectives) == 1:
        plan = search.best(objectives[0].goal)
        return Front([plan], search.is_proven) if name == "pareto" else plan
    if normalize and "normalize" in methods.OPTIONS.get(name, ("normalize",)):
        search, objectives = normalized(search, objectives)
    return method(search, objectives)


class Job:
    def __init__(self, sources: Sources, options: Options, settings: Settings) -> None:
        self.sources, self.options, self.definition = sources, options, sources.definition
        if not self.definition.of_kind(items.Variable):
            raise ModelError(Fault(sources.names[0], "the model has no variables, so there is nothing to decide"))
        declared = self.definition.method
        self.method = options.method or (declared.value if declared else methods.DEFAULT)
        methods.find_method(self.method, declared.place() if declared and not options.method else "--method")
        preferences.check_names(self.definition, options)
        settings.progress("building the model")
        started = time.monotonic()
        self.instance = Instance(
            self.definition, sources.abstract, bind(self.definition, sources.contents, options.params)
        )
        # Working out and writing the figures takes about half as long as building did.
        settings = replace(settings, deadline=settings.deadline - (time.monotonic() - started) / 2)
        self.panel = Panel(settings, self.instance.variables.integer_count)
        self.warnings = list(self.instance.dataset.warnings)

    @cached_property
    def search(self) -> Search:
        """Finds the ideal values first, so this may raise NoPlanError."""
        self.instance.find_ideals(self.panel)
        return Search(self.instance.region, self.panel)

    @cached_property
    def objectives(self) -> list[Objective]:
        assert self.search
        return preferences.with_preferences(preferences.declared_objectives(self.instance), self.options)

    def solve(self) -> Result:
        try:
            found = run_method(self.search, self.objectives, self.method, self.options.normalize)
        except NoPlanError as stop:
            return self.without_plan(stop)
        self.advise()
        if isinstance(found, Candidate):
            return self.with_plan(found.plan)
        plans = [self.instance.region.complete(point.plan) for point in found.plans]
        result = self.with_plan(plans[0])
        status = result.status if found.is_complete else "feasible"
        return replace(
            result, status=status, front=figures.points(self.instance, plans), front_complete=found.is_complete
        )

    def advise(self) -> None:
        options, objectives = self.options, self.objectives
        given: Mapping[str, Any] = {
            "weight": options.weights, "target": options.targets, "normalize": options.normalize,
            "priority": options.priority, "tolerance": options.tolerances,
        }  # fmt: skip
        for name in (name for name, value in given.items() if value):
            if len(objectives) < 2:
                self.warnings.append(f"--{name} has no effect with a single objective")
            elif name not in methods.OPTIONS.get(self.method, given):
                self.warnings.append(f"--{name} has no effect with the method {self.method}")
        families = list(dict.fromkeys(objective.goal.name.split("[")[0] for objective in objectives))
        is_plain = not options.normalize and all(objective.weight == 1 for objective in objectives)
        if self.method in ("goal", "chebyshev") and len(families) > 1 and is_plain:
            self.warnings.append(
                f"the deviations in {' and '.join(families)} count alike, whatever their units;"
                " --normalize puts them on one scale"
            )

    def with_plan(self, plan: Sequence[float]) -> Result:
        self.panel.settings.progress("working out the figures")
        found = figures.Figures(self.instance, self.instance.region.complete(plan))
        return replace(self.described(found), status="feasible" if self.panel.record.unproven else "optimal")

    def described(self, found: figures.Figures) -> Result:
        result = self.bare("feasible")
        return replace(
            result,
            plan=figures.decisions(self.instance, found.plan),
            objectives=found.objectives(),
            expressions=found.expressions(),
            before=figures.before(self.instance),
            constraints=found.constraints(),
            warnings=(*result.warnings, *found.warnings()),
        )

    def without_plan(self, stop: NoPlanError) -> Result:
        # An infeasibility that rests on an unproven ideal value proves nothing.
        status = "unknown" if self.panel.record.unproven else stop.status
        result = self.bare(status)
        if status != "infeasible":
            return result
        return replace(result, conflict=explain(self.instance, stop.region, self.panel))

    def bare(self, status: str) -> Result:
        record, verdict = self.panel.record, self.panel.verdict
        unproven = (stage for stage in record.stages if stage.status in ("feasible", "unknown"))
        deciding = next(unproven, record.stages[-1] if record.stages else None)
        reasons = tuple(record.reasons) if verdict == "inconclusive" else ()
        if verdict == "inconclusive" and not reasons:
            reasons = (OUT_OF_TIME,)
        has_method = "objectives" in vars(self) and len(self.objectives) > 1
        return Result(
            status=status,
            model=self.definition.name,
            title=self.definition.title,
            method=self.method if has_method else None,
            crosscheck=Crosscheck(verdict, reasons, tuple(record.runs), tuple(map(self.shown, record.contradictions))),
            inputs=self.inputs(),
            stages=tuple(record.stages),
            bound=deciding.bound if deciding else None,
            gap=deciding.gap if deciding else None,
            warnings=(*self.warnings, *self.left_out(), *record.warnings),
            _headings=figures.headings(self.definition),
        )

    def left_out(self) -> list[str]:
        names = list(dict.fromkeys(condition.name for condition in self.instance.conditions))
        warning = f"a division, log or root has no value unless {listing(names, 4)}; other plans are left out"
        return [warning] if names else []

    def shown(self, contradiction: Contradiction) -> Disagreement:
        sides: list[Any] = []
        for attempt in (contradiction.claim, contradiction.witness):
            found = attempt.candidate
            plan = found and figures.decisions(self.instance, contradiction.stage.region.complete(found.plan))
            sides += [attempt.solver, finite_or_none(found and found.score.value), plan]
        return Disagreement(contradiction.stage.goal.name, *sides)

    def inputs(self) -> Inputs:
        dataset, registry = self.instance.dataset, self.panel.settings.registry
        scalars = [p.name for p in self.definition.of_kind(items.Parameter) if p.is_input and not p.loops]
        versions = {"selmaint": __version__, "python": platform.python_version()}
        versions |= {"pyomo": pyomo.version.version, "numpy": np.__version__, **self.panel.record.versions}
        options = self.options.as_given() | ({"solvers_file": registry.file} if registry.file else {})
        model, *data = self.sources.names
        values = {name: dataset.values[name] for name in scalars}
        return Inputs(model, tuple(data), options, values, self.sources.digests, versions)
