"""Models whose real variables are tied to each other: flows, stocks and shares."""

import math

import pyomo.environ as pyo
import pytest
from mixed import drawn

import selmaint.plugin  # noqa: F401


def solved(model, **options):
    return pyo.SolverFactory("selmaint").solve(model, **options).solver


@pytest.mark.parametrize("seed", [*range(80), 345, 390, 405, 582])
def test_both_forms_prove_the_optimum(seed):
    model, least = drawn(seed)
    solver = solved(model)
    assert solver.verdict == "agree"
    assert solver.termination_condition == ("infeasible" if least == math.inf else "optimal")
    assert least == math.inf or pyo.value(model.cost) == pytest.approx(least, rel=1e-9, abs=1e-9)
