"""The bundled pump station as sheets to change, and ways to read data without solving."""

import csv
import re
from functools import cache

import openpyxl
import pytest

from selmaint import DataError, resources
from selmaint.data.dataset import bind
from selmaint.data.sources import read_sources
from selmaint.data.vocabulary import Vocabulary
from selmaint.language.loader import load_definition

bundled_definition = cache(load_definition)
INPUTS = ("subsystem", "working", "age", "shape", "scale", "age_factor", "t", "c", "k", "mission", "T0", "C0")


def read(model, *data, columns=None, **params):
    definition = load_definition(model) if model.endswith(".yaml") else bundled_definition(model)
    return bind(definition, read_sources(data, Vocabulary(definition, columns=columns)), params)


def refusal(model, *data, **options):
    with pytest.raises(DataError) as caught:
        read(model, *data, **options)
    return str(caught.value)


def told(dataset):
    return "\n".join(dataset.warnings)


def flags(text):
    """What a message offers to pass to --column."""
    return re.findall(r'--column "(.*?)"', text)


def sheets():
    def rows(name):
        text = (resources.data_folders()["pump_station"] / f"{name}.csv").read_text()
        return [[float(c) if c[0].isdigit() else c for c in row] for row in csv.reader(text.splitlines())]

    tables = {name: rows(name) for name in ("components", "actions", "subsystems")}
    return tables | {"limits": [["mission", 8], ["T0", 12], ["C0", 40]]}


BOOK = sheets()


def limits(book, **rows):
    return book | {"limits": [rows.get(row[0], row) for row in book["limits"]]}


def with_column(book, sheet, name, heading=None, cells=lambda cell: cell):
    """The sheets, with one column under another heading or with other cells."""
    header, *rows = book[sheet]
    at = header.index(name)
    changed = [[*header[:at], heading or name, *header[at + 1 :]]]
    return book | {sheet: changed + [[*row[:at], cells(row[at]), *row[at + 1 :]] for row in rows]}


def adding(book, sheet, heading, cells):
    header, *rows = book[sheet]
    return book | {sheet: [[*header, heading], *([*row, cells(row)] for row in rows)]}


def saved(book, touch=None, name="plant.xlsx"):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in book.items():
        page = workbook.create_sheet(title)
        for row in rows:
            page.append(row)
    if touch:
        touch(workbook)
    workbook.save(name)
    return name


def as_station(*data, **options):
    """The data set, which has to hold just what the pump station does."""
    dataset, expected = read("components", *data, **options), read("components", "pump_station").values
    for name in INPUTS:
        wanted = expected[name] if name == "subsystem" else pytest.approx(expected[name], rel=1e-12)
        assert dataset.values[name] == wanted, (name, dataset.values[name])
    return dataset
