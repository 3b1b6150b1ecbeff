"""Integer variables with up to millions of values, against a count in exact whole numbers."""

import random

import numpy as np
import pyomo.environ as pyo
import pytest

import selmaint.plugin  # noqa: F401

SHIFTS = range(4)


def drawn(seed):
    """Two products share some resources, and each shift takes some of them. Returns the model and the best profit."""
    draw = random.Random(seed)
    digits, most = draw.choice([1, 100, 10**6]), draw.choice([400, 30_000, 2_000_000])
    unit = draw.choice([1, 1, 1e-6, 1e3]) / digits

    def amounts():
        return [draw.randint(digits, 20 * digits) for _ in range(3)]

    profit, uses = amounts(), [amounts() for _ in range(draw.randint(1, 3))]
    limits = [use[0] * most + draw.randint(0, 20 * digits) for use in uses]
    first, best = np.arange(most + 21), 0
    for shifts in SHIFTS:
        rooms = [(limit - a * first - c * shifts) // b for (a, b, c), limit in zip(uses, limits, strict=True)]
        second = np.min(rooms, axis=0)
        best = max(best, (profit[0] * first + profit[1] * second + profit[2] * shifts**2)[second >= 0].max())
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), domain=pyo.Integers, bounds=(0, draw.choice([None, 25 * most, 1e9])))
    model.shifts, model.rows = pyo.Var(domain=pyo.Integers, bounds=(0, max(SHIFTS))), pyo.ConstraintList()
    for (a, b, c), limit in zip(uses, limits, strict=True):
        model.rows.add(a * unit * model.x[0] + b * unit * model.x[1] + c * unit * model.shifts <= limit * unit)
    earned = profit[0] * model.x[0] + profit[1] * model.x[1] + profit[2] * model.shifts**2
    model.profit = pyo.Objective(expr=earned / digits, sense=pyo.maximize)
    return model, best / digits


@pytest.mark.parametrize("seed", range(30))
def test_both_forms_prove_the_optimum(seed):
    model, best = drawn(seed)
    solver = pyo.SolverFactory("selmaint").solve(model, time_limit=60).solver
    assert (solver.verdict, solver.termination_condition) == ("agree", "optimal")
    assert pyo.value(model.profit) == pytest.approx(best, rel=1e-9)


def test_a_quantity_takes_no_binaries():
    model, best = drawn(0)
    pyo.TransformationFactory("selmaint.levels").apply_to(model)
    assert len(model.selmaint_levels.x) == len(SHIFTS) + 2
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    assert pyo.value(model.profit) == pytest.approx(best, rel=1e-9)
