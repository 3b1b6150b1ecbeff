"""Textbook models, written as they first come to mind, against plain enumeration."""

import itertools
import math
from pathlib import Path

import pytest

import selmaint

ROUTES = [("highs", "level"), ("scip", "native")]


def table(headers, *rows):
    return [dict(zip(headers.split(), row, strict=True)) for row in rows]


def optimum(name, *data, **params):
    """The same optimum has to come from the level form and from the native form."""
    model = Path(__file__).with_name("textbook") / f"{name}.yaml"
    results = [selmaint.solve(model, *data, params=params, solvers=[s], form=form) for s, form in ROUTES]
    assert [(result.status, result.warnings) for result in results] == [("optimal", ())] * 2
    level, native = (next(iter(result.objectives.values())) for result in results)
    assert level == pytest.approx(native, rel=1e-9)
    return pytest.approx(level, rel=1e-9)


def test_lot_sizing():
    months = [("May", 3, 20), ("June", 1, 26), ("July", 4, 20), ("August", 2, 31), ("September", 3, 18)]

    def cost(make):
        stocks = list(itertools.accumulate(made - demand for made, (_, demand, _) in zip(make, months, strict=True)))
        setups = sum(setup for made, (*_, setup) in zip(make, months, strict=True) if made)
        return setups + 2.5 * sum(stocks) if min(stocks) >= 0 else math.inf

    best = min(map(cost, itertools.product(range(7), repeat=5)))
    assert best == optimum("lot_sizing", table("month demand setup", *months), holding=2.5, capacity=6)


def test_shift_cover():
    need = {"Mon": 4, "Tue": 2, "Wed": 3, "Thu": 4, "Fri": 3, "Sat": 4, "Sun": 1}

    def covers(start):
        return all(sum(start[day - back] for back in range(5)) >= n for day, n in enumerate(need.values()))

    best = min(sum(start) for start in itertools.product(range(5), repeat=7) if sum(start) < 8 and covers(start))
    assert best == optimum("shift_cover", table("day need", *need.items()), days_on=5)


def test_facility_location():
    depots, loads = {"A": (30, 8), "B": (22, 6), "C": (41, 12)}, {"w": 3, "x": 4, "y": 2, "z": 5}
    roads = dict(zip(["Aw", "Ax", "Az", "Bw", "By", "Bz", "Cx", "Cy", "Cz"], [2, 5, 3, 4, 1, 2, 2, 6, 1], strict=True))

    def cost(choice):
        used = {f: sum(loads[c] for g, c in choice if g == f) for f, _ in choice}
        fits = all(load <= depots[f][1] for f, load in used.items())
        return sum(depots[f][0] for f in used) + sum(roads[r] * loads[r[1]] for r in choice) if fits else math.inf

    best = min(map(cost, itertools.product(*([road for road in roads if road[1] == c] for c in loads))))
    assert best == optimum(
        "facility_location",
        table("depot rent room", *((name, *rest) for name, rest in depots.items())),
        table("customer load", *loads.items()),
        table("depot customer distance", *((*road, distance) for road, distance in roads.items())),
    )


def test_replacement():
    upkeep, resale = [2, 4, 7, 11, 16, 22, 29, 37, 46], [20, 14, 10, 7, 5, 3, 2, 1, 0]

    def cost(plan):
        age, total = 2, 0
        for year, replaced in enumerate(plan):
            total += (upkeep[0] + 20 - resale[age] if replaced else upkeep[age]) / 1.08**year
            age = 1 if replaced else age + 1
        return total

    best = min(map(cost, itertools.product((0, 1), repeat=6)))
    ages = table("age upkeep resale", *zip(range(9), upkeep, resale, strict=True))
    years = table("year", *zip(range(2027, 2033)))
    assert best == optimum("replacement", years, ages, price=20, age_now=2, interest=0.08)


def test_makespan():
    hours, speeds = [7, 5, 4, 4, 3], [1, 1.5, 0.8]

    def finish(plan):
        return max(sum(h for h, on in zip(hours, plan, strict=True) if on == m) / v for m, v in enumerate(speeds))

    best = min(map(finish, itertools.product(range(3), repeat=5)))
    assert best == optimum(
        "makespan", table("job hours", *enumerate(hours)), table("machine speed", *enumerate(speeds))
    )


def test_tour():
    towns = [(0, 0), (9, 1), (1, 2), (8, 4), (2, 0), (10, 3)]
    trips = ([towns[0], *rest, towns[0]] for rest in itertools.permutations(towns[1:]))
    best = min(sum(itertools.starmap(math.dist, itertools.pairwise(trip))) for trip in trips)
    assert best == optimum("tour", table("town east north", *((at, *town) for at, town in enumerate(towns))))


def test_project():
    tasks = {"roof": (4, 2, 9), "dig": (5, 2, 6), "walls": (6, 3, 4), "pipes": (7, 2, 3), "paint": (3, 1, 14)}
    order = [("dig", "walls"), ("dig", "pipes"), ("walls", "roof"), ("pipes", "paint"), ("roof", "paint")]

    def cost(plan):
        rush = dict(zip(tasks, plan, strict=True))

        def end(task):
            return max([0, *(end(a) for a, b in order if b == task)]) + tasks[task][0] - rush[task]

        return sum(tasks[task][2] * days for task, days in rush.items()) + 10 * max(0, end("paint") - 11)

    best = min(map(cost, itertools.product(*(range(most + 1) for _, most, _ in tasks.values()))))
    rows = table("task days can_save per_day", *((name, *rest) for name, rest in tasks.items()))
    assert best == optimum("project", rows, table("before after", *order), deadline=11, penalty=10)
