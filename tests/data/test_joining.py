"""Which of several sources gives a value, and how the numbers of one file settle each other."""

import pandas as pd
import pytest
from station import read, refusal, told

PARTS = {"n": [3, 4], "r": [0.86, 0.78], "a": [2, 3], "t": [3, 5]}
LABELLED = {"subsystem": ["feed", "press"], **PARTS}
LIMITS = {"T0": 12, "C0": 25}


def costs(write, separator, *cells, also=""):
    lines = [["subsystem", "c", "note"], ["feed", cells[0], also], ["press", cells[1], ""]]
    return write("costs.txt", "".join(separator.join(f'"{cell}"' for cell in line) + "\n" for line in lines))


@pytest.mark.parametrize(
    ("separator", "cells", "also", "value"),
    [
        (",", ["950", "6,100"], "0.86", 6100),
        (";", ["950", "6.100"], "0,86", 6100),
        ("\t", ["1.000.000", "9.000"], "", 9000),
        ("\t", ["950", "9.000"], "1,5 h", 9000),
        ("\t", ["9.5", "9.125"], "", 9.125),
        (",", ["950", "9.125"], "", 9.125),
        (",", ["$9.50", "$9.125"], "", 9.125),
        ("\t", ["$950", "$9,000"], "", 9000),
    ],
)
def test_the_file_settles_a_number(separator, cells, also, value, write):
    assert (
        read("plain_repair", LABELLED, costs(write, separator, *cells, also=also), LIMITS).values["c"]["press"] == value
    )


@pytest.mark.parametrize(
    ("separator", "cells", "also"),
    [
        ("\t", ["950 €", "9.000 €"], ""),
        ("\t", ["950", "9.000"], ""),
        (",", ["950 €", "9.000 €"], "0.86"),
        (",", ["950", "9,000"], ""),
        (";", ["9.5", "9,000"], "0,86"),
    ],
)
def test_two_readings_are_both_shown(separator, cells, also, write):
    found = refusal("plain_repair", LABELLED, costs(write, separator, *cells, also=also), LIMITS)
    assert f"row 3, column 'c': '{cells[1]}' is ambiguous: it may be 9000 or 9\n" in found


def test_labels_are_no_evidence(write):
    assert "ambiguous" in refusal("plain_repair", write("p.csv", "subsystem;n;r;a;c;t\n1.1;3;1;2;9.000;3\n"), LIMITS)


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        ("T0,C0\n30,70\n", "T0", 30),
        ("T0,30\n", "T0", 30),
        ("theta = 0.5\n", "theta", dict.fromkeys("12345", 0.5)),
        ("subsystem,a\n2,0\n", "a", {"1": 3, "2": 0, "3": 2, "4": 2, "5": 3}),
    ],
)
def test_own_data_replaces_bundled_data_in_any_order(text, name, value, write):
    write("own.csv", text)
    assert read("eq15", "table1", "own.csv").values[name] == read("eq15", "own.csv", "table1").values[name] == value


@pytest.mark.parametrize("second", [("b.yaml", "T0: 50"), ("b.csv", "T0,C0\n50,90\n")])
def test_own_files_that_disagree(second, write):
    assert ".0 differs from the " in refusal("eq15", "table1", write("a.yaml", "T0: 30"), write(*second))


def test_own_files_that_agree_in_other_units(write):
    assert read("eq15", "table1", write("a.yaml", "T0: 2 h"), write("b.yaml", "T0: 120 min")).values["T0"] == 2


def test_an_empty_cell_that_is_filled_from_elsewhere_is_named(write):
    dataset = read("eq15", "table1", write("own.csv", "subsystem,a,c\n2,,1\n"))
    assert "own.csv, row 2, column 'a': the cell is empty, so its value is taken from table1/" in dataset.warnings[0]


@pytest.mark.parametrize("labels", [["feed", "press"], [101, 205], [0, 1]])
def test_frames_join_on_their_index(labels):
    parts, prices = pd.DataFrame(PARTS, index=labels), pd.DataFrame({"c": [9, 6]}, index=labels[::-1])
    assert read("plain_repair", parts, prices, LIMITS).values["c"] == {str(labels[0]): 6, str(labels[1]): 9}


def test_a_filtered_frame_is_numbered_afresh():
    assert list(read("plain_repair", pd.DataFrame(PARTS | {"c": [6, 9]}, index=[3, 7]), LIMITS).values["I"]) == [
        "1",
        "2",
    ]


def test_a_frame_with_two_levels_and_lengths_of_time():
    index = pd.MultiIndex.from_tuples([("pump 1", "replace")])
    times = pd.DataFrame({"time": pd.to_timedelta(["90 min"])}, index=index)
    assert read("components", "pump_station", times).values["t"]["pump 1", "replace"] == 1.5


def test_a_join_by_position_is_named():
    dataset = read("plain_repair", PARTS | {"name": ["a", "b"]}, {"name": ["b", "a"], "c": [9, 6]}, LIMITS)
    assert "joined to other tables by their position" in dataset.warnings[0]


def test_yaml_merges_the_first_mapping_over_the_others(write):
    text = "plant:\n  a: &a {n: 3, r: 0.8, a: 2, c: 6, t: 3}\n  b: &b {<<: *a, c: 7, t: 4}\n  c: {<<: [*b, *a], t: 5}\n"
    values = read("plain_repair", write("p.yaml", text), LIMITS).values
    assert (values["c"]["c"], values["t"]["c"], values["n"]["c"]) == (7, 5, 3)
    assert "p.yaml:1:1: '<<' takes a mapping" in refusal("plain_repair", write("p.yaml", "<<: 3"))


PERIODS = """format: 1
sets: {T: {column: period, ordered: true}, J: {column: line}}
parameters:
  loss: {for: t in T, default: 0}
  price: {for: t in T, default: 0}
  need: {for: "j in J, t in T", default: 0}
"""


def test_the_order_of_an_ordered_set(write):
    write("m.yaml", PERIODS)
    write("needs.csv", "line,period,need\nA,May,1\nA,July,1\nB,May,1\nB,June,1\nB,July,1\n")
    assert list(read("m.yaml", "needs.csv").values["T"]) == ["May", "June", "July"]
    write("a.csv", "period,loss\nJuly,1\nJune,2\nMay,3\n")
    dataset = read("m.yaml", "needs.csv", "a.csv")
    assert list(dataset.values["T"]) == ["July", "June", "May"]
    assert "'June' comes before 'July' here, but after it in a.csv, whose order is used" in told(dataset)
    found = refusal("m.yaml", "needs.csv", "a.csv", write("b.csv", "period,price\nMay,1\nJune,2\n"))
    assert found.startswith("b.csv: the period 'May' comes before 'June' here, but after it in a.csv")


ROUTES = """format: 1
sets: {N: {column: node}, A: {pairs: [N, N], columns: [from, to]}}
parameters: {length: {for: "(i, j) in A"}, toll: {for: "i in N, j in N", default: 0}}
"""


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("links.csv", "To,From,length\nb,a,2\na,b,3\n"),
        ("links.yaml", "length: {a: {b: 2}, b: {a: 3}}"),
        ("links.dat", "set A := (a,b) (b,a);\nparam length := a b 2 b a 3;"),
    ],
)
def test_pairs_from_one_set(name, text, write):
    values = read(write("m.yaml", ROUTES), write(name, text), [{"i": "a", "j": "b", "toll": 7}]).values
    assert (values["length"], set(values["N"])) == ({("a", "b"): 2, ("b", "a"): 3}, {"a", "b"})
    assert (values["toll"]["a", "b"], values["toll"]["b", "a"]) == (7, 0)


def test_a_name_that_a_part_gained_gives_way_to_the_users_own(write):
    own = "parameters:\n  mtbf: {default: 5}\n  beta: {default: 2}\n  total: {value: sum(1 for installed in P)}\n"
    values = read(write("m.yaml", f"format: 1\ninclude: components\n{own}"), "pump_station", mtbf=7, beta=3).values
    assert (values["mtbf"], values["beta"], values["total"], values["shape"]["pump 1"]) == (7, 3, 7, 2.5)
