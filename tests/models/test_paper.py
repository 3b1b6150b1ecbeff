"""The paper's answers on Table 1, on each solver."""

import math

import oracle
import pytest
from systems import TABLE_1, TABLE_1_BUDGETS, repairs

import selmaint
from selmaint.paper import reproduction

ANSWERS = {
    "eq08": ((1, 1, 1, 2, 2), None),
    "eq09": ((2, 1, 1, 2, 3), None),
    "eq13": ((1, 1, 1, 2, 2), 0.01850625),
    "eq15": ((1, 1, 1, 2, 2), 0.01850625),
    "eq16": ((2, 1, 2, 2, 2), 63.866921),
    "eq17": ((2, 1, 1, 2, 3), 108.747037),
    "eq22": ((2, 1, 1, 2, 3), 1.779027),
    "eq25": ((2, 1, 1, 2, 3), 1.779027),
    "eq27": ((3, 0, 0, 1, 2), None),
    "eq28": ((2, 1, 2, 2, 2), 110.854931),
    "eq29": ((1, 1, 1, 2, 2), 0.018225),
    "eq30": ((2, 2, 1, 2, 2), 2.071852),
    "eq32": ((2, 1, 2, 2, 2), 110.854931),
    "max_reliability": ((1, 1, 1, 2, 2), 0.97844203),
}
each_solver = pytest.mark.parametrize(("solver", "form"), [("highs", "level"), ("scip", "native")])


@each_solver
@pytest.mark.parametrize("model", ANSWERS)
def test_true_answer(model, solver, form):
    plan, value = ANSWERS[model]
    result = selmaint.solve(model, "table1", solvers=[solver])
    assert (result.status, repairs(result)) == ("optimal", plan)
    assert {(run.solver, run.form) for run in result.crosscheck.runs} == {(solver, form)}
    if value is not None:
        assert list(result.objectives.values()) == [pytest.approx(value, abs=5e-7)]


@each_solver
def test_ideal_reliabilities(solver, form):
    ideals = [0.9999, 0.99949375, 0.99949375, 0.9984, 0.99949375]
    found = [selmaint.solve("eq10", "table1", params={"k": k}, solvers=[solver]) for k in range(1, 6)]
    assert [result.objectives["reliability"] for result in found] == pytest.approx(ideals, abs=1e-14)
    for model in ("eq10", "eq26"):
        assert selmaint.solve(model, "table1", solvers=[solver]).objectives["reliability"] == pytest.approx(0.9999)


@each_solver
def test_figures_of_the_compromises(solver, form):
    first, second = (selmaint.solve(model, "table1", solvers=[solver]) for model in ("eq15", "eq25"))
    figures = [first.expressions[name] for name in ("T", "C", "R_sys")]
    assert figures == pytest.approx([55.678746, 89.019797, 0.97844203], abs=5e-7)
    assert list(first.plan["delta"].values()) == pytest.approx([0.0099, 0.00286875, 0.00286875, 0, 0.00286875])
    assert (second.plan["delta_T"], second.plan["delta_C"]) == (pytest.approx(1.779027), 0)


@each_solver
def test_problem_31_is_infeasible(solver, form):
    assert selmaint.solve("eq31", "table1", solvers=[solver]).status == "infeasible"


@each_solver
def test_the_printed_lexicographic_plan_answers_another_order(solver, form):
    order = [f"reliability[{i}]" for i in range(1, 6)]
    result = selmaint.solve("eq27", "table1", priority=order, solvers=[solver])
    assert (repairs(result), result.expressions["R"]["5"]) == ((3, 2, 0, 1, 0), 0.85)


@pytest.mark.parametrize(
    ("model", "method", "written_out"),
    [
        ("eq08", "goal", "eq15"),
        ("eq08", "lexicographic", "eq27"),
        ("eq09", "goal", "eq25"),
        ("eq09", "lexicographic", "eq28"),
    ],
)
def test_methods_give_what_the_written_out_files_give(model, method, written_out):
    by_method, by_file = selmaint.solve(model, "table1", method=method), selmaint.solve(written_out, "table1")
    assert repairs(by_method) == repairs(by_file)
    assert sorted(s.value for s in by_method.stages) == pytest.approx(
        sorted(s.value for s in by_file.stages), abs=1e-12
    )
    assert by_method.crosscheck.verdict == by_file.crosscheck.verdict == "agree"


def test_the_first_lexicographic_stage_follows_the_data():
    result = selmaint.solve("eq26", "table1", params={"a[1]": 1})
    assert result.objectives["reliability"] == result.expressions["R"]["5"] == pytest.approx(0.99949375)


def test_numbers_of_tied_plans():
    feasible = [found for found in oracle.outcomes(TABLE_1) if oracle.keeps(found, TABLE_1_BUDGETS)]
    ideals = [stage.value for stage in selmaint.solve("eq15", "table1").stages[:5]]
    ties = [sum(math.isclose(1 - o.q[i], ideal, rel_tol=1e-14) for o in feasible) for i, ideal in enumerate(ideals)]
    assert ties == [22, 56, 53, 69, 37]


def test_every_equation_can_be_looked_up(run):
    assert set(range(8, 33)) <= {entry["equation"] for entry in run("models", "--json").json["equations"]}


def test_the_reproduction_marks_each_printed_figure(run):
    finished = run("paper", "--json")
    marks = {(line["model"], line["figure"]): line["mark"] for line in finished.json["lines"]}
    assert (finished.code, finished.json["outcome"]) == (0, "reproduced")
    assert {key for key, mark in marks.items() if mark == "erratum"} == {
        ("eq16", "T"), ("eq25", "delta_T"), ("eq30", "plan"), ("eq27", "plan"), ("eq27", "R[4]"), ("eq31", "plan"),
    }  # fmt: skip
    assert (marks["eq10", "plan"], marks["eq17", "C"], marks["eq15", "plan"]) == ("tie", "rounded", "matches")


def test_the_reproduction_fails_on_a_wrong_regression_value(run, monkeypatch):
    loads = reproduction.tomllib.loads
    monkeypatch.setattr(reproduction.tomllib, "loads", lambda text: loads(text.replace("108.747037", "108.7")))
    finished = run("paper")
    assert finished.code == 5
    assert "The true answer is 108.7" in finished.out


def test_the_reproduction_is_not_passed_with_a_solver_missing(run, write, tiny_package):
    write("solvers.toml", '[solvers.scip]\ninterface = "absent"')
    finished = run("paper")
    assert finished.code == 4
    assert "pip install pyscipopt" in finished.out
