"""selmaint beside RePyability, timing the call alone and without the cross-check.

pip install repyability && python benchmarks/peer.py
"""

import csv
import math
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from generate import subsystems, write_system
from measure import header, line
from repyability import ComponentOption, NonRepairableRBD
from surpyval import FixedEventProbability

import selmaint

DATA = Path(__file__).parent.parent / "models" / "data"
Options = dict[str, list[Any]]


def series(options: Options) -> Any:
    names = ["in", *options, "out"]
    edges = [(names[at], names[at + 1]) for at in range(len(names) - 1)]
    return NonRepairableRBD(edges, {name: FixedEventProbability.from_params(0.1) for name in options})


def unit_types(name: str) -> Options:
    options: Options = {}
    with (DATA / name / "units.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            use = {"cost": float(row["cost"]), "weight": float(row["weight"])}
            options.setdefault(row["subsystem"], []).append(ComponentOption(row["type"], float(row["r"]), use))
    return options


def repair_levels(count: int) -> Options:
    """Each number of repairs is an option, of which one is fitted."""
    return {
        f"S{number}": [
            ComponentOption(
                d,
                1 - (1 - row["r"]) ** (row["n"] - row["a"] + d),
                {"T0": row["t"] * (d + math.exp(row["theta"] * d)), "C0": row["c"] * (d + math.exp(row["beta"] * d))},
            )
            for d in range(int(row["a"]) + 1)
        ]
        for number, row in enumerate(subsystems(count, 1), 1)
    }


def race(work: str, ours: Callable[[], float], theirs: Callable[[], float], target: float) -> None:
    seconds: tuple[list[float], list[float]] = [], []
    for _ in range(3):
        answers = []
        for call, times in zip((ours, theirs), seconds, strict=True):
            started = time.perf_counter()
            answers.append(call())
            times.append(time.perf_counter() - started)
        if not math.isclose(*answers, rel_tol=1e-9):
            raise SystemExit(f"{work}: the answers differ: {answers}")
    mine, other = map(statistics.median, seconds)
    line(
        work,
        f"{mine:.2f} s",
        f"RePyability: {other:.2f} s",
        f"{other / mine:.1f}× as fast",
        f"{target:g}",
        other / mine >= target,
    )


def main(folder: Path) -> None:
    fyffe, cao, levels = unit_types("fyffe"), unit_types("cao"), repair_levels(100)
    diagrams = [series(options) for options in (fyffe, cao, levels)]
    budgets = write_system(folder / "system.csv", 100, 1)
    solve = selmaint.solve
    header()
    race(
        "Fyffe at weight 191",
        lambda: solve("redundancy", "fyffe", check=False).objectives["reliability"],
        lambda: diagrams[0].allocate_redundancy(fyffe, budget={"cost": 130, "weight": 191}, max_units=8).reliability,
        10,
    )
    race(
        "The Cao front",
        lambda: len(solve("redundancy_tradeoff", "cao", check=False).front or ()),
        lambda: len(diagrams[1].redundancy_front(cao, max_units=7)),
        1,
    )
    race(
        "`max_reliability`, 100 subsystems",
        lambda: solve("max_reliability", folder / "system.csv", params=budgets, check=False).objectives["reliability"],
        lambda: diagrams[2].allocate_redundancy(levels, budget=budgets, max_units=1).reliability,
        10,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
