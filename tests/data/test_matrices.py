"""Tables with a column for each member of a set."""

import openpyxl
import pandas as pd
import pytest

import selmaint

TRANSPORT = """
format: 1
sets: {P: {column: plant}, M: {column: market}}
parameters:
  supply: {for: i in P, default: 100}
  demand: {for: j in M, default: 1}
  cost: {for: "i in P, j in M"}
  MORE
variables: {x: {for: "i in P, j in M", lower: 0}}
objectives: {total: {minimize: "sum(cost[i, j] * x[i, j] for i in P for j in M)"}}
"""
ROADS = """
format: 1
sets: {N: {column: city}, A: {pairs: [N, N], columns: [from, to]}}
parameters: {d: {for: "LOOPS"}}
variables: {x: {domain: binary}}
objectives: {total: {minimize: x}}
"""
COSTS = {("P1", "north"): 1, ("P1", "south"): 2, ("P1", "east"): 3.5}
COSTS |= {("P2", "north"): 4, ("P2", "south"): 5, ("P2", "east"): 6}
BODY = "north,south,east\nP1,1,2,3.5\nP2,4,5,6\n"
TURNED = "P1,P2\nnorth,1,4\nsouth,2,5\neast,3.5,6\n"
PLANTS = {"plant": ["P1", "P2"], "supply": [7, 8]}


@pytest.fixture
def model(write):
    return write("m.yaml", TRANSPORT.replace("MORE", ""))


def values(name, *inputs):
    return getattr(selmaint.instance(*inputs), name).extract_values()


@pytest.mark.parametrize("file", ["cost.csv", "Costs.csv", "data.csv"])
@pytest.mark.parametrize("corner", ["plant", "", "cost", "cost (€)", "plant\\market", "Freight\n\nplant"])
def test_the_corner_may_hold_anything(file, corner, model, write):
    assert values("cost", model, write(file, f"{corner},{BODY}")) == COSTS


@pytest.mark.parametrize(("corner", "others"), [("market", []), ("", [PLANTS]), ("plant", [PLANTS])])
def test_labels_or_the_corner_show_which_way_round_it_is(corner, others, model, write):
    assert values("cost", model, write("cost.csv", f"{corner},{TURNED}"), *others) == COSTS


@pytest.mark.parametrize("corner", ["plant", "", "cost"])
def test_members_may_be_numbers(corner, model, write):
    found = values("cost", model, write("cost.csv", f"{corner},1,2,3\n1,10,20,30\n2,40,50,60\n"))
    assert (found["1", "3"], found["2", "1"], len(found)) == (30, 40, 6)


def test_what_was_guessed_is_said(model, write):
    assert selmaint.solve(model, write("cost.csv", f"plant,{BODY}")).warnings == ()
    for file, corner in (("data.csv", "plant"), ("cost.csv", "")):
        (warning,) = selmaint.solve(model, write(file, f"{corner},{BODY}")).warnings
        assert warning == f"{file}: read as a matrix of 'cost', in which each of 'north', 'south', 'east' is a 'market'"


@pytest.mark.parametrize("corner", ["plant", ""])
def test_a_tableau_has_supply_and_demand_in_its_margins(corner, model, write):
    text = f"{corner},north,south,east,supply,Total\nP1,1,2,3.5,7,0\nP2,4,5,6,8,0\ndemand,2,3,4,,\nTotal,5,7,9.5,15,0\n"
    inputs = (model, write("tableau.csv", text))
    assert values("cost", *inputs) == COSTS
    assert values("supply", *inputs) == {"P1": 7, "P2": 8}
    assert values("demand", *inputs) == {"north": 2, "south": 3, "east": 4}


def test_a_row_of_demand_may_be_the_only_margin(model, write):
    inputs = (model, write("tableau.csv", f"plant,{BODY}demand,2,3,4\n"))
    assert (values("cost", *inputs), values("demand", *inputs)["east"]) == (COSTS, 4)


def test_sheets_frames_and_decimal_commas(model, write):
    book = openpyxl.Workbook()
    book.active.title = "cost"
    for row in ([None, None, "north", "south", "east"], [None, "P1", 1, 2, 3.5], [None, "P2", 4, 5, 6]):
        book.active.append(row)
    book.save("book.xlsx")
    frame = pd.DataFrame([[1, 2, 3.5], [4, 5, 6]], index=["P1", "P2"], columns=["north", "south", "east"])
    german = write("cost.csv", f",{BODY}".replace(",", ";").replace(".", ","))
    for source in ("book.xlsx", {"cost": frame}, frame.rename_axis("plant"), german):
        assert values("cost", model, source) == COSTS


def test_two_parameters_need_their_names(write):
    model = write("m.yaml", TRANSPORT.replace("MORE", 'hours: {for: "i in P, j in M"}'))
    markets = {"market": ["north", "south", "east"]}
    with pytest.raises(selmaint.DataError, match=r"data\.csv: is a matrix of cost or of hours"):
        selmaint.instance(model, write("data.csv", f"plant,{BODY}"), PLANTS, markets)
    hours = write("hours.csv", f"plant,{BODY}".replace("3.5", "9"))
    assert values("hours", model, write("cost.csv", f"plant,{BODY}"), hours) == COSTS | {("P1", "east"): 9}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3.5", "soon", "cost.csv, row 2, column 'east': 'soon' is not a number"),
        ("3.5", "", "'cost' has no value for (P1, east)"),
        ("south", "suoth", "cost.csv, row 2, column 'suoth': unknown market 'suoth'"),
        ("P2", "P1", "cost.csv, row 3, column 'north': the label 'P1, north' is repeated"),
    ],
)
def test_a_fault_names_the_cell_of_the_matrix(old, new, message, model, write):
    with pytest.raises(selmaint.DataError) as caught:
        selmaint.instance(
            model, write("cost.csv", f"plant,{BODY}".replace(old, new)), {"market": ["north", "south", "east"]}
        )
    assert message in str(caught.value)


@pytest.mark.parametrize("corner", ["city", "from", "", "d", "from/to"])
def test_distances_between_the_members_of_one_set(corner, write):
    rows = [f"{corner},A,B,C,D,E", "A,-,1,2,3,4", "B,5,-,6,7,8", "C,,,-,9,10", "D,,,,,11", "E,,,,,"]
    found = values("d", write("m.yaml", ROADS.replace("LOOPS", "(i, j) in A")), write("km.csv", "\n".join(rows)))
    assert (len(found), found["A", "B"], found["B", "A"], found["D", "E"]) == (11, 1, 5, 11)


def test_three_subscripts(write):
    text = TRANSPORT.replace("MORE", 'toll: {for: "i in P, t in T, j in M"}').replace(
        "sets: {", "sets: {T: {column: day}, "
    )
    tolls = write("tolls.csv", "day,plant,north,south,east\nMon,P1,1,2,3\nMon,P2,4,5,6\n")
    assert values("toll", write("m.yaml", text), write("cost.csv", f"plant,{BODY}"), tolls)["P2", "Mon", "south"] == 5


def test_the_actions_of_a_plant_as_matrices(write):
    plant = "component,subsystem,age,shape,scale,working\na,s,10,2,30,1\nb,s,20,2,30,0\n"
    shared = (write("plant.csv", plant), {"mission": 5, "T0": 3, "C0": 20})
    rows = "component,action,age_factor,time,cost\na,overhaul,0.5,1,4\na,replace,0,2,9\nb,replace,0,2,8\n"
    matrices = {"age_factor": "0.5,0\nb,,0", "time": "1,2\nb,,2", "cost": "4,9\nb,,8"}
    files = [write(f"{name}.csv", f"component,overhaul,replace\na,{cells}\n") for name, cells in matrices.items()]
    expected = selmaint.solve("components", *shared, write("actions.csv", rows))
    assert selmaint.solve("components", *shared, *files).objectives == expected.objectives


def test_two_matrices_that_each_have_a_row_in_the_margin(write):
    text = TRANSPORT.replace("MORE", 'fee: {for: "i in P, s in S"}\n  room: {for: s in S}').replace(
        "sets: {", "sets: {S: {}, "
    )
    files = [
        write("cost.csv", f"plant,{BODY}demand,2,3,4\n"),
        write("fee.csv", "plant,low,high\nP1,1,2\nP2,3,4\nroom,5,6"),
    ]
    inputs = (write("m.yaml", text), *files)
    assert (values("cost", *inputs), values("fee", *inputs)["P2", "low"]) == (COSTS, 3)
    assert values("room", *inputs) == {"low": 5, "high": 6}


def test_the_labels_need_not_come_first(model, write):
    table = write("cost.csv", "north,south,Plant,east\n1,2,P1,3.5\n4,5,P2,6\n")
    assert values("cost", model, table) == COSTS


def test_members_may_head_the_columns_in_any_letter_case(model, write):
    markets = {"market": ["north", "south", "east"], "demand": [1, 2, 3]}
    assert values("cost", model, write("cost.csv", f"plant,{BODY}".upper()), markets) == COSTS
