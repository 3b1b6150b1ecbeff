"""The simulation study that the paper asks for: what each method for Model 1 gives up.

python benchmarks/study.py [SYSTEMS]
"""

import random
import statistics
import sys
import tempfile
from pathlib import Path

from generate import write_system

import selmaint

METHODS = (("goal", False), ("goal", True), ("chebyshev", False), ("fuzzy", False), ("lexicographic", False))
COLUMNS = ("finds the best", "median loss", "mean loss", "worst loss", "leaves a subsystem down")
ROW = "{:16}" + "".join(f"  {{:>{len(column)}}}" for column in COLUMNS)


def write_systems(folder: Path, count: int) -> list[Path]:
    """Five to ten subsystems, some with every component failed, and budgets from tight to middling."""
    draw, paths = random.Random(2011), []
    for seed in range(count):
        paths.append(path := folder / f"system-{seed}.csv")
        budgets = write_system(path, draw.randint(5, 10), seed, draw.uniform(0.15, 0.5), may_be_down=True)
        with path.open("a") as file:
            file.writelines(f"{name},{value}\n" for name, value in budgets.items())
    return paths


def reliabilities(model: str, paths: list[Path], **options: object) -> list[float]:
    rows = selmaint.sweep(model, vary={"data": paths}, solvers=["enumerate"], check=False, **options)
    if any(row["status"] != "optimal" for row in rows):
        raise SystemExit(f"{model}, {options}: not every system was solved")
    return [row["R_sys"] for row in rows]


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        paths = write_systems(Path(scratch), count)
        best = reliabilities("max_reliability", paths)
        savable = [at for at, value in enumerate(best) if value > 0]
        median = statistics.median(best[at] for at in savable)
        print(f"{len(savable)} of {count} can be brought up; their median best reliability is {median:.3f}.\n")
        print(ROW.format("method", *COLUMNS))
        for method, normalize in METHODS:
            found = reliabilities("eq08", paths, method=method, normalize=normalize)
            losses = [1 - found[at] / best[at] for at in savable]
            hits, down = sum(loss < 1e-12 for loss in losses), sum(found[at] == 0 for at in savable)
            shares = (f"{summary(losses):.2%}" for summary in (statistics.median, statistics.mean, max))
            print(ROW.format(f"{method}{' --normalize' * normalize}", hits, *shares, down), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
