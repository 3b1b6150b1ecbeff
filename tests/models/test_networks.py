"""The network models, against a sum over every state of the components in exact fractions."""

import csv
import itertools
import math
from fractions import Fraction

import pyomo.environ as pyo
import pytest

import selmaint
import selmaint.plugin
from selmaint import compiler, resources

TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><gate name="both"/><gate name="vote"/></or></define-gate>
<define-gate name="both"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
<define-gate name="vote"><atleast min="2"><basic-event name="a"/><basic-event name="c"/><basic-event name="d"/>
</atleast></define-gate></define-fault-tree><model-data>{}</model-data></opsa-mef>"""


def rows(data_set, name):
    return list(csv.DictReader((resources.data_folders()[data_set] / f"{name}.csv").read_text().splitlines()))


def chance_of_failure(works, failing):
    total = 0
    for state in itertools.product((True, False), repeat=len(failing)):
        up = dict(zip(failing, state, strict=True))
        total += 0 if works(up) else math.prod(1 - q if up[part] else q for part, q in failing.items())
    return total


def cools(up):
    flow = up["turbine pump"] or ((up["grid"] or up["diesel"]) and (up["pump 1"] or up["pump 2"]))
    return flow and sum(up[f"cooler {n}"] for n in "123") >= 2


def relays(up):
    across = up["ridge"] and (up["north"] or up["south"]) and (up["east"] or up["west"])
    return across or (up["north"] and up["east"]) or (up["south"] and up["west"])


@pytest.fixture(scope="module")
def cooling_plans():
    """The time, the cost and the chance of failure of every plan that takes up to 9 hours."""
    parts, actions, found = rows("cooling_water", "components"), rows("cooling_water", "actions"), []
    for plan in itertools.product(*([None, *(a for a in actions if a["component"] == p["component"])] for p in parts)):
        time, cost = (sum(float(job[key]) for job in plan if job) for key in ("time", "cost"))
        if time <= 9:
            failing = {}
            for part, job in zip(parts, plan, strict=True):
                age, shape, scale = (float(part[key]) for key in ("age", "shape", "scale"))
                age *= float(job["age_factor"]) if job else 1
                survival = math.exp((age / scale) ** shape - ((age + 8) / scale) ** shape)
                failing[part["component"]] = 1 - survival if job or part["working"] == "1" else 1
            found.append((time, cost, chance_of_failure(cools, failing)))
    return found


def test_network(cooling_plans):
    result = selmaint.solve("network", "cooling_water")
    assert (result.status, result.crosscheck.verdict) == ("optimal", "agree")
    best = min(failure for _, cost, failure in cooling_plans if cost <= 25)
    assert (result.expressions["F_sys"], result.objectives["reliability"]) == pytest.approx((best, 1 - best), rel=1e-11)


def test_network_target(cooling_plans):
    result = selmaint.solve("network_target", "cooling_water", method="lexicographic", check=False)
    best = min((time, cost) for time, cost, failure in cooling_plans if failure <= 0.03)
    assert tuple(result.objectives.values()) == best


@pytest.mark.parametrize("most", [None, 1])
def test_network_redundancy(most):
    units, designs = rows("signal_relay", "units"), [(0, 0, {})]
    for name, types in itertools.groupby(units, lambda unit: unit["subsystem"]):
        figures = [[float(unit[key]) for key in ("cost", "weight", "r")] for unit in types]
        mixes = [mix for n in range(1, 1 + (most or 4)) for mix in itertools.combinations_with_replacement(figures, n)]
        designs = [
            (*used, failing | {name: math.prod(1 - unit[2] for unit in mix)})
            for cost, weight, failing in designs
            for mix in mixes
            if max(used := (cost + sum(u[0] for u in mix), weight + sum(u[1] for u in mix))) <= 17
        ]
    limits = {"C0": 17, "W0": 17} | ({"max_units": most} if most else {})
    result = selmaint.solve("network_redundancy", "signal_relay", params=limits, check=False)
    assert result.expressions["F_sys"] == pytest.approx(
        min(chance_of_failure(relays, q) for *_, q in designs), rel=1e-12
    )


def test_a_fault_tree_alone_is_worked_out_to_full_precision(write):
    failing = {"a": "1e-7", "b": "3e-7", "c": "2e-13", "d": "5e-8"}
    events = (f'<define-basic-event name="{e}"><float value="{q}"/></define-basic-event>' for e, q in failing.items())
    result = selmaint.solve("network", write("tree.xml", TREE.format("".join(events))))
    exact = {event: Fraction(q) for event, q in failing.items()}
    expected = chance_of_failure(lambda up: (up["a"] or up["b"]) and up["a"] + up["c"] + up["d"] >= 2, exact)
    assert (result.status, result.expressions["F_sys"]) == ("optimal", pytest.approx(float(expected), rel=1e-14, abs=0))


def test_tiny_chances_of_failure_still_decide():
    parts = [
        {"component": name, "working": 0, "age": 0, "shape": 1, "scale": s} for name, s in (("a", 1e13), ("b", 3e13))
    ]
    actions = [{"component": name, "action": "repair", "age_factor": 1, "time": 1, "cost": 1} for name in "ab"]
    blocks = [{"block": "pair", "needs": "any", "of": "a; b"}]
    result = selmaint.solve("network", parts, actions, blocks, {"mission": 1, "T0": 1, "C0": 1})
    assert result.plan["x"] == {"a": {"repair": 0}, "b": {"repair": 1}}
    assert result.expressions["F_sys"] == pytest.approx(-math.expm1(-1 / 3e13), rel=1e-14, abs=0)


def test_actions_need_their_budgets():
    tables = [rows("cooling_water", name) for name in ("components", "actions", "blocks")]
    with pytest.raises(selmaint.DataError, match="no value for 'T0'"):
        selmaint.solve("network", *tables, {"mission": 8, "C0": 25})


def test_pyomo_gets_an_ordinary_expression(write):
    write(
        "m.yaml", "format: 1\ninclude: [network]\nexpressions:\n  up:\n    expr: works(plant, (survival[p] for p in P))"
    )
    model, expected = selmaint.instance("m.yaml", "cooling_water").clone(), selmaint.solve("m.yaml", "cooling_water")
    pyo.SolverFactory("selmaint").solve(model)
    assert (pyo.value(model.F_sys), pyo.value(model.up)) == pytest.approx(
        (expected.expressions["F_sys"], expected.expressions["R_sys"]), rel=1e-12
    )
    model.write("m.nl")


def test_our_own_solvers_never_build_the_polynomial(monkeypatch):
    monkeypatch.setattr(compiler, "spell_out", None)
    assert selmaint.solve("network", "cooling_water", check=False).status == "optimal"
