"""YAML, TOML, JSON and Python objects: nested lists and mappings, turned into tables and scalars."""

import json
import math
import numbers
import re
import tomllib
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import yaml

from selmaint.data.contents import Absent, Cell, Contents, Scalar, Table, Unreadable, as_label, check_size
from selmaint.data.grids import Grid, read_grid
from selmaint.data.vocabulary import Vocabulary
from selmaint.errors import DataError, Fault
from selmaint.language.source import MAX_DEPTH, Source

Tree = Cell | list[Any] | dict[str, Any]


def parse_document(text: str, suffix: str, origin: str) -> Tree:
    try:
        if suffix == ".json":
            loaded = json.loads(text, object_pairs_hook=lambda pairs: _mapping(pairs, origin))
        elif suffix == ".toml":
            loaded = tomllib.loads(text)
        else:
            source = Source(origin, text)
            return _from_yaml(source.compose(DataError), source)
    except json.JSONDecodeError as cause:
        place = Source(origin, text).place(cause.lineno - 1, cause.colno - 1)
        raise DataError(Fault(place, f"not valid JSON: {cause.msg}")) from None
    except (ValueError, RecursionError) as cause:
        raise DataError(Fault(origin, f"not valid {suffix[1:].upper()}: {cause}")) from None
    return from_python(loaded, origin)


def _mapping(pairs: Iterable[tuple[str, Any]], origin: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise DataError(Fault(origin, f"the key '{key}' is given twice", "Keep one."))
        found[key] = value
    return found


def _from_yaml(node: yaml.Node | None, source: Source) -> Tree:
    if isinstance(node, yaml.SequenceNode):
        return [_from_yaml(child, source) for child in node.value]
    if not isinstance(node, yaml.MappingNode):
        return "" if node is None or node.tag.endswith(":null") else node.value.strip()
    found: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for key_node, value_node in node.value:
        key, value = str(_from_yaml(key_node, source)), _from_yaml(value_node, source)
        if key in found:
            raise DataError(Fault(source.place_of(key_node), f"the key '{key}' is given twice", "Keep one."))
        if key == "<<" and isinstance(value, dict):
            merged = value
        else:
            found[key] = value
    return merged | found


def from_python(value: Any, origin: str, depth: int = 0) -> Tree:
    if depth > MAX_DEPTH:
        raise DataError(Fault(origin, f"is nested deeper than the limit of {MAX_DEPTH} levels"))
    if isinstance(value, str | bool):
        return value.strip() if isinstance(value, str) else value
    if isinstance(value, numbers.Integral) and 2**53 < abs(int(value)) < 10**300:
        return str(value)  # a serial number keeps all its digits
    if isinstance(value, numbers.Real | Decimal):
        return _from_number(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if hasattr(value, "columns") and hasattr(value, "to_dict"):
        value = _frame_records(value, origin)
    elif hasattr(value, "tolist"):
        is_labelled = hasattr(value, "index") and type(value.index).__name__ != "RangeIndex"
        if not is_labelled:
            return from_python(value.tolist(), origin, depth + 1)
    if hasattr(value, "items"):
        pairs = list(value.items())
        if pairs and all(isinstance(key, tuple) and len(key) == 2 for key, _ in pairs):
            nested: dict[Any, dict[Any, Any]] = {}
            for (outer, inner), entry in pairs:
                nested.setdefault(outer, {})[inner] = entry
            pairs = list(nested.items())
        return _mapping(((str(key), from_python(entry, origin, depth + 1)) for key, entry in pairs), origin)
    if isinstance(value, list | tuple | range):
        return [from_python(entry, origin, depth + 1) for entry in value]
    return Unreadable(f"a {type(value).__name__} is neither a number nor text")


def _from_number(value: Any) -> Cell:
    try:
        return "" if math.isnan(value) else float(value)
    except OverflowError:
        return Unreadable("the number is too large")


def _frame_records(frame: Any, origin: str) -> list[dict[str, Any]]:
    """The rows of a DataFrame. A named index holds labels; an unnamed one is only a row count."""
    names = getattr(getattr(frame, "index", None), "names", [None])
    if all(names) and not set(names) & set(frame.columns):
        frame = frame.reset_index()
    rows = frame.itertuples(index=False) if hasattr(frame, "itertuples") else frame.rows()
    return [_mapping(zip(map(str, frame.columns), row, strict=True), origin) for row in rows]


def read_tree(tree: Tree, origin: str, vocabulary: Vocabulary) -> Contents:
    contents = Contents()
    if isinstance(tree, dict) and vocabulary.section and isinstance(tree.get(vocabulary.section), dict):
        tree = tree[vocabulary.section]
    if isinstance(tree, list) and all(isinstance(row, dict) for row in tree):
        contents.tables += [_records(tree, origin)] if tree else []
    elif isinstance(tree, list) and all(isinstance(row, list) for row in tree):
        lines = [(number, [_cell(cell) for cell in row]) for number, row in enumerate(tree, 1)]
        contents.add(read_grid(Grid(origin, lines), vocabulary))
    elif isinstance(tree, dict):
        _read_mapping(tree, origin, vocabulary, contents)
    else:
        raise DataError(Fault(origin, "holds neither records nor names with values"))
    return contents


def _read_mapping(tree: dict[str, Any], origin: str, vocabulary: Vocabulary, contents: Contents) -> None:
    columns: dict[str, list[Cell]] = {}
    for key, value in tree.items():
        place, name = f"{origin}, '{key}'", vocabulary.values.find(key)
        if isinstance(value, list) and value and not any(isinstance(cell, list | dict) for cell in value):
            columns[key] = value
        elif not isinstance(value, list | dict):
            contents.scalars.append(Scalar(key, value, place))
        elif isinstance(value, dict) and name and vocabulary.axes[name] and not _has_records(value, vocabulary):
            headers = [*vocabulary.columns(vocabulary.axes[name]), key]
            rows = _labelled_values(value, len(headers) - 1)
            contents.tables.append(Table(place, headers, rows, range(1, len(rows) + 1), "entry"))
        elif isinstance(value, dict) and _has_records(value, vocabulary):
            contents.tables.append(_labelled_records(value, place, vocabulary))
        else:
            contents.add(read_tree(value, place, vocabulary))
    if len({len(cells) for cells in columns.values()}) > 1:
        lengths = ", ".join(f"{key} has {len(cells)}" for key, cells in columns.items())
        contents.faults.append(Fault(origin, f"its lists differ in length: {lengths}"))
    elif columns:
        rows = [list(row) for row in zip(*columns.values(), strict=True)]
        contents.tables.append(Table(origin, list(columns), rows, range(1, len(rows) + 1), "entry"))


def _has_records(mapping: dict[str, Any], vocabulary: Vocabulary) -> bool:
    """Whether this maps labels to records, as in {pump: {n: 4, r: 0.9}}."""
    records = list(mapping.values())
    return (
        all(isinstance(record, dict) for record in records)
        and any(vocabulary.axes.get(vocabulary.values.find(key) or "") for record in records[:1] for key in record)
        and not any(isinstance(cell, list | dict) for record in records for cell in record.values())
    )


def _labelled_records(mapping: dict[str, Any], origin: str, vocabulary: Vocabulary) -> Table:
    names = (vocabulary.values.find(key) for key in next(iter(mapping.values())))
    axis = next(vocabulary.axes[name][0] for name in names if name and vocabulary.axes[name])
    column = vocabulary.columns([axis])[0]
    return _records([{column: label, **record} for label, record in mapping.items()], origin)


def _labelled_values(tree: Any, depth: int) -> list[list[Cell]]:
    if depth == 0:
        return [[_cell(tree)]]
    if not isinstance(tree, dict):
        return [[""] * depth + [_cell(tree)]]
    return [[label, *row] for label, value in tree.items() for row in _labelled_values(value, depth - 1)]


def _records(records: list[dict[str, Any]], origin: str) -> Table:
    headers = list(dict.fromkeys(key for record in records for key in record))
    check_size(origin, len(records), len(records) * len(headers))
    rows = [[_cell(record.get(key, Absent())) for key in headers] for record in records]
    return Table(origin, [as_label(key) for key in headers], rows, range(1, len(rows) + 1), "record")


def _cell(value: Any) -> Cell:
    return Unreadable("expected a single value, not a list") if isinstance(value, list | dict) else value


def split_subscripts(text: str) -> tuple[str, list[str]]:
    """`a[S1]` as its name and its labels."""
    match = re.fullmatch(r"(.+?)\[(.*)\]", text.strip())
    return (match[1], [label.strip() for label in match[2].split(",")]) if match else (text.strip(), [])
