"""A model's complete data: defaults filled in, derived values worked out, every `require` checked."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from selmaint import clock
from selmaint.data.binding import Binding
from selmaint.data.contents import Basis, Cell, Contents
from selmaint.data.dates import as_date, read_date
from selmaint.data.numbers import CellError, read_number
from selmaint.data.quantities import read_value
from selmaint.data.units import DAY
from selmaint.data.unread import is_text, names_a_value
from selmaint.data.values import Given
from selmaint.data.vocabulary import Role, Vocabulary
from selmaint.errors import DataError, Fault, ModelError, listing, suggest
from selmaint.language import syntax
from selmaint.language.interpreter import Environment, Interpreter, as_labels
from selmaint.language.items import Definition, Parameter, indexed_name


@dataclass(frozen=True)
class Dataset:
    """`values` holds each set as a dict of its members, each structure, each scalar, and each column as a dict.

    `warnings` starts with what was assumed.
    """

    values: dict[str, Any]
    warnings: tuple[str, ...]
    # The unit of each parameter that has one.
    units: Mapping[str, str] = field(default_factory=dict)
    # By the sets of a table's labels, the text in its column of descriptions at each key.
    descriptions: Mapping[tuple[str, ...], Mapping[Any, str]] = field(default_factory=dict)


def bind(definition: Definition, contents: Contents, settings: Mapping[str, Any]) -> Dataset:
    binding = Binding(Vocabulary(definition, columns=contents.mapping), contents, settings)
    completion, report = _Completion(binding), binding.report
    parameters = [parameter for parameter in definition.in_order(Parameter) if not parameter.ideal]
    completion.check_sets()
    for step in (completion.fill, completion.check_requirement, completion.check_expectation):
        for parameter in parameters:
            clock.check()
            step(parameter)
    completion.check_quoted_labels()
    if faults := report.faults or completion.consequences[:1]:
        raise DataError(*dict.fromkeys(faults))
    return Dataset(
        {name: value for name, value in completion.environment.items() if name in definition.items},
        tuple(dict.fromkeys([*report.assumptions, *definition.warnings, *report.notes])),
        {name: unit.symbol for name, unit in binding.values.units.items()},
        binding.descriptions(),
    )


class _Completion:
    def __init__(self, binding: Binding) -> None:
        self.binding, self.definition, self.report = binding, binding.definition, binding.report
        self.parameters = {parameter.name: parameter for parameter in self.definition.of_kind(Parameter)}
        self.given = {name: binding.values.given.get(name, Given()) for name in self.parameters}
        self.interpreter = Interpreter(self.definition)
        # Faults in values that are worked out. They are shown only if no cell is to blame.
        self.consequences: list[Fault] = []
        self.environment: Environment = {**binding.members.of, **binding.structures}

    def check_sets(self) -> None:
        members, vocabulary = self.binding.members, self.binding.vocabulary
        # A parameter such as `subsystem` lists the members of its set, or else is itself reported as missing.
        named = {p.member_of.value for p in self.parameters.values() if p.member_of} | members.mentioned
        for name, declared in self.definition.sets.items():
            if not (declared.pairs or declared.optional or members.of[name] or name in named):
                over = [self.parameters[p] for p, axes in vocabulary.axes.items() if name in axes]
                needed = [parameter for parameter in over if parameter.is_needed]
                columns = dict.fromkeys([declared.column, *(h for p in needed for h in vocabulary.headings(p.name))])
                hint = f"Give a table with the columns {', '.join([*columns, *(p.heading for p in needed)])}."
                found = self.binding.unread.hint_for_labels(Role(name, declared.column))
                self.report.fault(self.binding.files, f"no {declared.column} is listed", _lines(hint, found))

    def check_quoted_labels(self) -> None:
        for quoted in self.definition.quoted:
            if (members := self.binding.members.of[quoted.axis]) and quoted.label not in members:
                message = f"the data has no {self.definition.sets[quoted.axis].column} '{quoted.label}'"
                hint = f'{suggest(quoted.label, members)} If it may be missing, test "{quoted.label}" in {quoted.axis}.'
                self.report.faults.append(Fault(quoted.place, message, hint.strip()))

    def evaluated(self, parameter: Parameter, formula: syntax.Formula, keys: list[Any]) -> dict[Any, Any]:
        """The formula at each key, except where it rests on data that is already reported as faulty.

        The default of an optional parameter may also rest on another that is left out, and is then left out too.
        """
        at_key = self.interpreter.formula(parameter, formula.text, formula.root)
        may_lack = parameter.optional and formula is parameter.default
        results = {}
        for key in keys:
            try:
                results[key] = at_key(self.environment, key)
            except (ModelError, KeyError) as error:
                is_left_out = may_lack and any(
                    at not in self.given[other.name].values for other, at in self.optional_in(parameter, formula, key)
                )
                if isinstance(error, ModelError) and not is_left_out:
                    self.consequences += error.faults
        return results

    def optional_in(self, parameter: Parameter, formula: syntax.Formula, key: Any) -> list[tuple[Parameter, Any]]:
        """The optional parameters that a formula rests on at a key, each with its own key."""
        used = (self.parameters[name] for name in syntax.names_in(formula.root) if name in self.parameters)
        return [(p, self.binding.values.projection(parameter.name, p.name)(key)) for p in used if p.optional]

    def fill(self, parameter: Parameter) -> None:
        try:
            keys = self.interpreter.keys(parameter, self.environment)
        except (ModelError, KeyError):
            if self.report.faults or self.consequences:
                return
            raise
        given = self.given[parameter.name]
        values = {key: given.values[key] for key in keys if key in given.values}
        if missing := [key for key in keys if key not in values]:
            values |= self.stand_ins(parameter, missing, bool(values))
        usable = {key: values[key] for key in keys if values.get(key) is not None}
        if parameter.loops or usable:
            self.environment[parameter.name] = usable if parameter.loops else usable[None]

    def stand_ins(self, parameter: Parameter, missing: list[Any], has_others: bool) -> dict[Any, Any]:
        """The values at the keys that the data leaves out; a fault for those that it may not leave out."""
        formula = parameter.value or parameter.default
        if parameter.value and parameter.optional_if:
            left_out = self.evaluated(parameter, parameter.optional_if, missing)
            return self.worked_out(parameter, parameter.value, [key for key in left_out if not left_out[key]])
        excused = dict.fromkeys(missing, bool(formula or parameter.optional))
        if condition := parameter.optional_if:
            excused |= self.evaluated(parameter, condition, missing)
            for key in missing if self.report.faults else ():
                # A faulty cell that would have excused this one is reported already.
                cells = (self.given[p.name].values.get(at, 0) for p, at in self.optional_in(parameter, condition, key))
                excused[key] |= None in cells
        if needed := [key for key in missing if not excused[key]]:
            self.report_missing(parameter, needed, is_partial=has_others or len(needed) < len(missing))
        keys = [key for key in missing if excused[key]]
        if formula is None:
            return dict.fromkeys(keys, math.inf) if parameter.name in self.definition.limits else {}
        found = self.worked_out(parameter, formula, keys)
        if parameter.default and found:
            self.tell_of_default(parameter, found, has_others)
        return found

    def worked_out(self, parameter: Parameter, formula: syntax.Formula, keys: list[Any]) -> dict[Any, Any]:
        found = self.evaluated(parameter, formula, keys)
        return {key: self.checked(parameter, formula, key, value) for key, value in found.items()}

    def checked(self, parameter: Parameter, formula: syntax.Formula, key: Any, value: Any) -> Any:
        try:
            if parameter.member_of:
                self.binding.members.admit(parameter.member_of.value, value)
                return value
            domain = "real" if parameter.domain == "date" else parameter.domain
            return read_number(float(value), ".", domain, parameter.name in self.definition.limits)
        except CellError as error:
            name = indexed_name(parameter.name, as_labels(key))
            self.consequences.append(Fault(formula.text.place(), f"in {name}: {error.message}"))
            return None

    def tell_of_default(self, parameter: Parameter, values: Mapping[Any, Any], has_others: bool) -> None:
        value, *others = set(values.values())
        taken = f"{parameter.about} is taken as {parameter.default if others else str(value).removesuffix('.0')}"
        unread = self.binding.unread.beside(self.definition.axes(parameter), partial(_could_be, parameter))
        if unread and not has_others:
            columns = listing((f"'{column.heading}' in {column.table.origin}" for column in unread), 3)
            flag = f'; if that gives it, add --column "{unread[0].heading}={parameter.heading}"'
            advice = "" if names_a_value(unread[0].heading, parameter) else flag
            self.report.assumptions.append(f"{taken}, while {columns} is not used{advice}")
        elif self.is_surprising(parameter):
            where = f" for {_labels(values)}" if parameter.loops else ""
            self.report.assumptions.append(f"{taken}{where}, as the data gives no value")

    def is_surprising(self, parameter: Parameter) -> bool:
        """Whether a default fills a hole in a column. One of pairs is often sparse, and so is an optional one."""
        given = self.given[parameter.name]
        if not parameter.optional:
            return bool(given.gaps or (given.values and len(parameter.indices) == 1))
        if not parameter.optional_if or not given.gaps:
            return False
        return any(self.evaluated(parameter, parameter.optional_if, list(given.values)).values())

    def report_missing(self, parameter: Parameter, keys: list[Any], is_partial: bool) -> None:
        gaps, files = self.given[parameter.name].gaps, self.binding.files
        self.report.faults += [gaps[key] for key in keys if key in gaps]
        if not (keys := [key for key in keys if key not in gaps]):
            return
        found = self.binding.unread.hint_for_values(parameter, partial(_could_be, parameter))
        if is_partial or gaps:
            self.report.fault(
                files, f"{parameter.about} has no value for {_labels(keys)}", found if "?" in found else ""
            )
        elif parameter.loops:
            hint = f"Add a column '{parameter.heading}', or give one value for all with --set {parameter.name}=VALUE."
            self.report.fault(files, f"no column for {parameter.about}", _lines(hint, found))
        else:
            hint = f"Give it with --set {parameter.name}=VALUE, or in a data file."
            self.report.fault(files, f"no value for {parameter.about}", _lines(hint, found))

    def breaches(self, parameter: Parameter, rule: syntax.Formula | None) -> list[Any]:
        if rule is None or parameter.name not in self.environment:
            return []
        keys = list(self.environment[parameter.name]) if parameter.loops else [None]
        return [key for key, holds in self.evaluated(parameter, rule, keys).items() if not holds]

    def check_requirement(self, parameter: Parameter) -> None:
        for key in self.breaches(parameter, parameter.require):
            assert parameter.require
            mine, *others = self.values_in(parameter, parameter.require, key)
            message = f"{mine} breaks the rule {parameter.require}"
            hint = f"Here {', '.join(others)}." if others else ""
            place = self.given[parameter.name].place(key)
            (self.report.faults if place else self.consequences).append(Fault(place or parameter.place, message, hint))

    def check_expectation(self, parameter: Parameter) -> None:
        if keys := self.breaches(parameter, parameter.expect):
            assert parameter.expect
            place = self.given[parameter.name].place(keys[0]) or parameter.place
            values = listing((self.values_in(parameter, parameter.expect, key)[0] for key in keys), 3)
            warning = parameter.warning or f"the model expects {parameter.expect}"
            self.report.assumptions.append(f"{place}: {values}: {warning}")

    def values_in(self, parameter: Parameter, rule: syntax.Formula, key: Any) -> list[str]:
        """`a[S1] = 5` for the parameter itself, then for the others that its rule uses at the same key."""
        shown = []
        for name in dict.fromkeys([parameter.name, *syntax.names_in(rule.root)]):
            if other := self.parameters.get(name):
                with suppress(KeyError):
                    value = self.environment[name][key] if other.loops else self.environment[name]
                    if other.domain == "date":
                        value = as_date(self.binding.values.units.get(name, DAY).convert(value, DAY))
                    shown.append(f"{indexed_name(name, as_labels(key) if other.loops else ())} = {value}")
        return [text.removesuffix(".0") for text in shown]


def _could_be(parameter: Parameter, cell: Cell) -> bool:
    if parameter.member_of:
        return is_text(cell)
    try:
        if parameter.domain == "date":
            read_date(cell, True)
        else:
            read_value(parameter, cell, "", ".", Basis.AMOUNTS, False)
    except CellError:
        return False
    return True


def _labels(keys: Any) -> str:
    return listing(",".join(as_labels(key)) for key in keys)


def _lines(*texts: str) -> str:
    return "\n  ".join(filter(None, texts))
