"""Users' own objectives and models, with every method and both forms."""

import itertools
import math

import pytest

import selmaint

SPARES = """
format: 1
include: [eq09]
parameters:
  parts: {for: i in I, default: 1}
objectives:
  spares:
    minimize: sum(parts[i] * d[i] for i in I)
"""
CREWS = """
format: 1
sets:
  J: {column: job}
  K: {column: resource}
parameters:
  gain: {for: j in J}
  risk: {for: j in J}
  need: {for: "j in J, k in K"}
  stock: {for: k in K}
variables:
  load: {for: j in J, domain: integer, lower: 0, upper: 3}
constraints:
  enough:
    for: k in K
    expr: sum(need[j, k] * load[j] ** 1.5 for j in J) <= stock[k]
objectives:
  value:
    maximize: sum(gain[j] * log(1 + load[j]) for j in J)
  exposure:
    minimize: prod(1 + risk[j] * load[j] for j in J)
"""
JOBS = {"job": list("abcd"), "gain": [3, 5, 4, 6], "risk": [0.1, 0.3, 0.2, 0.25]}
NEED = {job: {f"r{k}": 1 + (3 * j + 2 * k) % 5 for k in range(5)} for j, job in enumerate("abcd")}


@pytest.mark.parametrize("method", ["goal", "lexicographic", "chebyshev", "fuzzy", "pareto"])
def test_new_objectives_and_models_work_with_every_method(method, write):
    results = [
        selmaint.solve(write("spares.yaml", SPARES), "table1", params={"parts[5]": 3}, method=method),
        selmaint.solve(write("crews.yaml", CREWS), JOBS, {"need": NEED, "stock": 24}, method=method),
    ]
    for result in results:
        assert (result.status, result.crosscheck.verdict) == ("optimal", "agree")
        assert {run.form for run in result.crosscheck.runs} == {"level", "native", "original"}


@pytest.mark.parametrize("solver", ["highs", "scip", "enumerate"])
def test_five_resources_against_enumeration(solver, write):
    def fits(plan):
        return all(sum(NEED[j][k] * x**1.5 for j, x in zip("abcd", plan, strict=True)) <= 24 for k in NEED["a"])

    plans = filter(fits, itertools.product(range(4), repeat=4))
    best = max(sum(gain * math.log(1 + x) for gain, x in zip(JOBS["gain"], plan, strict=True)) for plan in plans)
    result = selmaint.solve(
        write("crews.yaml", CREWS), JOBS, {"need": NEED, "stock": 24}, objective="value", solvers=[solver]
    )
    assert result.objectives["value"] == pytest.approx(best, rel=1e-12)
