"""Seeded problems with integer and real variables, and their optima from one plain LP for each integer plan."""

import itertools
import math
import random
from dataclasses import dataclass, field

import highspy
import pyomo.environ as pyo

INF = math.inf
# From here on, a bound never binds: it is a big number that stands for none.
LOOSE = 1e6


@dataclass
class Mixed:
    # (lower, upper, cost, is_integer) for each variable, and (lower, weights, upper) for each row.
    variables: list = field(default_factory=list)
    rows: list = field(default_factory=list)

    def real(self, cost=0.0, lower=0.0, upper=INF):
        self.variables.append((lower, upper, cost, False))
        return len(self.variables) - 1

    def integer(self, cost=0.0, upper=1):
        self.variables.append((0, upper, cost, True))
        return len(self.variables) - 1

    def least_costs(self):
        """For each feasible plan of the integer variables."""
        highs = highspy.Highs()
        highs.silent()
        for lower, upper, cost, _ in self.variables:
            highs.addCol(cost, lower if lower > -LOOSE else -INF, upper if upper < LOOSE else INF, 0, [], [])
        for lower, weights, upper in self.rows:
            highs.addRow(lower, upper, len(weights), list(weights), list(weights.values()))
        ranges = {at: range(upper + 1) for at, (_, upper, _, is_integer) in enumerate(self.variables) if is_integer}
        found = {}
        for plan in itertools.product(*ranges.values()):
            for at, value in zip(ranges, plan, strict=True):
                highs.changeColBounds(at, value, value)
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                found[plan] = highs.getObjectiveValue()
        return found

    def model(self, unit=lambda: 1.0):
        """In Pyomo, with each real variable and each row in a unit of its own."""
        model = pyo.ConcreteModel()
        model.x, model.rows = pyo.VarList(), pyo.ConstraintList()
        values = []
        for lower, upper, _, is_integer in self.variables:
            scale, variable = 1.0 if is_integer else unit(), model.x.add()
            variable.domain, variable.bounds = pyo.Integers if is_integer else pyo.Reals, (lower * scale, upper * scale)
            values.append(variable / scale)
        for lower, weights, upper in self.rows:
            scale = unit()
            body = sum(scale * weight * values[at] for at, weight in weights.items())
            model.rows.add(body == upper * scale if lower == upper else (lower * scale, body, upper * scale))
        costs = [cost for _, _, cost, _ in self.variables]
        model.cost = pyo.Objective(expr=sum(cost * value for cost, value in zip(costs, values, strict=True) if cost))
        return model


def any_rows(draw):
    problem = Mixed()
    inside = {problem.integer(draw.randint(-9, 9), 3): draw.randint(0, 3) for _ in range(draw.randint(1, 3))}
    for _ in range(draw.randint(2, 5)):
        upper, cost = draw.choice([5, 20, 1e4, INF]), draw.randint(-9, 9)
        inside[problem.real(abs(cost) if upper == INF else cost, draw.choice([0, 0, -5]), upper)] = draw.randint(0, 5)
    for _ in range(draw.randint(2, 5)):
        chosen = draw.sample(list(inside), draw.randint(2, 3))
        weights = {at: draw.choice([-7, -3, -1, -0.5, 0.1, 1, 1, 2, 5]) for at in chosen}
        value = sum(weight * inside[at] for at, weight in weights.items())
        room = draw.choice([0, 0, 1, 4.5, -1])
        problem.rows.append(draw.choice([(value, weights, value), (-INF, weights, value + room)]))
    return problem


def depots(draw):
    problem, demands = Mixed(), [draw.randint(1, 40) for _ in range(draw.randint(2, 5))]
    capacity = draw.choice([sum(demands), sum(demands) // 2 + 1, 1e3, 1e5, 1e7])
    opened = [problem.integer(10 * draw.randint(1, 12)) for _ in range(draw.randint(2, 4))]
    price = draw.choice([0, 1, 1, 0.01])
    flows = [[problem.real(price * draw.randint(1, 9)) for _ in demands] for _ in opened]
    for is_open, out in zip(opened, flows, strict=True):
        problem.rows.append((-INF, {**dict.fromkeys(out, 1), is_open: -capacity}, 0))
    for demand, incoming in zip(demands, zip(*flows, strict=True), strict=True):
        problem.rows.append((demand, dict.fromkeys(incoming, 1), draw.choice([demand, INF])))
    return problem


def batches(draw):
    problem, capacity, stock = Mixed(), draw.choice([60, 200, 1e4, 1e6]), None
    for _ in range(draw.randint(3, 6)):
        runs, made = problem.integer(draw.randint(20, 150)), problem.real(draw.randint(0, 4))
        carried = {} if stock is None else {stock: 1}
        stock, demand = problem.real(draw.choice([0, 0.5, 1, 2])), draw.choice([0, *range(5, 60, 7)])
        problem.rows += [(-INF, {made: 1, runs: -capacity}, 0), (demand, {**carried, made: 1, stock: -1}, demand)]
    return problem


def piecewise(draw):
    problem, corners = Mixed(), [0, *sorted(draw.sample(range(1, 9), draw.randint(2, 4)))]
    no_bound = draw.choice([INF, INF, 1e6, 1e12])
    count, height = problem.integer(draw.choice([0, 0, 0.3]), corners[-1]), problem.real(-1, -no_bound, no_bound)
    shares = [problem.real(upper=draw.choice([1, no_bound])) for _ in corners]
    problem.rows.append((1, dict.fromkeys(shares, 1), 1))
    problem.rows.append((0, {**dict(zip(shares[1:], corners[1:], strict=True)), count: -1}, 0))
    problem.rows.append((0, {**{share: draw.randint(1, 20) for share in shares[1:]}, height: -1}, 0))
    if draw.random() < 0.5:
        pieces = [problem.integer() for _ in corners[1:]]
        problem.rows.append((1, dict.fromkeys(pieces, 1), 1))
        for at, share in enumerate(shares):
            problem.rows.append((-INF, {share: 1, **dict.fromkeys(pieces[max(0, at - 1) : at + 1], -1)}, 0))
    return problem


def trading(draw):
    """Profit is the difference of two variables that only loose bounds keep apart."""
    problem, no_bound = Mixed(), draw.choice([INF, 1e6, 1e9, 1e12])
    bought, sold = problem.real(1, upper=no_bound), problem.real(-1, upper=no_bound)
    lots = {problem.integer(draw.randint(0, 30) / 10, 2): draw.randint(-40, 10) / 10 for _ in range(3)}
    problem.rows.append((-INF, {**lots, sold: 1, bought: -1}, draw.randint(0, 5)))
    problem.rows.append((-INF, {at: draw.randint(1, 5) for at in lots}, draw.randint(4, 12)))
    return problem


KINDS = [any_rows, depots, batches, piecewise, trading]


def drawn(seed):
    """A Pyomo model and the least cost of each plan. Every other round of the kinds has units from 1e-6 to 1e6."""
    draw = random.Random(seed)
    problem = KINDS[seed % len(KINDS)](draw)
    widest = 6 * (seed // len(KINDS) % 2)
    return problem.model(lambda: 10.0 ** draw.randint(-widest, widest)), problem.least_costs()
