"""A plain enumerator written from the paper's formulas. It shares no code with the package.

Every solver reads the same model file, so a slip in that file would fool them all; it cannot fool this.
"""

import itertools
import math
from dataclasses import dataclass

ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Outcome:
    plan: tuple
    q: tuple
    time: float
    cost: float

    @property
    def risk(self):
        """Minus the log of the system reliability."""
        return math.inf if max(self.q) >= 1 else -math.fsum(math.log1p(-q) for q in self.q)


def overhead(rate, growth, repairs):
    if rate == 0:
        return 0.0
    return rate * (repairs + math.exp(growth * repairs)) if growth * repairs < 709 else math.inf


def outcome(rows, plan):
    pairs = list(zip(rows, plan, strict=True))
    return Outcome(
        tuple(plan),
        tuple((1 - row["r"]) ** (row["n"] - row["a"] + d) for row, d in pairs),
        math.fsum(overhead(row["t"], row["theta"], d) for row, d in pairs),
        math.fsum(overhead(row["c"], row["beta"], d) for row, d in pairs),
    )


def outcomes(rows):
    return [outcome(rows, plan) for plan in itertools.product(*(range(row["a"] + 1) for row in rows))]


def keeps(found, limits):
    return (
        found.time <= limits.get("T0", math.inf) * (1 + ROUND_OFF)
        and found.cost <= limits.get("C0", math.inf) * (1 + ROUND_OFF)
        and math.exp(-found.risk) >= limits.get("R_min", 0) * (1 - ROUND_OFF)
    )


def ranking(model, rows):
    """The figures that a model minimises, most important first."""
    by_failures = sorted(range(len(rows)), key=lambda i: -rows[i]["a"])
    return {
        "eq15": lambda o: (math.fsum(o.q),),
        "max_reliability": lambda o: (o.risk,),
        "eq27": lambda o: tuple(o.q[i] for i in by_failures),
        "eq16": lambda o: (o.time,),
        "eq17": lambda o: (o.cost,),
        "eq25": lambda o: (o.time + o.cost,),
        "eq28": lambda o: (o.time, o.cost),
    }[model]


def lexicographic_best(found, figures):
    for at in range(len(figures(found[0]))):
        least = min(figures(o)[at] for o in found)
        found = [o for o in found if figures(o)[at] <= least * (1 + ROUND_OFF)]
    return figures(found[0])


def same(these, those, precision=1e-9):
    return all(math.isclose(a, b, rel_tol=precision) for a, b in zip(these, those, strict=True))


def no_worse(these, those):
    return all(a <= b or math.isclose(a, b, rel_tol=ROUND_OFF) for a, b in zip(these, those, strict=True))


def is_dominated(point, points):
    return any(no_worse(other, point) and not no_worse(point, other) for other in points)


def front(points):
    kept = []
    for point in sorted(points):
        if not any(no_worse(other, point) for other in kept):
            kept = [*(other for other in kept if not no_worse(point, other)), point]
    return kept


def survival(component, age, mission):
    shape, scale = component["shape"], component["scale"]
    return math.exp((age / scale) ** shape - ((age + mission) / scale) ** shape)


def plant_outcome(plant, taken, mission):
    """`taken` holds, for each component, one of its action rows or None."""
    components, _, subsystems = plant
    chances = {row["subsystem"]: [] for row in subsystems}
    for component, action in zip(components, taken, strict=True):
        age = component["age"] * (action["age_factor"] if action else 1)
        chances[component["subsystem"]].append(
            survival(component, age, mission) if action or component["working"] else 0
        )
    q = []
    for row in subsystems:
        own = chances[row["subsystem"]]
        states = [state for state in itertools.product((0, 1), repeat=len(own)) if sum(state) < row["k"]]
        is_down = sum(p > 0 for p in own) < row["k"]
        odds = (math.prod(p if up else 1 - p for p, up in zip(own, state, strict=True)) for state in states)
        q.append(1.0 if is_down else math.fsum(odds))
    done = [action for action in taken if action]
    return Outcome((), tuple(q), math.fsum(a["time"] for a in done), math.fsum(a["cost"] for a in done))


def plant_outcomes(plant, mission):
    components, actions, _ = plant
    choices = [[None, *(a for a in actions if a["component"] == c["component"])] for c in components]
    return [plant_outcome(plant, taken, mission) for taken in itertools.product(*choices)]
