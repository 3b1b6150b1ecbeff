"""A template solves as it is, and says what each column means."""

from pathlib import Path

import openpyxl
import pytest
from station import as_station, read

import selmaint
from selmaint.language.loader import load_definition
from selmaint.workflow.template import write_template

OWN = """format: 1
sets: {I: {column: item, doc: things to pack}, K: {column: bag}}
parameters:
  value: {for: i in I, require: "value[i] > 2", doc: what it is worth}
  size: {for: "i in I, k in K", domain: integer}
  room: {for: k in K}
  least: {}
variables: {x: {for: i in I, domain: binary}}
constraints:
  fits: {for: k in K, expr: "sum(size[i, k] * x[i] for i in I) <= room[k]"}
  enough: {expr: "sum(x[i] for i in I) >= least"}
objectives: {worth: {maximize: "sum(value[i] * x[i] for i in I)"}}
"""
EXTENDED = "format: 1\ninclude: components\nparameters: {weight: {for: p in P, require: '0 < weight[p] < 1'}}"


def written(model):
    assert write_template(load_definition(model), Path("t.xlsx"))
    return "t.xlsx"


@pytest.mark.parametrize("model", ["network", "network_redundancy", "redundancy", "eq15", OWN, EXTENDED], ids=len)
def test_it_solves_with_no_warning(model, write):
    model = write("m.yaml", model) if "\n" in model else model
    assert read(model, written(model)).warnings == ()
    assert selmaint.solve(model, "t.xlsx", check=False).status == "optimal"


def test_it_has_a_sheet_for_each_table_and_the_meanings():
    as_station(written("components"))
    book = openpyxl.load_workbook("t.xlsx")
    assert book.sheetnames == ["subsystems", "components", "component and action", "values"]
    assert any(str(cell.value).startswith("# age: effective age") for cell in book["components"]["A"])


def test_examples_that_leave_no_plan_are_reported(write):
    impossible = OWN.replace(">= least", ">= least + 99")
    assert not write_template(load_definition(write("m.yaml", impossible)), Path("t.xlsx"))
    assert read("m.yaml", "t.xlsx").values["I"]


def test_it_overwrites_nothing(write):
    with pytest.raises(selmaint.OptionError, match="exists"):
        write_template(load_definition("components"), Path(write("t.xlsx", "mine")))
    assert Path("t.xlsx").read_text() == "mine"
