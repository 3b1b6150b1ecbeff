"""if, min, max, abs and lookups on decisions."""

import itertools
import math
import random
import re

import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression

import selmaint
import selmaint.plugin

TABLE = {-1: 4.5, 0: -2, 1: 7, 2: 0.25, 3: 3}
ROUTES = {"enumerate": "level", "scip": "native"}
ATOMS = ["x", "y", "z", "x", "y", "1", "2", "0.5", "table[x]", "table[y - z]", "table[x * z]"]
SIGNS = ["<", "<=", "==", "!=", ">=", ">"]
SHAPES = [
    *[
        "({} + {})",
        "({} - {})",
        "({} * {})",
        "min({}, {})",
        "max({}, {}, {})",
        "abs({})",
        "({} if z and not {} else {})",
    ],
    *["({} if {} ? {} else {})", "({} if {} ? {} and not {} ? {} else {})", "({} if {} ? {} or {} ? {} else {})"],
]


def formula(rng, depth):
    if not depth or rng.random() < 0.25:
        return rng.choice(ATOMS)
    shape = re.sub(r"\?", lambda _: rng.choice(SIGNS), rng.choice(SHAPES))
    return shape.format(*(formula(rng, depth - 1) for _ in range(shape.count("{}"))))


def solve(write, objective, limit="x + y + z <= 9", solver="enumerate", table=TABLE, y="integer"):
    write("m.yaml", f"""
format: 1
sets: {{K: {{column: k}}}}
parameters: {{table: {{for: k in K}}}}
variables:
  x: {{domain: integer, lower: -1, upper: 3}}
  y: {{domain: {y}, lower: 0, upper: 3}}
  z: {{domain: binary}}
constraints: {{limit: {{expr: "{limit}"}}}}
objectives: {{aim: {{minimize: "{objective}"}}}}
""")  # fmt: skip
    rows = [{"k": k, "table": value} for k, value in table.items()]
    return selmaint.solve("m.yaml", rows, solvers=[solver], form=ROUTES.get(solver, "level"), check=False)


def least(objective, limit="True", table=TABLE):
    """By Python's own arithmetic. A plan at which a formula has no value is no plan."""
    values = []
    for x, y, z in itertools.product(range(-1, 4), range(4), range(2)):
        names = {"x": x, "y": y, "z": z, "table": table, "K": table, "log": math.log, "sqrt": math.sqrt}
        try:
            values += [eval(objective, names)] if eval(limit, names) else []
        except (KeyError, ArithmeticError, ValueError):
            continue
    return pytest.approx(min(values), abs=1e-9) if values else None


@pytest.mark.parametrize("solver", ROUTES)
@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_is_that_of_plain_enumeration(seed, solver, write):
    rng = random.Random(seed)
    objective, limit = f"{formula(rng, 2)} + 0.01 * (x - y + z)", f"{formula(rng, 2)} >= 1"
    result, expected = solve(write, objective, limit, solver), least(objective, limit)
    assert (result.status, result.objectives.get("aim")) == ("infeasible" if expected is None else "optimal", expected)


@pytest.mark.parametrize(
    "objective",
    [
        "6 / y if y > 0 else -1",
        "log(x) if x >= 1 else -5 + y",
        "-9 if x <= 0 else sqrt(x - 1) - y",
        "table[x + 3] if x < 1 else -x",
        "-1 + x if y != 0 and 2 / y < 1 else -y - 3",
        "-x - 7 if y == 0 or 2 / y > 1 else 0",
    ],
)
def test_a_branch_that_is_not_taken_needs_no_value(objective, write):
    result = solve(write, objective)
    assert (result.objectives["aim"], result.warnings) == (least(objective), ())


@pytest.mark.parametrize("solver", ROUTES)
@pytest.mark.parametrize("sign", ["", "-"])
@pytest.mark.parametrize(
    "extreme",
    [
        "min(table[k] for k in K if x + z - 1 > k)",
        "max(table[k] for k in K if x == k and z or y - 2 == k)",
        "max((table[k] for k in K if k > x + y), default=8 - y)",
        "min(table[k] for k in K if k == 2 or k > y)",
        "min(table[k] * y - x for k in K if k < x)",
        "max((6 / y + table[k] for k in K if y > 0 and x != k), default=-9)",
    ],
)
def test_the_plan_may_decide_which_values_count_in_min_and_max(extreme, sign, solver, write):
    objective = f"{sign}{extreme} + 0.01 * (x - y + z)"
    assert solve(write, objective, solver=solver).objectives["aim"] == least(objective)


def test_a_plan_that_leaves_min_nothing_to_choose_from_is_left_out_with_a_warning(write):
    result = solve(write, "min(table[k] for k in K if z) + 100 * z")
    assert (result.objectives["aim"], "is 1 to 5" in result.warnings[0]) == (98, True)


def test_the_plan_may_decide_which_events_count_in_at_least(write):
    result = solve(write, "0.15 * x - at_least(2, (0.5 for k in K if k <= x))")
    assert (result.plan["x"], result.objectives["aim"]) == (2, pytest.approx(0.3 - 11 / 16))


def test_a_word_cannot_be_compared_with_a_decision(write):
    with pytest.raises(selmaint.ModelError, match=r"the k 'few' is used as a number(.|\n)*position\(t\)"):
        solve(write, "sum(table[k] for k in K if x == k)", table={0: 1, "few": 2})


def condition(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(["z", "not z", "1 <= 2", *[f"{rng.choice(ATOMS)} {sign} x - y" for sign in SIGNS]])
    return f"({condition(rng, depth - 1)} {rng.choice(['and', 'or'])} {condition(rng, depth - 1)})"


@pytest.mark.parametrize("solver", ROUTES)
@pytest.mark.parametrize("seed", range(12))
def test_a_constraint_may_be_any_condition(seed, solver, write):
    rng = random.Random(seed)
    fixed = ["x != y", "z <= x <= y - z", "x == y == 3 * z", "y <= 2 >= x"]
    limit = fixed[seed] if seed < len(fixed) else f"{condition(rng, 2)} {('and', 'or')[seed % 2]} {condition(rng, 2)}"
    for objective in ("x + 0.3 * y - 0.1 * z", "0.1 * z - x - 0.3 * y"):
        assert solve(write, objective, limit, solver).objectives.get("aim") == least(objective, limit)


@pytest.mark.parametrize(
    ("limit", "best"),
    [
        ("y <= 0.5 or y >= 2.9", 0.8),
        ("y <= x - 2.5 or y == 2 and z", 0.7),
        ("z and y <= 0.25 or y >= 3", 1.05),
        ("1.5 * z <= y <= 3 * z", 0.2),
    ],
)
def test_a_condition_may_hold_real_variables(limit, best, write):
    result = solve(write, "abs(y - 1.3)", limit, "scip", y="real")
    assert result.objectives["aim"] == pytest.approx(best, abs=1e-6)


def test_a_test_that_has_to_hold_reaches_a_linear_solver_in_a_sound_scale(write):
    write("m.yaml", """
format: 1
variables: {x: {domain: integer, lower: -1, upper: 3}, y: {lower: 0, upper: 1}}
constraints: {apart: {expr: x != 1}}
objectives: {aim: {minimize: abs(y - 1.5) + abs(x - 0.9)}}
""")  # fmt: skip
    result = selmaint.solve("m.yaml", solvers=["highs"])
    assert (result.status, result.plan["x"], result.objectives["aim"]) == ("optimal", 0, pytest.approx(1.4))


def test_a_range_between_decisions_stays_linear(write):
    result = solve(write, "y - 2 * z", "1.5 * z <= y <= 3 * z", "highs", y="real")
    assert (result.plan["y"], [run.form for run in result.crosscheck.runs]) == (1.5, ["level"])


def test_each_part_of_a_condition_has_its_own_allowance_for_round_off(write):
    assert solve(write, "-x", "1e-14 * x <= 1e-14 or 1e6 * x <= -1e6").plan["x"] == 1
    assert solve(write, "-x", "1e-14 * x <= 1e-14 and 1e6 * x <= 3e6").plan["x"] == 1


def test_round_off_does_not_break_a_tie(write):
    assert solve(write, "-x if 0.1 * x <= 0.3 else 0").plan["x"] == 3
    assert solve(write, "-1 if 0.1 * x + 0.2 * z == 0.3 and z == 1 else 0").plan["x"] == 1


@pytest.mark.parametrize("solver", ROUTES)
@pytest.mark.parametrize(
    ("table", "words"), [({0: 5, 1: 4}, "x is 0 to 1"), ({-1: 2, 1: 5, 2: 4}, "x is one of -1, 1 to 2")]
)
def test_a_plan_outside_a_table_is_left_out_with_a_warning(table, words, solver, write):
    result = solve(write, "table[x] - x", table=table, solver=solver)
    assert result.objectives["aim"] == least("table[x] - x", table=table)
    assert words in result.warnings[0]


def test_a_decision_cannot_pick_a_word(write):
    with pytest.raises(selmaint.ModelError, match=r"cannot pick the k 'few'(.|\n)*binary y\[k\]"):
        solve(write, "table[x]", table={0: 1, "few": 2})


def test_a_table_may_differ_from_member_to_member_and_take_two_decisions(write):
    write("m.yaml", """
format: 1
sets: {U: {column: unit}, K: {column: size}, OFFERS: {pairs: [U, K]}}
parameters:
  gain: {for: "(u, k) in OFFERS"}
  clash: {for: "k in K, l in K", value: "number(k) * number(l)"}
variables: {n: {for: u in U, domain: integer, lower: 1, upper: 3}}
objectives: {aim: {maximize: 'sum(gain[u, n[u]] for u in U) - clash[n["a"], n["b"]]'}}
""")  # fmt: skip
    offers = [("a", 1, 2), ("a", 3, 9), ("b", 1, 1), ("b", 2, 5)]
    result = selmaint.solve("m.yaml", [{"unit": u, "size": k, "gain": g} for u, k, g in offers], check=False)
    assert (result.plan["n"], result.objectives["aim"]) == ({"a": 3, "b": 2}, 8)


def test_min_max_and_abs_take_real_variables_too(write):
    result = solve(write, "max(abs(y - 1.25), 0.5 * y) + min(x, 0)", solver="scip", y="real")
    assert result.objectives["aim"] == pytest.approx(1.25 / 3 - 1, abs=1e-5)


@pytest.mark.parametrize("objective", ["5 if y > 0 else 0", "table[y]", "sum(1 for k in K if y > 1)"])
def test_a_jump_in_a_real_variable_is_refused_with_advice(objective, write):
    with pytest.raises(selmaint.ModelError, match=r"real variable 'y'(.|\n)*Add a binary"):
        solve(write, objective, y="real")


def test_the_instance_gives_pyomo_the_same_values(write):
    objective = "table[x] + (max(x, y) if x != y and not z == 1 else abs(x - 2))"
    solve(write, objective)
    model = selmaint.load("m.yaml").abstract()
    table = {str(k): value for k, value in TABLE.items()}
    model = model.create_instance({None: {"K": {None: list(table)}, "table": table}})
    for x, y, z in itertools.product(range(-1, 4), range(4), range(2)):
        model.x.value, model.y.value, model.z.value = x, y, z
        assert pyo.value(model.aim) == eval(objective, {"x": x, "y": y, "z": z, "table": TABLE})


def by_hand(domain):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=domain, bounds=(0, 9))
    model.y = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    setup = pyo.Expr_if(model.x > 0, 4 + model.x, 0) + pyo.Expr_if(pyo.inequality(2, model.y, 3), -1, 0)
    model.aim = pyo.Objective(expr=setup + 3 * MaxExpression((0, 7 - model.x - model.y)) + 2.5 * model.y)
    return model


def test_a_hand_written_model_may_use_expr_if_and_max():
    pyo.SolverFactory("selmaint").solve(model := by_hand(pyo.Integers))
    assert (model.x.value, model.y.value, pyo.value(model.aim)) == (7, 0, 11)
    with pytest.raises(selmaint.ModelError, match="real variable x"):
        pyo.SolverFactory("selmaint").solve(by_hand(pyo.Reals))
