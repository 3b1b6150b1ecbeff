"""Every method where one objective rests on real variables, against one plain LP for each integer plan."""

import random

import pyomo.environ as pyo
import pytest
from mixed import drawn

from selmaint.algebra.evaluate import quiet
from selmaint.engine.crosscheck import cross_checked
from selmaint.engine.scheduler import Scheduler
from selmaint.engine.search import Search
from selmaint.methods.objectives import Objective
from selmaint.workflow.handwritten import read_model
from selmaint.workflow.options import Options
from selmaint.workflow.phases import run_method

# The later ones have near ties, or leave the real variables almost no room.
SEEDS = [*range(10), 13, 17, 23, 38, 84, 107, 189]


def with_further_objectives(seed):
    """The model with one or two more objectives on its integers, and its Pareto points."""
    model, costs = drawn(seed)
    if not costs:
        return with_further_objectives(seed + 100_000)
    draw, integers = random.Random(seed), [x for x in model.x.values() if x.is_integer()]
    weights = [[draw.choice([-3, -1, 1, 1, 2, 5]) for _ in integers] for _ in range(draw.randint(1, 2))]
    model.further = pyo.ObjectiveList()
    for line in weights:
        model.further.add(pyo.sum_product(line, integers, index=range(len(line))))
    points = {
        (round(cost, 7), *(sum(w * x for w, x in zip(line, plan, strict=True)) for line in weights))
        for plan, cost in costs.items()
    }
    front = [p for p in points if not any(q != p and all(a <= b for a, b in zip(q, p, strict=True)) for q in points)]
    return model, sorted(front)


def found_by(method, model):
    def work(refuted):
        scheduler = Scheduler(Options.of({"time_limit": 60}).settings(), read.region.variables.integer_count, refuted)
        found = run_method(Search(read.region, scheduler), [Objective(goal) for goal in read.goals], method, False)
        assert scheduler.is_proven
        return found, scheduler

    with quiet():
        read = read_model(model)
        found, record = cross_checked(work)
    assert record.verdict == "agree"
    plans = found.plans if method == "pareto" else [found]
    return sorted(tuple(round(goal.measure(plan.plan).value, 7) for goal in read.goals) for plan in plans)


def worst_deviation(point, ideals, ranges):
    return max(((a - b) / size for a, b, size in zip(point, ideals, ranges, strict=True) if size), default=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_front_is_complete_and_repeats_no_point(seed):
    model, front = with_further_objectives(seed)
    assert found_by("pareto", model) == front


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["goal", "lexicographic", "chebyshev", "fuzzy"])
def test_a_method_finds_its_best_point_of_the_front(method, seed):
    model, front = with_further_objectives(seed)
    ideals = [min(values) for values in zip(*front, strict=True)]
    payoff = [min(front, key=lambda point: (point[first], point)) for first in range(len(ideals))]
    ranges = [max(values) - min(values) for values in zip(*payoff, strict=True)]
    measure = {
        "goal": sum,
        "lexicographic": tuple,
        "chebyshev": lambda point: worst_deviation(point, ideals, [1] * len(ideals)),
        "fuzzy": lambda point: worst_deviation(point, ideals, ranges),
    }[method]
    if method == "fuzzy":
        front = [p for p in front if all(size or a == b for a, b, size in zip(p, ideals, ranges, strict=True))]
    (point,) = found_by(method, model)
    assert point in front
    assert measure(point) == pytest.approx(min(map(measure, front)), abs=1e-6)
