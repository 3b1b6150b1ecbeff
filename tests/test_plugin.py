"""The Pyomo plugin, the compiled models, and exported stages."""

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from systems import TABLE_1

import selmaint
import selmaint.plugin

BEST = [1, 1, 1, 2, 2]


def handwritten(time=60, rows=TABLE_1):
    m = pyo.ConcreteModel()
    m.d = pyo.Var(range(5), domain=pyo.NonNegativeIntegers, bounds=lambda _, i: (0, rows[i]["a"]))
    m.T0 = pyo.Param(initialize=time, mutable=True)
    m.limits = pyo.Block()
    pairs = list(zip(rows, m.d.values(), strict=True))
    m.limits.time = pyo.Constraint(expr=sum(s["t"] * (d + pyo.exp(s["theta"] * d)) for s, d in pairs) <= m.T0)
    m.limits.cost = pyo.Constraint(expr=sum(s["c"] * (d + pyo.exp(s["beta"] * d)) for s, d in pairs) <= 90)
    reliability = pyo.prod(1 - (1 - s["r"]) ** (s["n"] - s["a"] + d) for s, d in pairs)
    m.reliability = pyo.Objective(expr=reliability, sense=pyo.maximize)
    return m


def plan(model):
    return [round(d.value) for d in model.d.values()]


def structure(model):
    return [(component.name, component.active) for component in model.component_objects()]


def test_the_solver_loads_values_and_leaves_the_structure():
    model = handwritten()
    before = structure(model)
    with pyo.SolverFactory("selmaint") as solver:
        results = solver.solve(model, tee=True)
    assert pyo.check_optimal_termination(results)
    assert (plan(model), results.solver.verdict, structure(model)) == (BEST, "agree", before)
    assert results.problem.lower_bound == results.problem.upper_bound == pytest.approx(pyo.value(model.reliability))


def test_values_can_be_loaded_later():
    model = handwritten()
    results = pyo.SolverFactory("selmaint").solve(model, load_solutions=False, options={"check": False})
    assert model.d[0].value is None
    model.solutions.load_from(results)
    assert plan(model) == BEST


def test_fixed_variables_and_changed_parameters_count():
    model = handwritten()
    model.d[0].fix(3)
    model.T0 = 45
    pyo.SolverFactory("selmaint").solve(model)
    assert plan(model) == [3, 0, 0, 1, 1]


def test_infeasible_is_reported_in_pyomos_words():
    results = pyo.SolverFactory("selmaint").solve(handwritten(time=10))
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible


def test_several_objectives_go_through_a_method():
    model = selmaint.instance("eq09", "table1")
    pyo.SolverFactory("selmaint").solve(model, method="lexicographic", priority=["cost"])
    assert plan(model) == [2, 1, 1, 2, 3]


@pytest.mark.parametrize("solver", ["highs", "glpk", "cbc"])
def test_the_transformed_model_holds_the_answer_after_any_milp_solver(solver):
    if not pyo.SolverFactory(solver).available(exception_flag=False):
        pytest.skip(f"{solver} is not installed")
    for model in (handwritten(), selmaint.instance("eq15", "table1")):
        before = structure(model)
        milp = pyo.TransformationFactory("selmaint.levels").create_using(model)
        assert pyo.check_optimal_termination(pyo.SolverFactory(solver).solve(milp))
        assert (plan(milp), structure(model)) == (BEST, before)
    assert pyo.value(milp.shortfall) == pytest.approx(0.01850625)


@pytest.mark.parametrize(("time", "works"), [(20, False), (24, True)])
def test_the_transformation_keeps_plans_with_a_zero_factor(time, works):
    model = handwritten(time, [TABLE_1[0] | {"a": 4}, *TABLE_1[1:]])
    pyo.TransformationFactory("selmaint.levels").apply_to(model)
    assert pyo.check_optimal_termination(pyo.SolverFactory("highs").solve(model))
    assert (pyo.value(model.reliability) > 0) == works


def test_what_cannot_be_read_is_refused():
    model = handwritten()
    model.special = pyo.SOSConstraint(var=model.d, sos=1)
    with pytest.raises(selmaint.ModelError, match="special: selmaint cannot read a SOSConstraint"):
        pyo.SolverFactory("selmaint").solve(model)


def test_the_abstract_model_is_plain_pyomo():
    abstract = selmaint.load("eq15").abstract()
    columns = {
        name: {at: row[name] for at, row in enumerate(TABLE_1)} for name in ("n", "r", "a", "c", "t", "theta", "beta")
    }
    scalars = {"I": {None: list(range(5))}, "T0": {None: 60}, "C0": {None: 90}, "R_star": dict.fromkeys(range(5), 1.0)}
    model = abstract.create_instance({None: columns | scalars})
    assert (type(abstract), abstract.R_star.ctype) == (pyo.AbstractModel, pyo.Param)
    pyo.SolverFactory("selmaint").solve(model)
    assert plan(model) == BEST


def test_the_abstract_model_works_out_defaults():
    columns = {
        name: {row["subsystem"]: row[name] for row in TABLE_1} for name in ("n", "r", "a", "c", "t", "theta", "beta")
    }
    data = columns | {"I": {None: list("54321")}, "T0": {None: 60}, "C0": {None: 90}}
    assert pyo.value(selmaint.load("eq26").abstract().create_instance({None: data}).k) == "5"


def test_an_instance_has_its_ideal_values():
    model = selmaint.instance("eq25", "table1")
    assert isinstance(model, pyo.ConcreteModel)
    assert (pyo.value(model.T_star), pyo.value(model.C_star)) == pytest.approx((63.866921, 108.747037))
    with pytest.raises(selmaint.DataError, match="best reachable system reliability"):
        selmaint.instance("eq25", "table1", params={"R_min": 1})


def test_at_least_is_an_ordinary_expression_in_an_instance():
    model = selmaint.instance("components", "pump_station").clone()
    pyo.SolverFactory("selmaint").solve(model)
    assert pyo.value(model.R_sys) == pytest.approx(selmaint.solve("components", "pump_station").expressions["R_sys"])


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["eq15"], BEST),
        (["eq09", "--method", "chebyshev", "--stage", "worst deviation"], [2, 2, 1, 2, 2]),
        (["eq09"], [2, 1, 1, 2, 3]),
    ],
)
def test_an_exported_level_form_gives_the_same_plan(suffix, arguments, expected, run):
    assert run("export", arguments[0], "table1", *arguments[1:], "--output", f"stage.{suffix}").code == 0
    highs = highspy.Highs()
    highs.readModel(f"stage.{suffix}")
    highs.run()
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    assert [round(values[f"d({i})"]) for i in range(1, 6)] == expected


def test_an_exported_native_form_gives_the_same_plan(run):
    assert run("export", "max_reliability", "table1", "--output", "stage.nl").code == 0
    scip = pyscipopt.Model()
    scip.readProblem("stage.nl")
    scip.optimize()
    values = {variable.name: scip.getVal(variable) for variable in scip.getVars()}
    assert [round(values[f"d[{i}]"]) for i in range(1, 6)] == BEST
