"""What people do with a Pyomo solver, and the models that Pyomo's transformations leave behind."""

import itertools

import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunction
from pyomo.network import Arc, Port

import selmaint
import selmaint.plugin


@pytest.fixture
def model():
    m = pyo.ConcreteModel()
    m.x, m.y = (pyo.Var(domain=pyo.Integers, bounds=(0, 5)) for _ in range(2))
    m.z = pyo.Var(bounds=(0, 10))
    m.room = pyo.Constraint(expr=2 * m.x + 3 * m.y + m.z <= 11.5)
    m.gain = pyo.Objective(expr=3 * m.x + 5 * m.y + 1.7 * m.z, sense=pyo.maximize)
    return m


def solve(model, **options):
    return pyo.SolverFactory("selmaint").solve(model, **options).solver


def apply(name, model):
    pyo.TransformationFactory(name).apply_to(model)


def either(m, transformation=None):
    m.either = Disjunction(expr=[[m.x >= 3, m.z >= 2], [m.y >= 3], [m.z == 4.5]])
    if transformation == "gdp.fix_disjuncts":
        for at, disjunct in enumerate(m.either.disjuncts):
            disjunct.indicator_var.fix(at == 0)
    if transformation:
        apply(transformation, m)


def piecewise(m, representation):
    m.w = pyo.Var(bounds=(-50, 50))
    points = {"pw_pts": [0, 2, 5, 7, 10], "f_rule": [0, 7, 1, 20, 3]}
    m.curve = pyo.Piecewise(m.w, m.z, pw_constr_type="EQ", pw_repn=representation, **points)
    m.gain.expr += m.w


def arcs(m):
    m.outlet, m.inlet = Port(initialize={"flow": m.x}), Port(initialize={"flow": m.y})
    m.pipe = Arc(source=m.outlet, destination=m.inlet)
    apply("network.expand_arcs", m)


def logic(m):
    pytest.importorskip("sympy")
    m.on = pyo.BooleanVar([1, 2])
    m.rule = pyo.LogicalConstraint(expr=m.on[1].implies(m.on[2]))
    apply("core.logical_to_linear", m)


def dynamics(m, transformation=None):
    m.t = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.t)
    m.rate = DerivativeVar(m.level)
    m.balance = pyo.Constraint(m.t, rule=lambda m, t: m.rate[t] == m.z - m.level[t])
    m.level[0].fix(0)
    m.gain.expr -= m.level[1]
    if transformation:
        apply(transformation, m)


def dormant_parts(m):
    m.blocks = pyo.Block([1, 2])
    m.blocks[1].v = pyo.Var(bounds=(0, 2))
    m.blocks[1].never = pyo.Constraint(expr=m.z <= -1)
    m.blocks[1].deactivate()
    m.blocks[2].cap = pyo.Constraint(expr=m.z <= m.blocks[1].v)
    m.no_rules = pyo.LogicalConstraintList()
    m.unused = pyo.Var(bounds=(3, 2))


CHANGES = {
    "bigm": lambda m: either(m, "gdp.bigm"),
    "hull": lambda m: either(m, "gdp.hull"),
    "fixed disjuncts": lambda m: either(m, "gdp.fix_disjuncts"),
    "piecewise": lambda m: piecewise(m, "INC"),
    "arcs": arcs,
    "logic": logic,
    "dynamics": lambda m: dynamics(m, "dae.finite_difference"),
    "dormant parts": dormant_parts,
    "fixed with round-off": lambda m: m.x.fix(-1e-10, skip_validation=True),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_it_takes_what_highs_takes(change, model):
    change(model)
    other = model.clone()
    pyo.SolverFactory("highs").solve(other, options={"mip_rel_gap": 0})
    solver = solve(model)
    assert (solver.termination_condition, solver.verdict) == ("optimal", "agree")
    assert model.gain() == pytest.approx(other.gain())


@pytest.mark.parametrize(
    ("change", "remedy"),
    [(either, "gdp.bigm"), (dynamics, "dae.finite_difference"), (lambda m: piecewise(m, "SOS2"), "pw_repn")],
)
def test_what_needs_a_transformation_says_which(change, remedy, model):
    change(model)
    with pytest.raises(selmaint.ModelError, match=remedy):
        solve(model)


@pytest.mark.parametrize("values", [[1.5, 2.5, 3.5], [0, 2, 4], [7, 1, 3, 30], [0.1, 0.2, 0.3], [2.5]])
def test_a_discrete_domain(values, model):
    model.sizes = pyo.Set(initialize=values)
    model.z.domain = model.sizes
    plans = itertools.product(range(6), range(6), values)
    best = max(3 * x + 5 * y + 1.7 * z for x, y, z in plans if 2 * x + 3 * y + z <= 11.5)
    milp = pyo.TransformationFactory("selmaint.levels").create_using(model)
    pyo.SolverFactory("highs").solve(milp)
    assert solve(model).verdict == "agree"
    assert model.z.value in values
    assert (model.gain(), milp.gain()) == pytest.approx((best, best))


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.z.setlb(11),
        lambda m: setattr(m.x, "bounds", (0.2, 0.8)),
        lambda m: m.x.fix(-1, skip_validation=True),
        lambda m: m.x.fix(1.5, skip_validation=True),
        lambda m: setattr(m.z, "domain", pyo.RangeSet(20.5, 22.5)),
    ],
)
def test_a_variable_with_no_value_makes_it_infeasible(change, model):
    change(model)
    assert solve(model).termination_condition == "infeasible"


def test_a_variable_with_only_zero_coefficients_gets_a_value(model):
    model.idle, model.unused = pyo.Var(bounds=(2, 3)), pyo.Var()
    model.cap = pyo.Constraint(expr=0 * model.idle + model.x <= 4)
    solve(model)
    assert (model.idle.value, model.unused.value) == (2, None)


def test_a_block_can_be_solved_alone(model):
    model.part = pyo.Block()
    model.part.enough = pyo.Constraint(expr=model.x + model.y >= 7)
    model.part.cost = pyo.Objective(expr=model.x)
    solve(model.part)
    assert (model.x.value, model.y.value, model.z.value) == (2, 5, None)


def test_what_an_earlier_solve_left_does_not_pass_for_ours(model):
    model.dual, model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.dual[model.room] = model.scaling_factor[model.room] = 123.0
    model.unused = pyo.Var(initialize=1)
    solve(model)
    assert (len(model.dual), len(model.scaling_factor)) == (0, 1)
    assert (model.x.stale, model.unused.stale) == (False, True)


def test_options_in_all_of_pyomos_ways(model):
    solver = pyo.SolverFactory("selmaint", options={"timelimit": 0})
    solver.options.check = False
    solver.options["mip_rel_gap"] = 0.0
    assert solver.solve(model, timelimit=60).solver.verdict == "skipped"
    assert solver.solve(model, options_string="time_limit=60 check=True").solver.verdict == "agree"
    solver.set_options("gap=2")
    with pytest.raises(selmaint.OptionError, match="a gap is a share"):
        solver.solve(model)


def test_the_settings_of_pyomos_newer_solvers(model):
    solver = pyo.SolverFactory("selmaint")
    solver.config.load_solutions = False
    assert (pyo.check_optimal_termination(solver.solve(model)), model.x.value) == (True, None)
    model.z.setlb(11)
    with pytest.raises(RuntimeError, match="infeasible"):
        solver.solve(model, raise_exception_on_nonoptimal_result=True)


def test_a_function_that_scip_lacks_sends_it_the_level_form(model):
    model.gain.expr = pyo.floor(model.x / 2) + model.y
    assert solve(model, solvers=["scip"]).termination_condition == "optimal"
    assert model.gain() == 3


def test_a_disagreement_names_the_solvers(model, tiny_package):
    solver = solve(model, solvers=["denier", "highs"])
    assert solver.termination_condition == "other"
    assert "denier says infeasible, but highs says optimal at" in solver.message


def test_a_model_with_nothing_left_to_decide_can_be_transformed(model):
    for variable in (model.x, model.y, model.z):
        variable.fix(1)
    apply("selmaint.levels", model)
    assert pyo.check_optimal_termination(pyo.SolverFactory("highs").solve(model))
