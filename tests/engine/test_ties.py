"""Which of several equally good plans is returned."""

import itertools
import math
import random

import pytest

import selmaint

# With a constant failure rate, each of these revives a failed pump and does nothing for one that works.
ACTIONS = [
    {"class": "pump", "action": "replace", "age_factor": 0, "time": 1, "cost": 9000},
    {"class": "pump", "action": "strip", "age_factor": 1, "time": 4, "cost": 900},
    {"class": "pump", "action": "repair", "age_factor": 1, "time": 2, "cost": 900},
]
AMPLE = {"mission": 2000, "T0": 1e4, "C0": 1e7}


def pumps(count, size=3):
    """The first of each subsystem has failed."""
    return [
        {
            "component": f"P{n}",
            "subsystem": f"S{n // size}",
            "class": "pump",
            "working": int(n % size > 0),
            "mtbf": 9e3 + n,
        }
        for n in range(count)
    ]


def jobs(plan):
    return {(name, action) for name, actions in plan["x"].items() for action, taken in actions.items() if taken}


def repairs(components):
    return {(part["component"], "repair") for part in components if not part["working"]}


@pytest.mark.parametrize(("count", "size"), [(6, 3), (300, 3), (20, 20)], ids=["small", "large", "wide"])
def test_no_money_or_time_is_spent_for_nothing(count, size):
    components, needed = pumps(count, size), {"k": size - 1}
    result = selmaint.solve("components", components, ACTIONS, params=AMPLE | needed)
    assert (result.status, result.crosscheck.verdict, len(result.stages)) == ("optimal", "agree", 1)
    assert jobs(result.plan) == repairs(components)


@pytest.mark.parametrize("seed", range(12))
def test_the_plan_is_the_cheapest_and_then_the_quickest_of_the_most_reliable(seed):
    draw = random.Random(seed)
    parts = [
        {"component": f"P{n}", "subsystem": f"S{n // 2}", "working": int(n % 2 or draw.random() < 0.4), "r": 0.9}
        for n in range(6)
    ]
    actions = [
        {"component": part["component"], "action": name, "r": draw.choice([0.9, 0.95, 1])}
        | {"time": draw.randint(1, 3), "cost": draw.randint(0, 3)}
        for part in parts
        for name in "ab"
    ]

    def outcome(chosen):
        chance = {p["component"]: p["working"] * p["r"] for p in parts} | {a["component"]: a["r"] for a in chosen}
        reliability = math.prod(1 - (1 - chance[f"P{n}"]) * (1 - chance[f"P{n + 1}"]) for n in (0, 2, 4))
        return -round(reliability, 12), sum(a["cost"] for a in chosen), sum(a["time"] for a in chosen)

    plans = itertools.product(*([None, *actions[at : at + 2]] for at in range(0, 12, 2)))
    outcomes = [outcome(list(filter(None, plan))) for plan in plans]
    taken = jobs(selmaint.solve("components", parts, actions, params={"T0": 7, "C0": 8}).plan)
    found = outcome([action for action in actions if (action["component"], action["action"]) in taken])
    assert found == min(each for each in outcomes if each[1] <= 8 and each[2] <= 7)


@pytest.mark.parametrize("count", [3, 30, 300])
@pytest.mark.parametrize("order", [1, -1])
def test_the_cheapest_crew_is_filled_first_and_no_contractor_is_hired_for_nothing(count, order):
    crews = [
        {"crew": "contractor", "rate": 150, "hire": 3000},
        {"crew": "night", "rate": 60, "hire": 0},
        {"crew": "day", "rate": 40, "hire": 0},
    ]
    components, hours = pumps(count), 2 * count // 3
    window = 2 * math.ceil(0.3 * hours)
    result = selmaint.solve("crews", components, ACTIONS, crews[::order], params=AMPLE | {"T0": window})
    assert jobs(result.plan) == repairs(components)
    assert result.expressions["hours"] == {"contractor": 0, "night": hours - window, "day": window}


def test_a_tie_is_broken_within_the_limits():
    result = selmaint.solve("components", pumps(300), ACTIONS, params=AMPLE | {"T0": 170})
    assert (result.expressions["T"], result.expressions["C"]) == (170, 70 * 900 + 30 * 9000)


def test_the_plans_of_an_explanation_waste_nothing_either():
    components = pumps(6)
    result = selmaint.explain("components", components, ACTIONS, params=AMPLE, about=["P0"])
    assert jobs(result.plan) == repairs(components)
    assert jobs(result.explanation.about[0].best.plan) == {("P3", "repair")}


def test_the_plan_at_the_next_step_fits_that_step():
    result = selmaint.explain("components", pumps(6), ACTIONS, params=AMPLE | {"T0": 1})
    (time,) = (limit for limit in result.explanation.limits if limit.name == "T0")
    assert time.next_value == time.best.expressions["T"] == 2


MODEL = """
format: 1
variables:
  x: {domain: integer, lower: 0, upper: 5}
  y: {domain: integer, lower: 0, upper: 5}
expressions:
  X: {expr: x}
  Y: {expr: y}
constraints:
  both: {expr: x + y <= 7}
objectives:
  most: {maximize: x + y}
tie_break: X
"""


@pytest.mark.parametrize(("line", "plan"), [("", {"x": 2, "y": 5}), ("tie_break: [Y]", {"x": 5, "y": 2})])
def test_a_model_takes_the_tie_break_that_it_includes_unless_it_has_its_own(write, line, plan):
    write("base.yaml", MODEL)
    assert selmaint.solve(write("m.yaml", f"format: 1\ninclude: base\n{line}")).plan == plan


def test_a_tie_break_has_to_be_an_expression_with_no_index(write):
    with pytest.raises(selmaint.ModelError, match=r"m.yaml:3:12: 'R' is not an expression with no index"):
        selmaint.load(write("m.yaml", "format: 1\ninclude: components\ntie_break: R"))
