"""A model's objectives in order of priority, with the weights, targets and tolerances of file and user."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from selmaint.data.numbers import CellError, read_number
from selmaint.data.objects import from_python
from selmaint.errors import Fault, ModelError, OptionError, suggest
from selmaint.formatting import family
from selmaint.language import items
from selmaint.language.interpreter import Interpreter
from selmaint.methods.objectives import Objective
from selmaint.problem.extract import label_of
from selmaint.problem.region import Region
from selmaint.workflow.instance import Instance
from selmaint.workflow.options import Options


def declared_objectives(instance: Instance, region: Region) -> list[Objective]:
    """Higher priority first; ties in written order, then data order."""
    interpreter, environment = Interpreter(instance.definition), dict(instance.values)
    ranked = []
    for item in instance.definition.of_kind(items.Objective):
        formulas = {
            key: interpreter.formula(item, formula.text, formula.root)
            for key, formula in item.formulas.items()
            if formula is not item.expr
        }
        for key, expression in instance.expressions(item).items():
            values = {name: float(formula(environment, key)) for name, formula in formulas.items()}
            goal = region.goal(label_of(item.name, key), bool(item.maximize), expression)
            for name, value in values.items():
                if not abs(value) < float("inf") or (value < 0 and name in ("weight", "tolerance")):
                    raise ModelError(Fault(item.formulas[name].text.place(), f"the {name} of {goal.name} is {value:g}"))
            priority = values.pop("priority", 0.0)
            ranked.append((priority, Objective(goal, tolerance_in_percent=item.tolerance_in_percent, **values)))
    return [objective for _, objective in sorted(ranked, key=lambda pair: -pair[0])]


def with_preferences(objectives: list[Objective], options: Options) -> list[Objective]:
    """A name stands for one objective, as `reliability[3]`, or for all of a family, as `reliability`."""
    chooser = _Chooser(objectives)
    for field, given in (("weight", options.weights), ("target", options.targets), ("tolerance", options.tolerances)):
        chooser.assign(field, given)
    first = [at for name in options.priority for at in chooser.positions(name, "--priority")]
    order = list(dict.fromkeys([*first, *range(len(objectives))]))
    if options.objective is not None:
        chosen = set(chooser.positions(options.objective, "--objective"))
        order = [at for at in order if at in chosen]
    if chooser.faults:
        raise OptionError(*dict.fromkeys(chooser.faults))
    return [chooser.objectives[at] for at in order]


def check_names(definition: items.Definition, options: Options) -> None:
    """Refuse a misspelt objective before any solver has run."""
    known = [item.name for item in definition.of_kind(items.Objective)]
    uses = {
        "--weight": options.weights, "--target": options.targets, "--tolerance": options.tolerances,
        "--priority": options.priority, "--objective": [options.objective] if options.objective else [],
    }  # fmt: skip
    unknown = [(flag, name) for flag, names in uses.items() for name in names if family(name) not in known]
    if unknown:
        raise OptionError(*(_unknown(flag, name, known) for flag, name in unknown))


def _unknown(flag: str, name: str, known: Any) -> Fault:
    return Fault(flag, f"the model has no objective '{name}'", suggest(name, known))


class _Chooser:
    def __init__(self, objectives: list[Objective]) -> None:
        self.objectives = list(objectives)
        self.faults: list[Fault] = []
        self.by_name: dict[str, list[int]] = {}
        for at, objective in enumerate(objectives):
            for name in {objective.goal.name, family(objective.goal.name)}:
                self.by_name.setdefault(name, []).append(at)

    def positions(self, name: str, flag: str) -> list[int]:
        if name not in self.by_name:
            self.faults.append(_unknown(flag, name, self.by_name))
        return self.by_name.get(name, [])

    def assign(self, field: str, given: Mapping[str, Any]) -> None:
        # Families first, so that a single member's own value wins.
        for name, written in sorted(given.items(), key=lambda pair: "[" in pair[0]):
            place = f"--{field} {name}"
            changes: dict[str, Any] = {}
            if field == "tolerance":
                changes["tolerance_in_percent"] = is_percent = str(written).strip().endswith("%")
                written = str(written).strip()[:-1] if is_percent else written
            try:
                cell = from_python(written, place)
                value = read_number(str(cell) if isinstance(cell, list | dict) else cell)
                if value < 0 and field != "target":
                    raise CellError(f"a {field} cannot be negative")
            except CellError as error:
                self.faults.append(Fault(place, error.message, error.hint))
                continue
            changes[field] = value
            for at in self.positions(name, f"--{field}"):
                self.objectives[at] = replace(self.objectives[at], **changes)
