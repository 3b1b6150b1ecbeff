"""A model's complete data: defaults filled in, derived values worked out, every `require` checked."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from selmaint import clock
from selmaint.data.binding import Binder, Given
from selmaint.data.contents import Contents
from selmaint.data.numbers import CellError, read_number
from selmaint.data.vocabulary import Vocabulary
from selmaint.errors import DataError, Fault, ModelError, closest, listing, suggest
from selmaint.language import syntax
from selmaint.language.interpreter import Environment, Interpreter, as_labels
from selmaint.language.items import Definition, Parameter, indexed_name


@dataclass(frozen=True)
class Dataset:
    """`values` holds each set as a dict of its members, each scalar, and each column as a dict."""

    values: dict[str, Any]
    warnings: tuple[str, ...]
    # The unit of each parameter that has one.
    units: Mapping[str, str] = field(default_factory=dict)
    # By the sets of a table's labels, the text in its column of descriptions at each key.
    descriptions: Mapping[tuple[str, ...], Mapping[Any, str]] = field(default_factory=dict)


def bind(definition: Definition, contents: Contents, settings: Mapping[str, Any]) -> Dataset:
    binder = Binder(Vocabulary(definition), contents)
    binder.apply_settings(settings)
    completion = _Completion(binder)
    parameters = [parameter for parameter in definition.in_order(Parameter) if not parameter.ideal]
    completion.check_sets()
    for step in (completion.fill, completion.check_requirement):
        for parameter in parameters:
            clock.check()
            step(parameter)
    completion.check_quoted_labels()
    if binder.report.faults:
        raise DataError(*dict.fromkeys(binder.report.faults))
    values = {name: value for name, value in completion.environment.items() if name in definition.items}
    return Dataset(values, (*definition.warnings, *binder.report.warnings))


class _Completion:
    def __init__(self, binder: Binder) -> None:
        self.binder = binder
        self.interpreter = Interpreter(binder.definition)
        self.environment: Environment = dict(binder.members)
        self.files = listing(binder.origins, 3) or "the data"

    def check_sets(self) -> None:
        for name, declared in self.binder.definition.sets.items():
            if not (declared.pairs or declared.optional or self.binder.members[name] or name in self.binder.mentioned):
                wanted = [p for p, axes in self.binder.vocabulary.axes.items() if name in axes]
                hint = f"Give a table with a row for each, and the columns {', '.join([declared.column, *wanted])}."
                self.binder.fault(self.files, f"no {declared.column} is listed", hint)

    def check_quoted_labels(self) -> None:
        for quoted in self.binder.definition.quoted:
            if (members := self.binder.members[quoted.axis]) and quoted.label not in members:
                message = f"the data has no {self.binder.definition.sets[quoted.axis].column} '{quoted.label}'"
                hint = f'{suggest(quoted.label, members)} If it may be missing, test "{quoted.label}" in {quoted.axis}.'
                self.binder.report.faults.append(Fault(quoted.place, message, hint.strip()))

    def evaluated(self, parameter: Parameter, formula: syntax.Formula, keys: list[Any]) -> dict[Any, Any]:
        """The formula at each key, except where it rests on data that is already reported as faulty."""
        at_key = self.interpreter.formula(parameter, formula.text, formula.root)
        results = {}
        for key in keys:
            try:
                results[key] = at_key(self.environment, key)
            except (ModelError, KeyError) as error:
                if isinstance(error, ModelError) and not self.binder.report.faults:
                    self.binder.report.faults += error.faults
        return results

    def fill(self, parameter: Parameter) -> None:
        try:
            keys = self.interpreter.keys(parameter, self.environment)
        except (ModelError, KeyError):
            if self.binder.report.faults:
                return
            raise
        given = self.binder.given.get(parameter.name, Given())
        values = {key: given.values[key] for key in keys if key in given.values}
        missing = [key for key in keys if key not in values]
        if given.everywhere:
            values |= dict.fromkeys(missing, given.everywhere[0])
        elif missing:
            values |= self.stand_ins(parameter, missing, bool(values))
        usable = {key: values[key] for key in keys if values.get(key) is not None}
        if parameter.loops or usable:
            self.environment[parameter.name] = usable if parameter.loops else usable[None]

    def stand_ins(self, parameter: Parameter, missing: list[Any], has_others: bool) -> dict[Any, Any]:
        """The values at the keys that the data leaves out; a fault for those that it may not leave out."""
        formula = parameter.value or parameter.default
        excused = dict.fromkeys(missing, bool(formula or parameter.optional))
        if parameter.optional_if:
            excused |= self.evaluated(parameter, parameter.optional_if, missing)
        if needed := [key for key in missing if not excused[key]]:
            self.report_missing(parameter, needed if has_others or len(needed) < len(missing) else [])
        keys = [key for key in missing if excused[key]]
        if formula is None:
            return dict.fromkeys(keys, math.inf) if parameter.name in self.binder.definition.limits else {}
        found = self.evaluated(parameter, formula, keys)
        return {key: self.checked(parameter, formula, key, value) for key, value in found.items()}

    def checked(self, parameter: Parameter, formula: syntax.Formula, key: Any, value: Any) -> Any:
        try:
            if parameter.member_of:
                return self.binder.convert(parameter, value, ".")
            return read_number(float(value), ".", parameter.domain, parameter.name in self.binder.definition.limits)
        except CellError as error:
            if not self.binder.report.faults:
                name = indexed_name(parameter.name, as_labels(key))
                self.binder.report.faults.append(Fault(formula.text.place(), f"in {name}: {error.message}"))
            return None

    def report_missing(self, parameter: Parameter, only: list[Any]) -> None:
        name, spelling = parameter.name, self.spelling(parameter)
        about = f"'{name}' ({parameter.doc})" if parameter.doc else f"'{name}'"
        if only:
            labels = listing(",".join(as_labels(key)) for key in only)
            self.binder.fault(self.files, f"{about} has no value for {labels}")
            return
        hint = f"Add a column '{spelling}', or give one value for all with --set {name}=VALUE."
        if not parameter.loops:
            hint = f"Give it with --set {name}=VALUE, or in a data file."
        if match := closest(spelling, self.binder.unused):
            hint = f"Is '{match}' in {self.binder.unused[match]} meant? {hint}"
        self.binder.fault(self.files, f"{'no column' if parameter.loops else 'no value'} for {about}", hint)

    @staticmethod
    def spelling(parameter: Parameter) -> str:
        return next((alias for alias in parameter.aliases if alias.isalpha() and alias.isascii()), parameter.name)

    def check_requirement(self, parameter: Parameter) -> None:
        if parameter.require is None or parameter.name not in self.environment:
            return
        keys = list(self.environment[parameter.name]) if parameter.loops else [None]
        given = self.binder.given.get(parameter.name, Given())
        for key, holds in self.evaluated(parameter, parameter.require, keys).items():
            if not holds:
                mine, *others = self.values_in(parameter, parameter.require, key)
                message = f"{mine} breaks the rule {parameter.require}"
                hint = f"Here {', '.join(others)}." if others else ""
                self.binder.report.faults.append(Fault(given.place(key) or parameter.place, message, hint))

    def values_in(self, parameter: Parameter, rule: syntax.Formula, key: Any) -> list[str]:
        """`a[S1] = 5` for the parameter itself, then for the others that its rule uses at the same key."""
        shown = []
        for name in dict.fromkeys([parameter.name, *syntax.names_in(rule.root)]):
            if other := self.binder.parameters.get(name):
                with suppress(KeyError):
                    value = self.environment[name][key] if other.loops else self.environment[name]
                    shown.append(f"{indexed_name(name, as_labels(key) if other.loops else ())} = {value}")
        return [text.removesuffix(".0") for text in shown]
