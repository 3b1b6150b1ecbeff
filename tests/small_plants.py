"""Plants so small that every plan can be listed."""

import itertools
import math
import random

STATION = ("components", "pump_station")
EXACT = {"rel": 1e-9, "abs": 1e-12}


class Plant:
    """A small random plant, and every plan for it as (choices, reliability, time, cost)."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.components, self.actions = [], []
        for at in range(6):
            # Twins and whole numbers bring ties.
            age = draw.choice([10, 20]) if seed % 2 else round(draw.uniform(5, 25), 1)
            row = {"subsystem": f"s{at // 2}", "working": int(draw.random() < 0.6), "age": age, "shape": 2, "scale": 30}
            self.components.append({"component": f"p {at}", **row})
            for action, factor in [("replace", 0), ("overhaul", 0.5)][: draw.randint(1, 2)]:
                time, cost = (round(draw.uniform(1, top), 0 if seed % 2 else 2) for top in (5, 20))
                spent = {"age_factor": factor, "time": time, "cost": cost}
                self.actions.append({"component": f"p {at}", "action": action, **spent})
        self.limits = {"T0": draw.randint(3, 16), "C0": draw.randint(10, 60)}
        options = [[None, *(a for a in self.actions if a["component"] == c["component"])] for c in self.components]
        self.plans = [self.measured(chosen) for chosen in itertools.product(*options)]

    def measured(self, chosen):
        failing = []
        for component, action in zip(self.components, chosen, strict=True):
            age = component["age"] * (action["age_factor"] if action else 1)
            works = bool(action or component["working"])
            failing.append(1 - works * math.exp((age / 30) ** 2 - ((age + 8) / 30) ** 2))
        done = [action for action in chosen if action]
        return {
            "done": {action["component"]: action["action"] for action in done},
            "R": math.prod(1 - failing[at] * failing[at + 1] for at in (0, 2, 4)),
            "T0": sum(action["time"] for action in done),
            "C0": sum(action["cost"] for action in done),
        }

    def within(self, **limits):
        return [p for p in self.plans if all(p[name] <= most + 1e-9 for name, most in (self.limits | limits).items())]

    def best(self, allows=lambda done: True, **limits):
        return max((plan["R"] for plan in self.within(**limits) if allows(plan["done"])), default=None)

    def ask(self, function, model="components", **options):
        quick = {"solvers": ["enumerate"]} | options
        return function(model, self.components, self.actions, {"mission": 8, **self.limits}, **quick)


def done_in(plan):
    return {item: action for item, actions in plan["x"].items() for action, value in actions.items() if value}
