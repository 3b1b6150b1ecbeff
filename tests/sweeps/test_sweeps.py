import csv
import json
import math
from pathlib import Path

import numpy as np
import openpyxl
import oracle
import pytest
from systems import TABLE_1, as_text

import selmaint
from selmaint.language import loader
from selmaint.sweeps import scenario
from selmaint.sweeps.grid import make_grid

SWEEP = ["sweep", "max_reliability", "table1", "--jobs", 1]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("40:50:5", [40, 45, 50]),
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("90%:99%:3%", [0.9, 0.93, 0.96, 0.99]),
        ("9:1:-4", [9, 5, 1]),
        ("0:10:4", [0, 4, 8, 10]),
        ("1:2:1,7:7:1", [1, 2, 7]),
    ],
)
def test_ranges_include_both_ends(text, values):
    assert make_grid({"T0": text}).axes["T0"] == values


def test_each_row_is_the_optimum_of_its_scenario():
    rows = selmaint.sweep("max_reliability", "table1", vary={"T0": "10:70:30", "C0": [70, math.inf]}, jobs=2)
    assert [(row["T0"], row["C0"]) for row in rows] == [(t, c) for t in (10, 40, 70) for c in (70, "inf")]
    assert rows.columns == ("T0", "C0", "status", "reliability", "R_sys", "T", "C", "verdict", "plan", "reason")
    for row in rows[:2]:
        assert (row["status"], "least possible time is 19" in row["reason"]) == ("infeasible", True)
    for row in rows[2:]:
        limits = {"T0": row["T0"], "C0": float(row["C0"])}
        least = min(o.risk for o in oracle.outcomes(TABLE_1) if oracle.keeps(o, limits))
        assert (row["reliability"], row["verdict"]) == (pytest.approx(math.exp(-least), rel=1e-12), "agree")


def test_methods_solvers_and_data_can_be_varied(run, write):
    write("good.csv", as_text(TABLE_1))
    write("bad.csv", as_text([TABLE_1[0] | {"a": 9}]))
    axes = ["--vary", "data=bad.csv,good.csv", "--vary", "method=goal,lexicographic", "--vary", "solver=highs,scip"]
    finished = run("sweep", "eq08", "--set", "T0=60", "--set", "C0=90", *axes, "--jobs", 1, "--json")
    rows = finished.json["rows"]
    assert finished.code == 2
    assert {(row["status"], "bad.csv, row 2, column 'a'" in row["reason"]) for row in rows[:4]} == {("failed", True)}
    assert [tuple(row["plan"]["d"].values()) for row in rows[4:]] == [(1, 1, 1, 2, 2)] * 2 + [(3, 0, 0, 1, 2)] * 2


def test_varied_values_keep_their_units_and_may_have_a_mapped_name(write):
    write("plant.csv", "subsystem,n,r,a,c (k€),t (h)\nfeed,4,0.8,3,2,1\n")
    vary = {"Stop": "90 min,3 h", "C0": "€4000,€6000"}
    rows = selmaint.sweep("plain_repair", "plant.csv", vary=vary, columns={"Stop": "T0"}, jobs=1, check=False)
    assert [row["plan"]["d"]["feed"] for row in rows] == [1, 1, 2, 3]


def test_numpy_numbers_serve_as_options():
    options = {"time_limit": np.int64(60), "gap": np.float32(0), "check": np.False_, "params": {"C0": np.int32(90)}}
    (row,) = selmaint.sweep("max_reliability", "table1", vary={"T0": np.arange(60, 61)}, jobs=np.int64(1), **options)
    assert (repr(row["T0"]), row["status"], row["verdict"]) == ("60", "optimal", "skipped")
    given = selmaint.solve("max_reliability", "table1", **options).inputs.options
    assert given == {"time_limit": 60, "check": False, "params": {"C0": 90}}


def test_a_varied_value_that_breaks_a_rule_is_blamed_on_its_own_flag():
    good, bad = selmaint.sweep("eq16", "table1", vary={"R_min": "0.9,1.5"}, jobs=1)
    assert (good["status"], bad["reason"].split(":")[0]) == ("optimal", "--vary R_min")


def test_exit_codes(run, tiny_package):
    assert run(*SWEEP, "--vary", "T0=10,60").code == 0
    assert run(*SWEEP, "--vary", "solver=highs,raiser").code == 4
    assert run(*SWEEP, "--vary", "T0=50,60", "--solver", "highs", "--solver", "perverse").code == 5


def test_the_files_hold_the_same_table(run):
    outputs = [word for name in ("s.csv", "s.xlsx", "s.json") for word in ("--output", name)]
    assert run(*SWEEP, "--vary", "T0=10,40,60", *outputs).code == 0
    expected = [row["R_sys"] for row in json.loads(Path("s.json").read_text())["rows"]]
    with Path("s.csv").open(newline="") as file:
        assert [float(row["R_sys"]) if row["R_sys"] else None for row in csv.DictReader(file)] == expected
    assert [cell.value for cell in openpyxl.load_workbook("s.xlsx").active["D"]] == pytest.approx(["R_sys", *expected])
    assert sorted(path.name for path in Path().iterdir()) == ["s.csv", "s.json", "s.xlsx"]


@pytest.mark.parametrize(("axes", "drawn"), [(["T0=40:60:10"], "<svg"), (["T0=40:60:5", "C0=50:90:5"], " heat")])
def test_the_page_has_a_curve_or_a_heat_map(axes, drawn, run):
    run(*SWEEP, *(word for axis in axes for word in ("--vary", axis)), "--solver", "enumerate", "--output", "s.html")
    body = Path("s.html").read_text(encoding="utf-8").split("<body>")[1]
    assert drawn in body
    assert "(1, 1, 1, 2, 2)" in body


def test_the_model_is_parsed_and_compiled_once(monkeypatch):
    calls = []
    read_file, compile_model = loader.read_file, scenario.compile_model
    monkeypatch.setattr(loader, "read_file", lambda source: calls.append(source.name) or read_file(source))
    monkeypatch.setattr(scenario, "compile_model", lambda model: calls.append("compile") or compile_model(model))
    scenario._opened.cache_clear()
    selmaint.sweep("eq16", "table1", vary={"R_min": "0.9:0.99:0.01"}, jobs=1, check=False)
    assert "compile" in calls
    assert len(calls) == len(set(calls))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "name at least one thing to vary"),
        ("--vary TO=1,2", "Did you mean 'T0'?"),
        ("--vary T0=1:9", "START:END:STEP"),
        ("--vary T0=1:9:0", "not 0"),
        ("--vary T0=9:1:1", "leads away"),
        ("--vary T0=1,,2", "a value is missing"),
        ("--vary T0=1,soon", "'soon' is not a number"),
        ("--vary T0=1:1e9:1", "limit of 1,000,000"),
        ("--vary T0=1:2000:1 --vary C0=1:2000:1", "limit of 1,000,000"),
        ("--vary method=goal,pareto", "pareto gives many"),
        ("--vary solver=highs,skip", "unknown solver 'skip'"),
        ("--vary data=missing.csv", "no such data file"),
        ("--vary T0=1,2 --output s.png", "unknown kind of output file"),
        ("--vary T0=1,2 --jobs 0", "1 or more"),
    ],
)
def test_a_hopeless_sweep_is_refused_at_once(flags, words, run):
    finished = run(*SWEEP, *flags.split())
    assert (finished.code, finished.out, words in finished.err) == (2, "", True)
