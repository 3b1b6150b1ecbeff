"""Models whose real variables are tied to each other: flows, stocks and shares."""

import math

import pyomo.environ as pyo
import pytest
from mixed import drawn

import selmaint.plugin  # noqa: F401


def solved(model, **options):
    return pyo.SolverFactory("selmaint").solve(model, **options).solver


@pytest.mark.parametrize("seed", [*range(80), 189])
def test_both_forms_prove_the_optimum(seed):
    model, costs = drawn(seed)
    least = min(costs.values(), default=math.inf)
    solver = solved(model)
    assert solver.verdict == "agree"
    assert solver.termination_condition == ("infeasible" if least == math.inf else "optimal")
    assert least == math.inf or pyo.value(model.cost) == pytest.approx(least, rel=1e-9, abs=1e-9)


def curved():
    """Two pumps share a flow of 10 at a cost that rises with its square. Each has a cost to start."""
    model = pyo.ConcreteModel()
    model.runs, model.flow = pyo.Var([1, 2], domain=pyo.Binary), pyo.Var([1, 2], bounds=(0, 10))
    model.demand = pyo.Constraint(expr=model.flow[1] + model.flow[2] >= 10)
    model.started = pyo.Constraint([1, 2], rule=lambda m, i: m.flow[i] <= 10 * m.runs[i])
    model.cost = pyo.Objective(expr=sum(7 * model.runs[i] + i * model.flow[i] ** 2 for i in (1, 2)))
    return model


def test_a_curve_in_real_variables_is_solved_to_its_stated_precision():
    model = curved()
    assert solved(model, time_limit=60).termination_condition == "optimal"
    assert pyo.value(model.cost) == pytest.approx(14 + 200 / 3, rel=1e-6)


@pytest.mark.parametrize("method", ["lexicographic", "goal", "chebyshev", "fuzzy"])
def test_later_stages_hold_on_to_a_curve(method):
    model = curved()
    model.starts = pyo.Objective(expr=model.runs[1] + model.runs[2])
    assert solved(model, method=method, time_limit=60).termination_condition == "optimal"
    ends = {2: 14 + 200 / 3, 1: 107}
    assert pyo.value(model.cost) == pytest.approx(ends[pyo.value(model.starts)], rel=1e-5)
    assert method == "fuzzy" or pyo.value(model.starts) == 2


def test_a_constraint_on_no_group_is_kept_beside_one_that_makes_a_group():
    model = pyo.ConcreteModel()
    model.pick, model.y = pyo.Var(range(3), domain=pyo.Binary), pyo.Var(range(2), bounds=(0, 100))
    model.one = pyo.Constraint(expr=sum(model.pick.values()) <= 1)
    model.room = pyo.Constraint(expr=model.y[0] + model.y[1] <= 7)
    model.gain = pyo.Objective(expr=2 * model.y[0] + model.y[1] + model.pick[2], sense=pyo.maximize)
    assert pyo.check_optimal_termination(pyo.SolverFactory("selmaint").solve(model, solvers=["highs"]))
    assert model.gain() == pytest.approx(15)
