"""Sets of pairs, and values between the members of one set."""

import pytest
from station import read, refusal, told

import selmaint

PROJECT = """
format: 1
sets: {A: {column: activity}, P: {pairs: [A, A], columns: [activity, predecessors]}}
parameters: {weeks: {for: a in A}}
variables: {start: {for: a in A, lower: 0}}
constraints: {order: {for: "(a, b) in P", expr: "start[a] >= start[b] + weeks[b]"}}
objectives: {end: {minimize: "max(start[a] + weeks[a] for a in A)"}}
"""
TOUR = """
format: 1
sets: {C: {column: city}}
parameters: {km: {for: "i in C, j in C"}}
expressions: {all: {expr: "sum(km[i, j] for i in C for j in C FILTER)"}}
"""
PAIRS = [("B", "A"), ("C", "A"), ("D", "B"), ("D", "C")]


@pytest.fixture
def model(write):
    return write("m.yaml", PROJECT)


@pytest.mark.parametrize(("none", "both"), [("-", '"B, C"'), ("", "B;C"), ("None", '"B,C,"')])
def test_pairs_may_be_lists_beside_the_values(none, both, model, write):
    table = write("a.csv", f"activity,predecessors,weeks\nA,{none},1\nB,A,2\nC,A,4\nD,{both},8\n")
    result = selmaint.solve(model, table)
    assert (list(read(model, table).values["P"]), result.objectives["end"], result.warnings) == (PAIRS, 13, ())


def test_lists_in_a_table_of_their_own_and_in_records(model, write):
    weeks = {"activity": list("ABCD"), "weeks": [1, 2, 4, 8]}
    records = [{"activity": a, "predecessors": list(b)} for a, b in {"A": "", "B": "A", "C": "A", "D": "BC"}.items()]
    for links in (records, write("p.csv", "activity,predecessors\nB,A\nC,A\nD,B;C\n")):
        assert list(read(model, weeks, links).values["P"]) == PAIRS


def test_a_label_may_hold_a_comma_and_a_slip_in_a_list_is_named(model, write):
    text = 'activity,predecessors,weeks\nA,,1\n"A, again",A,2\nB,"A, again",3\n'
    assert list(read(model, write("a.csv", text)).values["P"]) == [("A, again", "A"), ("B", "A, again")]
    message = refusal(model, write("a.csv", text + 'C,"B, X",1\n'))
    assert "a.csv, row 5, column 'predecessors': unknown activity 'X'" in message


def test_a_list_of_members_that_nothing_else_names_gets_a_warning(write):
    text = "format: 1\nsets: {S: {column: site}, D: {column: district}, P: {pairs: [S, D]}}\n"
    text += "expressions: {n: {expr: len(P)}}"
    assert "'1;2' is taken as one label" in told(read(write("m.yaml", text), write("a.csv", "site,district\nA,1;2\n")))


def test_an_empty_set_of_pairs_gets_a_warning(model):
    (warning,) = read(model, {"activity": ["A"], "weeks": [1]}).warnings
    assert warning == "the set P is empty, as no table lists any pair under the headings activity and predecessors"


def test_the_way_from_a_place_to_itself_may_be_left_out(write):
    table = write("km.csv", "city,Ayr,Bath\nAyr,-,3\nBath,4,-\n")
    assert selmaint.solve(write("m.yaml", TOUR.replace("FILTER", "if i != j")), table).expressions["all"] == 7
    with pytest.raises(selmaint.SelmaintError, match=r"km\[Ayr,Ayr\]"):
        selmaint.solve(write("m.yaml", TOUR.replace("FILTER", "")), table)


def test_the_lists_may_stand_before_the_members(model, write):
    table = write("a.csv", "weeks,predecessors,activity\n1,,A\n2,A,B\n4,A,C\n8,B;C,D\n")
    assert list(read(model, table).values["P"]) == PAIRS
