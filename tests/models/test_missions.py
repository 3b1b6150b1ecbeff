"""Plans over several breaks, against a plain simulation of every plan."""

import itertools
import math
import random

import pytest

import selmaint
from selmaint import resources

ACTIONS = {"repair": 1.0, "overhaul": 0.5, "replace": 0.0}


def plant(rng):
    parts = [
        {"component": f"P{n}", "subsystem": "AAB"[n], "working": int(n != rng.randrange(4)), "age": rng.randint(5, 25),
         "shape": rng.choice([0.8, 1.5, 2.6]), "scale": rng.randint(40, 80)}
        for n in range(3)
    ]  # fmt: skip
    actions = [
        {"component": part["component"], "action": action, "age_factor": ACTIONS[action],
         "time": rng.randint(1, 4), "cost": rng.randint(2, 20)}
        for part, count in zip(parts, (2, 1, 2), strict=True) for action in rng.sample(sorted(ACTIONS), count)
    ]  # fmt: skip
    breaks = [{"break": name, "mission": rng.randint(3, 9), "T0": rng.randint(3, 8)} for name in ("May", "July", "Feb")]
    return parts, actions, breaks


def outcome(parts, breaks, needed, plan):
    """The cost, and the reliability of the worst run. A plan has, for each break, an action or None for each part."""
    ages, works, worst = [part["age"] for part in parts], [part["working"] for part in parts], 1.0
    for stop, jobs in zip(breaks, plan, strict=True):
        if sum(job["time"] for job in jobs if job) > stop["T0"]:
            return math.inf, 0.0
        chances = []
        for n, (part, job) in enumerate(zip(parts, jobs, strict=True)):
            ages[n], works[n] = (ages[n] * job["age_factor"], 1) if job else (ages[n], works[n])
            before, ages[n] = ages[n], ages[n] + stop["mission"] * works[n]
            hazard = (ages[n] / part["scale"]) ** part["shape"] - (before / part["scale"]) ** part["shape"]
            chances.append(works[n] * math.exp(-hazard))
        a, b, c = chances
        worst = min(worst, c * (a * b if needed == 2 else a + b - a * b))
    return sum(job["cost"] for jobs in plan for job in jobs if job), worst


@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_plan(seed):
    parts, actions, breaks = plant(random.Random(seed))
    needed = 1 + seed % 2
    choices = [[None, *(job for job in actions if job["component"] == part["component"])] for part in parts]
    plans = itertools.product(itertools.product(*choices), repeat=3)
    outcomes = [outcome(parts, breaks, needed, plan) for plan in plans]
    target = 0.995 * max(worst for _, worst in outcomes)
    subsystems = [{"subsystem": "A", "k": needed}, {"subsystem": "B", "k": 1}]
    result = selmaint.solve("missions", parts, actions, subsystems, breaks, {"R_min": target}, check=False)
    assert result.objectives["cost"] == min(cost for cost, worst in outcomes if worst >= target)
    taken = [
        [next((j for j in jobs[1:] if result.plan["x"][j["component"]][j["action"]][stop["break"]]), None)
         for jobs in choices]
        for stop in breaks
    ]  # fmt: skip
    reported = result.objectives["cost"], min(result.expressions["R_run"].values())
    assert outcome(parts, breaks, needed, taken) == pytest.approx(reported, rel=1e-12)


def test_one_break_is_the_model_components_target():
    breaks = [{"break": "now", "mission": 8, "T0": 99}]
    options = {"params": {"R_min": 0.95}, "check": False}
    several = selmaint.solve("missions", *station_tables(), breaks, **options)
    one = selmaint.solve("components_target", "pump_station", objective="cost", **options)
    assert several.objectives["cost"] == one.objectives["cost"]
    assert several.expressions["R_run"]["now"] == pytest.approx(one.expressions["R_sys"], rel=1e-12)


def station_tables():
    folder = resources.data_folders()["pump_station"]
    return [folder / f"{name}.csv" for name in ("components", "actions", "subsystems")]
