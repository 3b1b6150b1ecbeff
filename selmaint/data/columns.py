"""What the columns of a table are: labels, values of a parameter, or unused."""

from dataclasses import dataclass, field
from typing import Any

from selmaint.data.contents import Contents, Table, Unreadable, as_label
from selmaint.data.numbers import looks_numeric
from selmaint.data.vocabulary import Vocabulary
from selmaint.errors import Fault


@dataclass
class Layout:
    """A table matched to a model. `labels` holds, for each set in the table's key, the label of each row."""

    table: Table
    values: dict[str, int] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)
    label_columns: dict[str, int] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)

    def keys(self, axes: tuple[str, ...]) -> list[Any]:
        """The key of each row; None where a label is missing."""
        if len(axes) == 1:
            return [label or None for label in self.labels[axes[0]]]
        return [key if all(key) else None for key in zip(*(self.labels[axis] for axis in axes), strict=True)]


def match_columns(table: Table, vocabulary: Vocabulary, contents: Contents) -> Layout:
    layout = Layout(table)
    set_columns = _positions(table, vocabulary.sets.find, vocabulary.sets.exact, contents)
    for name, column in _positions(table, vocabulary.values.find, vocabulary.values.exact, contents).items():
        # `subsystem` is a parameter in a table of components, and the label in a table of subsystems.
        others = {axis for axis, position in set_columns.items() if position != column}
        if column not in set_columns.values() or set(vocabulary.axes[name]) <= others:
            layout.values[name] = column
    axes = list(dict.fromkeys(axis for name in layout.values for axis in vocabulary.axes[name]))
    for axis in axes or set_columns:
        if axis in set_columns:
            layout.label_columns[axis] = set_columns[axis]
        elif len(axes) > 1:
            column_name = vocabulary.columns([axis])[0]
            contents.faults.append(Fault(table.origin, f"the column '{column_name}' is missing"))
            return Layout(table)
        elif (corner := _unheaded_labels(table)) is not None:
            layout.label_columns[axis] = corner
        else:
            layout.labels[axis] = [str(number) for number in range(1, len(table.rows) + 1)]
    for axis, column in layout.label_columns.items():
        layout.labels[axis] = [as_label(row[column]) for row in table.rows]
    used = {*layout.values.values(), *layout.label_columns.values()}
    layout.unused = [
        header or f"(number {column + 1}, with no heading)"
        for column, header in enumerate(table.headers)
        if column not in used and (header or any(row[column] != "" for row in table.rows))
    ]
    return layout


def _positions(table: Table, find: Any, exact: dict[str, str], contents: Contents) -> dict[str, int]:
    """The column of each name. An exact spelling goes before one that differs in case, as `t` before `T`."""
    found: dict[str, list[int]] = {}
    for column, header in enumerate(table.headers):
        if name := find(header):
            found.setdefault(name, []).append(column)
    positions = {}
    for name, columns in found.items():
        best = [column for column in columns if table.headers[column] in exact] or columns
        if len(best) > 1:
            headers = " and ".join(f"'{table.headers[column]}'" for column in best[:2])
            contents.faults.append(Fault(table.origin, f"the columns {headers} both give '{name}'", "Keep one."))
        positions[name] = best[0]
    return positions


def _unheaded_labels(table: Table) -> int | None:
    """The column of text under an empty corner cell, if there is one."""
    for column, header in enumerate(table.headers):
        if header:
            break
        if table.rows and all(row[column] != "" and not looks_numeric(row[column]) for row in table.rows):
            return column
    return None


def label_faults(layout: Layout) -> list[Fault]:
    """Empty and repeated labels."""
    table, faults = layout.table, []
    for axis, column in layout.label_columns.items():
        for row in (row for row, label in enumerate(layout.labels[axis]) if not label):
            cell = table.rows[row][column]
            reason = cell.reason if isinstance(cell, Unreadable) else "the label is empty"
            faults.append(Fault(table.place(row, column), reason))
    first_rows: dict[Any, int] = {}
    for row, key in enumerate(layout.keys(tuple(layout.labels)) if layout.label_columns else ()):
        if key is not None and first_rows.setdefault(key, row) != row:
            shown = key if isinstance(key, str) else ", ".join(key)
            hint = f"It first stands in {table.row_word} {table.row_numbers[first_rows[key]]}."
            place = table.place(row, max(layout.label_columns.values()))
            faults.append(Fault(place, f"the label '{shown}' is repeated", hint))
    return faults
