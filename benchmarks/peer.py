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
from repyability.rbd import redundancy_allocation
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


def repair_levels(count: int, seed: int) -> Options:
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
        for number, row in enumerate(subsystems(count, seed), 1)
    }


def timed(call: Callable[[], float]) -> tuple[float, float]:
    started = time.perf_counter()
    answer = call()
    return time.perf_counter() - started, answer


def race(work: str, ours: Callable[[], float], theirs: Callable[[], float]) -> None:
    rounds = [(*timed(ours), *timed(theirs)) for _ in range(3)]
    mine, answer, other, other_answer = map(statistics.median, zip(*rounds, strict=True))
    if not math.isclose(answer, other_answer, rel_tol=1e-9):
        raise SystemExit(f"{work}: the answers differ: {answer}, {other_answer}")
    ratio = other / mine
    line(work, f"{mine:.2f} s", f"RePyability: {other:.2f} s", f"{ratio:.1f}× as fast")


def race_on_repairs(path: Path) -> None:
    budgets, levels = write_system(path, 100, 1), repair_levels(100, 1)
    diagram = series(levels)
    race(
        "`max_reliability`, 100 subsystems",
        lambda: selmaint.solve("max_reliability", path, params=budgets, check=False).objectives["reliability"],
        lambda: diagram.allocate_redundancy(levels, budget=budgets, max_units=1).reliability,
    )


def main(folder: Path) -> None:
    # At its own limit of 2,000,000 states it gives up on 100 subsystems.
    redundancy_allocation.SERIES_STATE_LIMIT = 10**9
    fyffe, cao = unit_types("fyffe"), unit_types("cao")
    diagrams = series(fyffe), series(cao)
    header()
    race(
        "Fyffe at weight 191",
        lambda: selmaint.solve("redundancy", "fyffe", check=False).objectives["reliability"],
        lambda: diagrams[0].allocate_redundancy(fyffe, budget={"cost": 130, "weight": 191}, max_units=8).reliability,
    )
    race(
        "The Cao front",
        lambda: len(selmaint.solve("redundancy_tradeoff", "cao", check=False).front or ()),
        lambda: len(diagrams[1].redundancy_front(cao, max_units=7)),
    )
    race_on_repairs(folder / "system.csv")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
