"""Filling a model's sets and parameters from tables, scalars and the user's own settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from selmaint import clock
from selmaint.data.columns import Layout, label_faults, match_columns
from selmaint.data.contents import Absent, Cell, Contents, Scalar, Table, as_label
from selmaint.data.numbers import CellError, currency_of, looks_numeric, read_number
from selmaint.data.trees import from_python, split_subscripts
from selmaint.data.vocabulary import Vocabulary
from selmaint.errors import Fault, closest, listing, suggest
from selmaint.language.items import Parameter

SUGGESTED_FAULTS = 50


@dataclass
class Given:
    """What the data says about one parameter. A value of None stands for a cell that was faulty."""

    values: dict[Any, Any] = field(default_factory=dict)
    everywhere: tuple[Any, str] | None = None
    settings: dict[Any, str] = field(default_factory=dict)
    columns: list[tuple[Table, int, dict[Any, int]]] = field(default_factory=list)

    def place(self, key: Any) -> str | None:
        if key in self.settings:
            return self.settings[key]
        for table, column, rows in self.columns:
            if key in rows and key in self.values:
                return table.place(rows[key], column)
        return self.everywhere[1] if self.everywhere else None


class Binder:
    def __init__(self, vocabulary: Vocabulary, contents: Contents) -> None:
        self.vocabulary, self.definition = vocabulary, vocabulary.definition
        self.report = Contents(warnings=list(contents.warnings), faults=list(contents.faults))
        self.members: dict[str, dict[Any, None]] = {name: {} for name in self.definition.sets}
        # A set that has a table of its own is closed: any other mention must name one of its members.
        self.closed: set[str] = set()
        self.mentioned: set[str] = set()
        self.given = {name: Given() for name in vocabulary.axes}
        self.parameters = {p.name: p for p in self.definition.of_kind(Parameter)}
        self.unused: dict[str, str] = {}
        self.origins = list(dict.fromkeys(table.origin for table in contents.tables))
        layouts = [match_columns(table, vocabulary, self.report) for table in contents.tables]
        for layout in sorted(layouts, key=lambda layout: len(layout.labels)):
            self.add_members(layout)
        for layout in layouts:
            self.add_table(layout)
        for scalar in contents.scalars:
            self.add_scalar(scalar)

    def fault(self, place: str, message: str, hint: str = "") -> None:
        self.report.faults.append(Fault(place, message, hint))

    def add_members(self, layout: Layout) -> None:
        self.report.faults += label_faults(layout)
        if len(layout.labels) == 1:
            ((axis, labels),) = layout.labels.items()
            self.members[axis] |= dict.fromkeys(filter(None, labels))
            self.closed.add(axis)
            return
        for axis, labels in layout.labels.items():
            self.mentioned.add(axis)
            for row, label in enumerate(labels):
                try:
                    self.admit(axis, label)
                except CellError as error:
                    self.fault(layout.table.place(row, layout.label_columns[axis]), error.message, error.hint)
        for name in self.definition.sets:
            axes = self.definition.axes_of_set(name)
            owners = {p for p in self.given if any(loop.set_name.name == name for loop in self.parameters[p].loops)}
            if set(axes) == set(layout.labels) and (not owners or not layout.values or owners & set(layout.values)):
                self.members[name] |= dict.fromkeys(
                    key
                    for key in layout.keys(axes)
                    if key and all(label in self.members[axis] for label, axis in zip(key, axes, strict=True))
                )

    def admit(self, axis: str, label: str) -> None:
        if label and axis not in self.closed:
            self.members[axis][label] = None
        elif label and label not in self.members[axis]:
            # Searching a large set for a near miss is slow, so only the first faults get one.
            hint = suggest(label, self.members[axis]) if len(self.report.faults) < SUGGESTED_FAULTS else ""
            raise CellError(f"unknown {self.definition.sets[axis].column} '{label}'", hint)

    def convert(self, parameter: Parameter, cell: Cell, marks: str | None) -> Any:
        if parameter.member_of is None:
            return read_number(cell, marks, parameter.domain, parameter.name in self.definition.limits)
        if not (label := as_label(cell)):
            raise CellError("the cell is empty")
        self.admit(parameter.member_of.value, label)
        return label

    def converted(self, name: str, cell: Cell, marks: str | None, place: str) -> Any:
        try:
            return self.convert(self.parameters[name], cell, marks)
        except CellError as error:
            self.fault(place, error.message, error.hint)
            return None

    def add_table(self, layout: Layout) -> None:
        table = layout.table
        if layout.unused and not table.bundled:
            self.unused |= dict.fromkeys(layout.unused, table.origin)
            named = listing(f"'{header}'{self.near_miss(header)}" for header in layout.unused)
            self.report.warnings.append(f"{table.origin}: columns not used: {named}")
        for name, column in layout.values.items():
            if self.vocabulary.axes[name]:
                self.add_column(layout, name, column)
                continue
            rows = {row[column]: at for at, row in enumerate(table.rows) if row[column] not in ("", Absent())}
            places = [table.place(at, column) for at in rows.values()]
            values = [self.converted(name, c, table.marks, p) for c, p in zip(rows, places, strict=True)]
            if len(set(values) - {None}) > 1:
                self.fault(places[1], f"'{name}' is one number, but its column holds {listing(rows, 3)}")
            if values:
                self.set_everywhere(name, values[0], places[0])

    def add_column(self, layout: Layout, name: str, column: int) -> None:
        clock.check()
        table, given, parameter = layout.table, self.given[name], self.parameters[name]
        keys = layout.keys(self.vocabulary.axes[name])
        earlier = set(given.values)
        is_finer = len(layout.labels) > len(self.vocabulary.axes[name])
        known: dict[Cell, Any] = {}
        for row, key in enumerate(keys):
            cell = table.rows[row][column]
            if key is None or isinstance(cell, Absent):
                continue
            if (value := known.get(cell)) is None or isinstance(cell, bool):
                try:
                    value = known[cell] = self.convert(parameter, cell, table.marks)
                except CellError as error:
                    value = None
                    self.fault(table.place(row, column), error.message, error.hint)
            previous = given.values.setdefault(key, value)
            if previous != value and None not in (previous, value) and (is_finer or key in earlier):
                where = "an earlier row" if key not in earlier else given.place(key)
                self.fault(table.place(row, column), f"{value} differs from the {previous} in {where}", "Keep one.")
        given.columns.append((table, column, dict(zip(keys, range(len(keys)), strict=True))))
        if parameter.member_of is None and len(signs := set(filter(None, map(currency_of, known)))) > 1:
            self.fault(table.origin, f"the column '{table.headers[column]}' mixes {listing(sorted(signs))}")

    def near_miss(self, name: str) -> str:
        match = closest(name, [*self.vocabulary.values.exact, *self.vocabulary.sets.exact])
        return f" (did you mean '{match}'?)" if match else ""

    def add_scalar(self, scalar: Scalar) -> None:
        if name := self.vocabulary.values.find(scalar.name):
            try:
                value = self.convert(self.parameters[name], scalar.cell, scalar.marks)
            except CellError as error:
                reading = f"'{scalar.name}' was read as the parameter '{name}'"
                if self.given[name].values and not looks_numeric(scalar.cell):
                    self.report.warnings.append(f"{scalar.place}: not used; {reading}, but {error.message}")
                    return
                value = None
                self.fault(scalar.place, error.message, error.hint or (f"{reading}." if scalar.name != name else ""))
            self.set_everywhere(name, value, scalar.place)
        elif not scalar.bundled:
            self.unused[scalar.name] = scalar.place
            self.report.warnings.append(f"{scalar.place}: '{scalar.name}'{self.near_miss(scalar.name)} is not used")

    def set_everywhere(self, name: str, value: Any, place: str) -> None:
        given = self.given[name]
        if given.everywhere and given.everywhere[0] != value:
            old, old_place = given.everywhere
            self.report.warnings.append(f"{place}: {name} = {value} replaces the {old} in {old_place}")
        if given.values:
            self.report.warnings.append(f"{place}: {name} = {value} is used only where its column has no value")
        given.everywhere = value, place

    def apply_settings(self, settings: Mapping[str, Any]) -> None:
        """Values from `--set`, which win over every file: a scalar, a whole column, or one cell."""
        for written, setting in settings.items():
            place = f"--set {written}"
            word, labels = split_subscripts(str(written))
            name, cell = self.vocabulary.values.find(word), from_python(setting, place)
            if name is None and word in self.parameters:
                self.fault(place, f"'{word}' is computed by the model and cannot be set")
            elif name is None:
                self.fault(place, f"the model has no parameter '{word}'", suggest(word, self.given))
            elif isinstance(cell, list | dict):
                self.fault(place, "expected a single value", "Pass a whole column as data.")
            elif not labels:
                self.given[name] = Given(everywhere=(self.converted(name, cell, ".", place), place))
            else:
                self.set_cell(name, labels, cell, place)

    def set_cell(self, name: str, labels: list[str], cell: Cell, place: str) -> None:
        axes = self.vocabulary.axes[name]
        labels = [",".join(labels)] if len(axes) == 1 else labels
        key = labels[0] if len(labels) == 1 else tuple(labels)
        sets = [loop.set_name.name for loop in self.parameters[name].loops]
        if len(labels) != len(axes):
            self.fault(place, f"'{name}' takes {len(axes)} subscript(s)")
        elif any(label not in self.members[axis] for label, axis in zip(labels, axes, strict=True)) or (
            len(sets) == 1 and key not in self.members[sets[0]]
        ):
            self.fault(place, f"the data has no {' and '.join(self.vocabulary.columns(axes))} '{','.join(labels)}'")
        else:
            self.given[name].values[key] = self.converted(name, cell, ".", place)
            self.given[name].settings[key] = place
