"""Seeded random instances.

python benchmarks/generate.py SUBSYSTEMS SEED FILE    writes a table and prints budgets for it
"""

import csv
import math
import random
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

# The budgets allow this share of what repairing everything would add to repairing nothing.
BUDGET_SHARE = 0.4
Row = dict[str, float | str]


def subsystems(count: int, seed: int, may_be_down: bool = False) -> Iterator[dict[str, float]]:
    draw = random.Random(f"{count} {seed}")
    for _ in range(count):
        n = draw.randint(3, 8)
        yield {
            "n": n,
            "r": round(draw.uniform(0.7, 0.97), 3),
            "a": draw.randint(1, n if may_be_down else n - 1),
            "c": round(draw.uniform(2, 20), 2),
            "t": round(draw.uniform(1, 8), 1),
            "theta": round(draw.uniform(0.1, 0.3), 2),
            "beta": round(draw.uniform(0.1, 0.3), 2),
        }


def write_system(
    path: Path, count: int, seed: int, share: float = BUDGET_SHARE, may_be_down: bool = False
) -> dict[str, float]:
    """Writes the table and returns T0 and C0."""
    budgets = {"T0": 0.0, "C0": 0.0}
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["subsystem", "n", "r", "a", "c", "t", "theta", "beta"])
        for number, row in enumerate(subsystems(count, seed, may_be_down), 1):
            writer.writerow([f"S{number}", *row.values()])
            for name, rate, growth in (("T0", "t", "theta"), ("C0", "c", "beta")):
                budgets[name] += row[rate] * (1 + share * (row["a"] + math.expm1(row[growth] * row["a"])))
    return {name: round(value, 2) for name, value in budgets.items()}


def write_fleet(folder: Path, count: int, seed: int, trades: Sequence[str] = ()) -> tuple[list[Path], dict[str, float]]:
    """Subsystems of two to six ageing components, with up to three actions each, all of one of the trades."""
    draw = random.Random(seed)
    tables: dict[str, list[Row]] = {"components": [], "actions": [], "subsystems": []}
    for subsystem in range(1, count + 1):
        size = draw.randint(2, 6)
        tables["subsystems"].append({"subsystem": f"S{subsystem}", "k": 2 if size > 2 and draw.random() < 0.3 else 1})
        for _ in range(size):
            name, working = f"P{len(tables['components']) + 1}", int(draw.random() < 0.6)
            wear = {"age": draw.randint(5, 25), "shape": round(draw.uniform(1.5, 3), 1), "scale": draw.randint(20, 45)}
            tables["components"].append({"component": name, "subsystem": f"S{subsystem}", "working": working, **wear})
            time, cost = draw.uniform(2, 5), draw.uniform(8, 20)
            trade = {"trade": draw.choice(trades)} if trades else {}
            for action, factor, part in (("replace", 0, 1), ("overhaul", 0.5, 0.6), ("repair", 1, 0.3))[: 3 - working]:
                spent = {"time": round(time * part, 1), "cost": round(cost * part, 2), **trade}
                tables["actions"].append({"component": name, "action": action, "age_factor": factor, **spent})
    for name, rows in tables.items():
        write_rows(folder / f"{name}.csv", rows)
    components = len(tables["components"])
    return [folder / f"{name}.csv" for name in tables], {"mission": 8, "T0": 1.5 * components, "C0": 5.3 * components}


def write_crews(folder: Path, count: int, seed: int, are_alike: bool) -> tuple[list[Path], dict[str, float]]:
    """A fleet with a crew for every ten subsystems, two thirds of them fitters. They have the fleet's hours in all."""
    tables, values = write_fleet(folder, count, seed, ["fitter", "fitter", "electrician"])
    draw, crews = random.Random(seed), []
    for number in range(max(3, count // 10)):
        trade, rate = ("fitter", 2) if number % 3 < 2 else ("electrician", 3)
        speed = 1 if are_alike else draw.choice([0.8, 0.9, 1, 1.1, 1.25])
        rate = rate if are_alike else round(rate * speed * draw.uniform(0.7, 1.3), 1)
        crews.append({"crew": f"W{number + 1}", "trade": trade, "speed": speed, "rate": rate})
    write_rows(folder / "crews.csv", crews)
    limits = {"T0": round(values["T0"] / len(crews), 1), "C0": round(values["C0"] + 2.3 * values["T0"])}
    return [*tables, folder / "crews.csv"], values | limits


def write_rows(path: Path, rows: Sequence[Row]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    print(write_system(Path(sys.argv[3]), int(sys.argv[1]), int(sys.argv[2])))
