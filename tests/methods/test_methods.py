"""Each method against the independent enumerator."""

import math

import oracle
import pytest
import systems
from systems import repairs

import selmaint

SYSTEMS = [
    (regime, seed)
    for regime in ("plain", "high", "small units", "twins", "free repairs", "all failed")
    for seed in (0, 1)
]
# The figures of each model's objectives, all to be made small. A reliability is measured by its complement.
FIGURES = {
    "eq08": lambda o: o.q,
    "eq09": lambda o: (o.time, o.cost),
    "tradeoff": lambda o: (o.time, o.cost, -math.expm1(-o.risk)),
}


class Problem:
    def __init__(self, model, regime, seed):
        self.model, self.figures = model, FIGURES[model]
        self.rows, budgets, target = systems.system(regime, seed)
        self.limits = {"eq08": {name: 1.04 * limit for name, limit in budgets.items()}, "eq09": target}.get(model, {})
        if model == "eq09":
            self.limits["R_min"] **= 1.05
        self.points = [self.figures(o) for o in oracle.outcomes(self.rows) if oracle.keeps(o, self.limits)]
        self.ideals = [min(column) for column in zip(*self.points, strict=True)]
        self.order = list(range(len(self.ideals)))
        if model == "eq08":
            self.order.sort(key=lambda i: -self.rows[i]["a"])

    def point(self, plan):
        found = oracle.outcome(self.rows, plan["d"].values())
        assert oracle.keeps(found, self.limits)
        return self.figures(found)

    def solve(self, **options):
        result = selmaint.solve(self.model, self.rows, params=self.limits, **options)
        assert result.status == "optimal"
        assert result.crosscheck.verdict == ("skipped" if "solvers" in options else "agree"), result.crosscheck.reasons
        return result

    def ranges(self):
        table = []
        for first in range(len(self.ideals)):
            order = [first, *(at for at in self.order if at != first)]
            best = oracle.lexicographic_best(self.points, lambda point, order=order: [point[at] for at in order])
            table.append([best[order.index(at)] for at in range(len(order))])
        return [max(column) - min(column) for column in zip(*table, strict=True)]

    def check(self, result, measure, among=None):
        point, best = self.point(result.plan), min(map(measure, among or self.points))
        assert measure(point) == pytest.approx(best, rel=1e-7, abs=1e-12 * max(map(measure, among or self.points)))
        assert not oracle.is_dominated(point, self.points)

    def scaled(self):
        """The normalised deviations, and the plans that keep each objective with no range at its ideal."""
        ranges = [
            extent if extent > 1e-11 * ideal else 0 for extent, ideal in zip(self.ranges(), self.ideals, strict=True)
        ]
        flat = [at for at, extent in enumerate(ranges) if not extent]
        among = [p for p in self.points if oracle.no_worse([p[at] for at in flat], [self.ideals[at] for at in flat])]
        return lambda p: [
            (v - ideal) / r if r else 0 for v, ideal, r in zip(p, self.ideals, ranges, strict=True)
        ], among


every_model = pytest.mark.parametrize("model", FIGURES)
every_system = pytest.mark.parametrize(("regime", "seed"), SYSTEMS)


@every_system
def test_goal_with_weights(regime, seed):
    problem = Problem("eq09", regime, seed)
    problem.check(problem.solve(weights={"time": 4, "cost": 0.5}), lambda p: 4 * p[0] + 0.5 * p[1])
    problem.check(problem.solve(weights={"time": 0}), lambda p: p[1])


@every_system
def test_goal_with_targets_counts_only_the_unwanted_side(regime, seed):
    problem = Problem("eq09", regime, seed)
    time, cost = 1.1 * problem.ideals[0], 1.02 * problem.ideals[1]
    result = problem.solve(targets={"time": time, "cost": cost})
    problem.check(result, lambda p: max(0, p[0] - time) + max(0, p[1] - cost))


@every_model
@every_system
def test_goal_normalized(model, regime, seed):
    problem = Problem(model, regime, seed)
    deviations, among = problem.scaled()
    problem.check(problem.solve(method="goal", normalize=True, solvers=["highs"]), lambda p: sum(deviations(p)), among)


@every_model
@every_system
def test_chebyshev(model, regime, seed):
    problem = Problem(model, regime, seed)
    result = problem.solve(method="chebyshev")
    problem.check(result, lambda p: max(value - ideal for value, ideal in zip(p, problem.ideals, strict=True)))


@every_model
@every_system
def test_fuzzy(model, regime, seed):
    problem = Problem(model, regime, seed)
    deviations, among = problem.scaled()
    problem.check(problem.solve(method="fuzzy", solvers=["highs"]), lambda p: max(deviations(p)), among)


@every_system
@pytest.mark.parametrize("tolerance", [0, 2, "10%"])
def test_lexicographic_with_priority_and_tolerance(regime, seed, tolerance):
    problem = Problem("eq09", regime, seed)
    least = problem.ideals[1]
    allowed = least * 1.1 if tolerance == "10%" else least + tolerance
    result = problem.solve(method="lexicographic", priority=["cost"], tolerances={"cost": tolerance})
    problem.check(result, lambda p: p[0], [p for p in problem.points if p[1] <= allowed * (1 + 1e-12)])


@every_system
@pytest.mark.parametrize("model", ["eq09", "tradeoff"])
def test_pareto_merged_from_the_table(model, regime, seed):
    check_front(Problem(model, regime, seed))


@pytest.mark.parametrize(
    ("model", "regime", "seed"),
    [*(("eq09", *system) for system in SYSTEMS[::2]), ("tradeoff", "twins", 1), ("tradeoff", "all failed", 0)],
)
def test_pareto_box_by_box(model, regime, seed):
    check_front(Problem(model, regime, seed), solvers=["scip"])


def check_front(problem, **options):
    result = problem.solve(method="pareto", **options)
    found, wanted = [problem.point(point.plan) for point in result.front], oracle.front(problem.points)
    assert result.front_complete
    assert len(found) == len(wanted)
    assert all(any(oracle.same(point, other) for other in found) for point in wanted)


def test_a_front_cut_short_is_marked_incomplete(run, write):
    write("big.csv", systems.as_text(systems.plain_rows(300)))
    finished = run("solve", "tradeoff", "big.csv", "--time-limit", 4, "--no-check", "--json")
    assert (finished.code, finished.json["status"], finished.json["front_complete"]) == (4, "feasible", False)
    assert finished.json["front"]


@pytest.mark.parametrize("solver", ["enumerate", "scip"])
def test_pareto_with_an_objective_for_each_subsystem(solver):
    problem = Problem("eq08", "plain", 1)
    assert len(problem.ideals) > 3
    check_front(problem, solvers=[solver])


def test_one_objective_alone():
    assert repairs(selmaint.solve("eq09", "table1", objective="time")) == (2, 1, 2, 2, 2)
    assert selmaint.solve("eq08", "table1", objective="reliability[5]").plan["d"]["5"] == 3


def test_unlike_units_point_to_normalize():
    assert "--normalize" in selmaint.solve("eq09", "table1").warnings[0]
    assert not selmaint.solve("eq09", "table1", normalize=True).warnings
    assert not selmaint.solve("eq08", "table1").warnings


def test_an_option_that_the_method_ignores_is_pointed_out():
    result = selmaint.solve("eq09", "table1", method="fuzzy", tolerances={"time": 1})
    assert result.warnings == ("--tolerance has no effect with the method fuzzy",)


def test_preferences_in_the_model_file(write):
    write("mine.yaml", """
format: 1
include: [system, reliability_target]
method: lexicographic
objectives:
  cost: {minimize: C}
  time: {minimize: T, priority: 1, tolerance: 2.5%, weight: 10}
""")  # fmt: skip
    assert repairs(selmaint.solve("mine.yaml", "table1")) == (2, 2, 1, 2, 2)
    assert repairs(selmaint.solve("mine.yaml", "table1", method="goal")) == (2, 1, 2, 2, 2)


def test_a_method_from_another_package(tiny_package):
    result = selmaint.solve("eq09", "table1", method="backwards")
    assert (repairs(result), result.crosscheck.verdict) == ((2, 1, 1, 2, 3), "agree")
