"""The checker never confirms a wrong claim and never refutes a right one. On small stages it always decides."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest
from checker.random_stages import RandomModel, RandomPlant

from selmaint.algebra.evaluate import quiet
from selmaint.checker import Checker, Outcome, blocks, boxes, dominance, prover
from selmaint.problem.stage import Stage

NEVER = math.inf
SEEDS = range(int(os.environ.get("SELMAINT_SEEDS", 30)))


@pytest.fixture(autouse=True)
def _quiet():
    with quiet():
        yield


def is_worse(stage, plan, best):
    return plan.score.score > best.score.score + 2 * stage.tie_tolerance(max(plan.score.size, best.score.size))


def assert_judged_rightly(model):
    checker = Checker()
    plans = model.feasible(stage := model.stage())
    infeasible = checker.stage(stage, None, math.inf, NEVER)
    assert infeasible.outcome == (Outcome.REFUTED if plans else Outcome.CONFIRMED), infeasible
    if not plans:
        return
    best = plans[0]
    assert (finding := checker.stage(stage, best, best.score.score, NEVER)).outcome == Outcome.CONFIRMED, finding
    worse = [plan for plan in plans if is_worse(stage, plan, best)]
    for plan in worse[:1] + worse[-1:]:
        finding = checker.stage(stage, plan, plan.score.score, NEVER)
        assert finding.outcome == Outcome.REFUTED, finding
        assert finding.better.score.score < plan.score.score
        # Under a gap only the bound is claimed.
        assert checker.stage(stage, plan, best.score.score, NEVER).outcome == Outcome.CONFIRMED


@pytest.mark.parametrize("seed", SEEDS)
def test_a_stage(seed):
    assert_judged_rightly(RandomModel(seed, most_plans=200))


@pytest.fixture
def _every_structure_is_wide(monkeypatch):
    monkeypatch.setattr(prover, "WIDE_STRUCTURE", 1)
    monkeypatch.setattr(prover, "WIDE_PART", 1)
    monkeypatch.setattr(boxes, "FEW_BOXES", 2)


@pytest.mark.usefixtures("_every_structure_is_wide")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_stage_with_wide_structures(seed, monkeypatch):
    monkeypatch.setattr(blocks, "FEW_GROUPS", [-1, 6][seed % 2])
    # Or local search would find every plan of so small a stage, and leave the boxes nothing to miss.
    monkeypatch.setattr(blocks, "_neighbours", lambda table, plan: plan[None])
    assert_judged_rightly(RandomPlant(seed, most_plans=400))


@pytest.mark.usefixtures("_every_structure_is_wide")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_stage_with_long_products(seed):
    model = RandomModel(seed, most_plans=200)
    model.goal = model.mixed_goal
    assert_judged_rightly(model)


@pytest.mark.parametrize("is_in_turn", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_series(seed, is_in_turn):
    model = RandomModel(seed, most_plans=200)
    stage = Stage(model.region())
    goals = [model.goal(stage.region, [group]) for group in model.groups]
    goals.insert(2, model.goal(stage.region))
    if not (plans := [candidate.plan for candidate in model.feasible(stage)]):
        return
    scores, limits = [], []
    for goal in goals:
        scores.append(min(map(goal.measure, plans), key=lambda score: score.score))
        rows = goal.no_worse_than(scores[-1], model.draw.choice([0, 0, 0.2 * abs(scores[-1].value)]))
        limits.append(rows[-1].limit if rows else math.inf)
        plans = [plan for plan in plans if not is_in_turn or goal.measure(plan).score <= limits[-1]]

    def outcomes(claimed):
        return [f.outcome for f in Checker().series(stage, goals, claimed, limits if is_in_turn else None, NEVER)]

    assert outcomes(scores) == [Outcome.CONFIRMED] * len(goals)
    finite = [math.isfinite(score.score) and score.size > 0 for score in scores]
    for slip in (1e-6, -1e-6):
        slipped = [replace(score, score=score.score + slip * score.size) for score in scores]
        assert outcomes(slipped) == [Outcome.REFUTED if is_off else Outcome.CONFIRMED for is_off in finite]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_front(seed):
    model = RandomModel(seed)
    stage = Stage(model.region())
    goals = [model.goal(stage.region) for _ in range(2 + seed % 4)]
    plans = model.feasible(stage)
    points = np.array([[goal.measure(plan.plan).score for goal in goals] for plan in plans])
    sizes = np.array([[goal.measure(plan.plan).size for goal in goals] for plan in plans])

    def matching(at, slip):
        return (points <= points[at] + slip * sizes[at]).all(axis=1)

    def beating(at, slip):
        return matching(at, 1e-12) & (points < points[at] - slip * sizes[at]).any(axis=1)

    def outcome(which):
        return Checker().front(stage, goals, [plans[at] for at in which], NEVER).outcome

    front = [at for at in range(len(plans)) if not beating(at, 1e-12).any()]
    assert outcome(front) == Outcome.CONFIRMED
    distinct = [at for at in front if matching(at, 1e-8)[front].sum() == 1]
    for missing in model.draw.sample(distinct, min(3, len(distinct))):
        assert outcome([at for at in front if at != missing]) == Outcome.REFUTED
    for extra in [at for at in range(len(plans)) if beating(at, 1e-8)[front].any()][:2]:
        assert outcome([*front, extra]) == Outcome.REFUTED


@pytest.mark.parametrize("dimensions", [1, 2, 3, 5])
def test_dominance_matches_comparing_every_pair(dimensions, monkeypatch):
    monkeypatch.setattr(dominance, "PAIRS_AT_ONCE", 20)
    draw = np.random.default_rng(dimensions)
    points, targets = draw.integers(0, 12, (2, dimensions, 300)).astype(float)
    points[0] += 6 * dimensions - points.sum(axis=0) + draw.integers(0, 3, 300)
    fits = (points[:, :, None] <= targets[:, None, :]).all(axis=0)
    found = dominance.covering(points, targets, NEVER)
    assert ((found >= 0) == fits.any(axis=0)).all()
    assert fits[found[found >= 0], found >= 0].all()
    distinct = np.unique(points, axis=1)
    front = distinct[:, (distinct[:, :, None] <= distinct[:, None, :]).all(axis=0).sum(axis=0) == 1]
    assert np.array_equal(points[:, dominance.undominated(points, NEVER)], front)
