import json
from pathlib import Path

import openpyxl
import oracle
import pytest
from systems import TABLE_1

import selmaint


def as_plan(*repairs):
    return [{"subsystem": number, "d": count} for number, count in enumerate(repairs, 1)]


def test_compare_gives_what_each_method_gives_alone():
    result = selmaint.compare("eq08", "table1")
    assert result.crosscheck.verdict == "agree"
    assert [one.name for one in result.comparison.payoff] == [f"reliability[{i}]" for i in "15234"]
    for one in result.comparison.methods:
        alone = selmaint.solve("eq08", "table1", method=one.name.split(",")[0], normalize="," in one.name, check=False)
        # Subsystems 2 and 3 are equally reliable, so plans that swap them tie.
        assert sorted(one.objectives["reliability"].values()) == sorted(alone.objectives["reliability"].values())
        expected = oracle.outcome(TABLE_1, list(one.plan["d"].values()))
        assert (one.expressions["T"], one.expressions["C"]) == pytest.approx((expected.time, expected.cost))


def test_compare_needs_several_objectives(run):
    finished = run("compare", "eq16", "table1")
    assert (finished.code, "single objective" in finished.err) == (2, True)


def test_a_feasible_plan_is_told_its_distance():
    result = selmaint.evaluate("eq16", "table1", plan=as_plan(3, 2, 2, 2, 3))
    assert (result.status, result.evaluation.broken) == ("feasible", ())
    expected = oracle.outcome(TABLE_1, [3, 2, 2, 2, 3]).time - oracle.outcome(TABLE_1, [2, 1, 2, 2, 2]).time
    assert result.evaluation.distance == {"time": pytest.approx(expected)}


def test_broken_limits_are_named(run, write):
    write("plan.csv", "subsystem,d\n1,3\n2,2\n3,0\n4,1\n5,0\n")
    finished = run("evaluate", "eq31", "table1", "--plan", "plan.csv")
    assert (finished.code, "This plan breaks floor_5." in finished.out) == (3, True)


@pytest.mark.parametrize("file", ["jobs.csv", "jobs.xlsx"])
@pytest.mark.parametrize("inputs", [("crews", "station_crews"), ("missions", "station_year")])
def test_a_work_list_is_a_plan(inputs, file, run):
    solved = json.loads(run("solve", *inputs, "--no-check", "--json", "--work-list", file).out)
    result = selmaint.evaluate(*inputs, plan=file, check=False)
    assert (result.objectives, result.warnings) == (pytest.approx(solved["objectives"]), ())


def test_a_job_that_is_struck_from_only_one_sheet_of_a_work_list_is_named(run):
    run("solve", "crews", "station_crews", "--no-check", "--work-list", "jobs.xlsx")
    workbook = openpyxl.load_workbook("jobs.xlsx")
    workbook["work list"].delete_rows(2)
    workbook.save("jobs.xlsx")
    finished = run("evaluate", "crews", "station_crews", "--plan", "jobs.xlsx")
    assert (finished.code, "sheet 'crew contractor', row 2: this row is not in" in finished.err) == (2, True)


def test_a_column_may_be_headed_as_in_the_report(write):
    result = selmaint.evaluate("eq15", "table1", plan=write("plan.csv", "Subsystem,Repairs\n1,1\n2,1\n3,1\n4,2\n5,2\n"))
    assert result.status == "optimal"


DEPOTS = """
format: 1
sets: {I: {column: depot}, J: {column: town}}
parameters:
  rent: {for: i in I}
  fare: {for: "i in I, j in J"}
variables:
  open: {for: i in I, domain: binary}
  flow: {for: "i in I, j in J", lower: 0}
constraints:
  served: {for: j in J, expr: "sum(flow[i, j] for i in I) >= 10 / 3"}
  room: {for: i in I, expr: "sum(flow[i, j] for j in J) <= 5 * open[i]"}
objectives:
  cost: {minimize: "sum(rent[i] * open[i] + sum(fare[i, j] * flow[i, j] for j in J) for i in I)"}
"""
FARES = {"rent": {"a": 3, "b": 4}, "fare": {"a": {"x": 1, "y": 2}, "b": {"x": 5, "y": 3}}}


@pytest.mark.parametrize("file", ["plan.csv", "plan.xlsx", "plan.json"])
def test_real_variables_are_written_and_read_back(file, write):
    best = selmaint.solve(write("depots.yaml", DEPOTS), FARES)
    selmaint.write(best, file)
    result = selmaint.evaluate("depots.yaml", FARES, plan=file)
    assert (result.status, result.objectives["cost"]) == ("optimal", pytest.approx(7 + 10 / 3 + 2 * 5 / 3 + 3 * 5 / 3))
    assert file != "plan.csv" or Path(file).read_text().startswith("depot,town,open,flow")


def test_real_variables_left_out_make_the_best_of_those_given(run, write):
    files = write("depots.yaml", DEPOTS), write("fares.json", json.dumps(FARES))
    write("plan.csv", "depot,town,open,flow\na,,1,\nb,,1,\nb,x,,2\n")
    finished = run("evaluate", *files, "--plan", "plan.csv")
    assert (finished.code, "its real variables could be better" in finished.out) == (0, True)
    flows = run("evaluate", *files, "--plan", "plan.csv", "--json").json["plan"]["flow"]
    assert [*flows["a"].values(), *flows["b"].values()] == pytest.approx([4 / 3, 10 / 3, 2, 0])


def test_a_constraint_with_variables_on_both_sides_is_reported_as_written(write):
    text = DEPOTS.replace("objectives:", '  order: {expr: \'2 * open["a"] >= open["b"]\'}\nobjectives:')
    usages = selmaint.solve(write("depots.yaml", text), FARES).constraints
    shown = [(u.value, u.sense, u.limit, u.slack) for u in (usages["order"], usages["room"]["b"])]
    assert shown == [(2, ">=", 1, 1), (pytest.approx(5 / 3), "<=", 5, pytest.approx(10 / 3))]


def test_subsystems_left_out_get_no_repairs_and_a_warning():
    result = selmaint.evaluate("max_reliability", "table1", plan=as_plan(1, 1))
    assert list(result.plan["d"].values()) == [1, 1, 0, 0, 0]
    assert "does not mention d[3], d[4], d[5]" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("subsystem,d\n1,4\n", "row 2, column 'd': d[1] = 4 lies outside its bounds, 0 to 3"),
        ("subsystem,d\n1,0.5\n", "0.5 is not a whole number"),
        ("subsystem,d\n9,1\n", "the data has no d[9]"),
        ("subsystem,d\n1,1\n1,2\n", "d[1] is given twice"),
        ("subsystem,jobs\n1,1\n", "Use the columns subsystem, d."),
    ],
)
def test_a_faulty_plan(text, words, run, write):
    finished = run("evaluate", "eq15", "table1", "--plan", write("plan.csv", text))
    assert (finished.code, words in finished.err) == (2, True)
