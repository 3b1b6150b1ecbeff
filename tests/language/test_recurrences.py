"""Expressions that carry a state from period to period, in a way that is not linear."""

import itertools
import math
import random

import pytest

import selmaint

STEPS = [
    "(1 - x[t]) * (was[t] + d[t])",
    "0 if x[t] else was[t] + 1",
    "max(0, was[t] + 3 * x[t] - d[t])",
    "was[t] + 2 * x[t] - min(was[t] + 2 * x[t], d[t])",
    "min(4, (was[t] + 1) * (1 - 0.5 * x[t]))",
    "abs(was[t] - d[t]) + x[t]",
]
COSTS = ["0.7 * now[t] ** 1.5", "x[t] * sqrt(was[t]) + now[t]", "6 / now[t]", "4 / now[t] if now[t] > 0 else 5"]


def solve(write, step, cost, demands, **options):
    write("m.yaml", f"""
format: 1
sets: {{T: {{column: period, ordered: true}}}}
parameters: {{d: {{for: t in T}}}}
variables: {{x: {{for: t in T, domain: binary}}}}
expressions:
  was: {{for: t in T, expr: "now[t - 1] if t > first(T) else 2"}}
  now: {{for: t in T, expr: "{step}"}}
constraints: {{most: {{expr: "sum(x[t] for t in T) <= len(T) - 2"}}}}
objectives: {{cost: {{minimize: "sum(d[t] * x[t] + ({cost}) for t in T)"}}}}
""")  # fmt: skip
    return selmaint.solve("m.yaml", [{"period": t, "d": d} for t, d in enumerate(demands)], check=False, **options)


def least(step, cost, demands):
    """By dynamic programming over the state and the number of decisions taken."""
    best = {(2, 0): 0.0}
    for d in demands:
        earlier, best = best, {}
        for ((was, taken), so_far), x in itertools.product(earlier.items(), (0, 1)):
            names = {"t": 0, "x": [x], "d": [d], "was": [was], "sqrt": math.sqrt}
            now = eval(step, names)
            if now or not cost.startswith("6 /"):
                total = so_far + d * x + eval(cost, names | {"now": [now]})
                best[now, taken + x] = min(total, best.get((now, taken + x), math.inf))
    values = [value for (_, taken), value in best.items() if taken <= len(demands) - 2]
    return pytest.approx(min(values), rel=1e-9) if values else None


@pytest.mark.parametrize(("solver", "form"), [("enumerate", "level"), ("scip", "native")])
@pytest.mark.parametrize("seed", range(24))
def test_the_optimum_is_that_of_a_dynamic_programme(seed, solver, form, write):
    rng = random.Random(seed)
    step, cost, demands = STEPS[seed % 6], COSTS[seed // 6 % 4], [rng.randint(1, 3) for _ in range(8)]
    result, expected = solve(write, step, cost, demands, solvers=[solver], form=form), least(step, cost, demands)
    assert (result.status, result.objectives.get("cost")) == ("infeasible" if expected is None else "optimal", expected)


def test_a_horizon_with_too_many_plans_to_list(write):
    arguments = STEPS[0], COSTS[0], [1, 2, 1] * 7
    result = solve(write, *arguments)
    assert (result.status, result.objectives["cost"]) == ("optimal", least(*arguments))


def test_a_state_that_is_used_twice_does_not_double_the_work(write):
    arguments = STEPS[3], "now[t]", [1, 2] * 14
    assert solve(write, *arguments).objectives["cost"] == least(*arguments)


def test_too_long_a_horizon_is_refused_with_advice(write):
    with pytest.raises(selmaint.ModelError, match=r"nested too deeply at now\[\d+\]. Make what is carried"):
        solve(write, STEPS[2], COSTS[0], [1] * 365)
