"""Seeded random systems, plain and numerically hard."""

import math
import random

import oracle

REGIMES = (
    "plain", "high", "large units", "small units", "to the cent", "a hair short", "all failed", "extreme parts",
    "free repairs", "nothing failed", "steep", "twins",
)  # fmt: skip


def subsystem(draw, number):
    n = draw.randint(2, 6)
    return {
        "subsystem": f"S{number}", "n": n, "r": round(draw.uniform(0.7, 0.97), 3), "a": draw.randint(1, min(3, n - 1)),
        "c": round(draw.uniform(2, 20), 2), "t": round(draw.uniform(1, 8), 1),
        "theta": round(draw.uniform(0.1, 0.3), 2), "beta": round(draw.uniform(0.1, 0.3), 2),
    }  # fmt: skip


def plain_rows(count, seed=0):
    draw = random.Random(seed)
    return [subsystem(draw, number) for number in range(1, count + 1)]


def half_budgets(rows):
    nothing, everything = (oracle.outcome(rows, [0] * len(rows)), oracle.outcome(rows, [row["a"] for row in rows]))
    return {"T0": 0.6 * nothing.time + 0.4 * everything.time, "C0": 0.6 * nothing.cost + 0.4 * everything.cost}


def system(regime, seed):
    """The rows of a small system, and limits that lie near one of its plans."""
    draw = random.Random(f"{regime} {seed}")
    rows = [subsystem(draw, number) for number in range(1, draw.randint(3, 5) + 1)]
    for row in rows:
        is_chosen = draw.random() < 0.5
        if regime == "high":
            row["r"] = 1 - 10 ** draw.uniform(-3.5, -2)
        elif regime in ("large units", "small units"):
            row["c"] *= 1e9 if regime == "large units" else 1e-9
        elif regime == "to the cent":
            row["theta"] = row["beta"] = 0.0
        elif regime == "all failed" and is_chosen:
            row["n"] = row["a"]
        elif regime == "extreme parts" and is_chosen:
            row["r"], row["n"] = (draw.choice([0.0, 1.0, 1.0, 1.0, 1 - 1e-9]), draw.choice([row["a"], row["n"]]))
        elif regime == "free repairs" and is_chosen:
            row[draw.choice("ct")] = 0.0
        elif regime == "nothing failed" and (is_chosen or seed % 3 == 0):
            row["a"] = 0
        elif regime == "steep" and is_chosen:
            row[draw.choice(["theta", "beta"])] = draw.choice([15.0, 40.0, 400.0])
        elif regime == "twins":
            row |= rows[0] | {"subsystem": row["subsystem"]}
    tame = [o for o in oracle.outcomes(rows) if regime != "steep" or max(o.time, o.cost) < 1e4]
    near = draw.choice(tame)
    stretch = {"to the cent": 0.0, "a hair short": -1e-10, "twins": 0.0}.get(regime, draw.uniform(-0.03, 0.1))
    limits = {"T0": near.time * (1 + stretch), "C0": near.cost * (1 + stretch)}
    if regime == "to the cent":
        limits = {name: round(limit, 2) for name, limit in limits.items()}
    floor = math.exp(-near.risk * (1 + max(stretch, -0.01))) * (1 + 1e-10 * (regime == "a hair short"))
    return rows, limits, {"R_min": min(1.0, floor)}


def plant(seed):
    draw = random.Random(f"plant {seed}")
    components, actions, subsystems = [], [], []
    for name in ("A", "B"):
        size = draw.randint(1, 3)
        subsystems.append({"subsystem": name, "k": draw.randint(1, size)})
        for number in range(size):
            label, working = f"{name}{number}", int(draw.random() < 0.6)
            components.append(
                {"component": label, "subsystem": name, "working": working, "age": draw.randint(0, 30),
                 "shape": round(draw.uniform(1, 3), 1), "scale": draw.randint(20, 60) * (1 + 9 * (seed % 4 == 3))}
            )  # fmt: skip
            for action, factor in draw.sample(
                [("repair", 1.0), ("overhaul", 0.5), ("replace", 0.0)], draw.randint(0, 3)
            ):
                actions.append(
                    {"component": label, "action": action, "age_factor": factor,
                     "time": round(draw.uniform(1, 5), 1), "cost": round(draw.uniform(3, 20), 2)}
                )  # fmt: skip
    actions = actions or [{"component": "A0", "action": "replace", "age_factor": 0.0, "time": 1.0, "cost": 1.0}]
    return (components, actions, subsystems), {"mission": 8.0, "T0": draw.uniform(2, 12), "C0": draw.uniform(10, 50)}


TABLE_1 = [
    {"subsystem": str(i), "n": 4, "r": r, "a": a, "c": c, "t": t, "theta": 0.25, "beta": 0.25}
    for i, (r, a, c, t) in enumerate(
        [(0.9, 3, 8, 3), (0.85, 2, 7, 4), (0.85, 2, 8, 3), (0.8, 2, 4, 5), (0.85, 3, 6, 4)], 1
    )
]
TABLE_1_BUDGETS = {"T0": 60, "C0": 90}


def as_text(rows, separator=","):
    return "".join(separator.join(map(str, line)) + "\n" for line in [rows[0], *(row.values() for row in rows)])


def repairs(result):
    return tuple(result.plan["d"].values())
