"""The speed and memory tables of docs/performance.md. Run it on an idle machine.

python benchmarks/run.py [start small fleet sweep large huge]
"""

import json
import math
import statistics
import sys
import tempfile
from pathlib import Path

from generate import write_crews, write_fleet, write_system
from measure import SELMAINT, Measurement, header, line, once, settings, side_by_side

BASELINES = [sys.executable, Path(__file__).with_name("baselines.py")]
SCIP_SECONDS, HIGHS_SECONDS = 60, 600


def ours(folder: Path, count: int, seed: int = 1, model: str = "max_reliability") -> list[object]:
    path = folder / f"{count}-{seed}.csv"
    return [*SELMAINT, "solve", model, path, *settings(write_system(path, count, seed)), "--json"]


def baseline(folder: Path, solver: str, count: int, seed: int = 1) -> list[object]:
    path = folder / f"{count}-{seed}.csv"
    seconds = SCIP_SECONDS if solver == "scip" else HIGHS_SECONDS
    return [*BASELINES, solver, path, *write_system(path, count, seed).values(), seconds]


def described(mine: Measurement, theirs: Measurement) -> str:
    """The baseline's figures, and how its answer stands to ours."""
    answer = json.loads(theirs.output) if theirs.output else {"status": "killed"}
    if answer["status"] != "optimal":
        return f"no proof in {theirs.seconds:.0f} s"
    excess = answer["risk"] / -math.log(json.loads(mine.output)["objectives"]["reliability"]) - 1
    if excess < -1e-5:
        raise SystemExit(f"the baseline found a better plan, by {-excess:.1e}")
    return f"{theirs}" + (f", worse by {excess:.0e}" if excess > 1e-9 else "")


def start(_: Path) -> None:
    imports = [sys.executable, "-c", "import pyomo.environ, highspy, pyscipopt"]
    paper, importing, helping = side_by_side([[*SELMAINT, "paper"], imports, [*SELMAINT, "--help"]], 5)
    other = f"importing Pyomo and both solvers: {importing.seconds:.2f} s"
    line("`paper`", f"{paper.seconds:.2f} s", other, f"{paper.seconds / importing.seconds:.1f}× the time")
    line("`--help`", f"{helping.seconds:.2f} s", "the same", f"{helping.seconds / importing.seconds:.2f}× the time")


def small(folder: Path) -> None:
    for count in (100, 1000):
        mine, scip = (side_by_side([ours(folder, count)])[0], once(baseline(folder, "scip", count), SCIP_SECONDS + 30))
        ratio = f"{'over ' * ('no proof' in described(mine, scip))}{scip.seconds / mine.seconds:.1f}× as fast"
        line(f"`max_reliability`, {count:,} subsystems", mine, f"SCIP: {described(mine, scip)}", ratio)
    ratios = []
    for seed in range(1, 6):
        mine, highs = side_by_side([ours(folder, 1000, seed), baseline(folder, "highs", 1000, seed)])
        ratios.append(highs.seconds / mine.seconds)
        line(f"The same, seed {seed}", mine, f"HiGHS: {described(mine, highs)}", f"{ratios[-1]:.1f}× as fast")
    line("Median of those five", "", "", f"{statistics.median(ratios):.1f}× as fast")


def large(folder: Path) -> None:
    tenth, mine = side_by_side([ours(folder, 1000), ours(folder, 10_000)])
    highs = once(baseline(folder, "highs", 10_000))
    ratio = f"{highs.seconds / mine.seconds:.0f}× as fast"
    line("`max_reliability`, 10,000", mine, f"HiGHS: {described(mine, highs)}", ratio)
    ratios = f"{mine.seconds / tenth.seconds:.1f}× the time, {mine.mebibytes / tenth.mebibytes:.1f}× the memory"
    line("From 1,000 to 10,000", mine, f"1,000: {tenth}", ratios)


def fleet(folder: Path) -> None:
    def command(model: str, tables: list[Path], values: dict[str, float]) -> list[object]:
        return [*SELMAINT, "solve", model, *tables, *settings(values), "--json"]

    for kind in ("plain", "alike", "unlike"):
        (folder / kind).mkdir()
    plain, alike, unlike = side_by_side(
        [
            command("components", *write_fleet(folder / "plain", 250, 1)),
            command("crews", *write_crews(folder / "alike", 250, 1, are_alike=True)),
            command("crews", *write_crews(folder / "unlike", 250, 1, are_alike=False)),
        ]
    )
    for kind, crews in (("alike within a trade", alike), ("unlike", unlike)):
        ratio = f"{crews.seconds / plain.seconds:.1f}× the time"
        line(f"`crews`, 1,000 components, 25 crews, {kind}", crews, f"our `components`: {plain}", ratio)


def sweep(folder: Path) -> None:
    budgets = write_system(folder / "sweep.csv", 100, 1)

    def command(times: int, jobs: int) -> list[object]:
        time, cost = (round(0.8 * budgets[name]) for name in ("T0", "C0"))
        grid = [
            "--vary",
            f"T0={time}:{time + 400 - 400 // times}:{400 // times}",
            "--vary",
            f"C0={cost}:{cost + 960}:40",
        ]
        flags = ["--no-check", "--jobs", jobs, "--output", folder / "rows.csv"]
        return [*SELMAINT, "sweep", "max_reliability", folder / "sweep.csv", *grid, *flags]

    two, one, quarter = side_by_side([command(40, 2), command(40, 1), command(10, 1)], 1)
    work = "Sweep of 1,000 scenarios of 100 subsystems, `--no-check --jobs 2`"
    line(work, two, f"`--jobs 1`: {one}", f"{one.seconds / two.seconds:.2f}× as fast")
    line(
        "The same, `--jobs 1`", one, f"250 scenarios: {quarter}", f"{one.mebibytes / quarter.mebibytes:.2f}× the memory"
    )


def huge(folder: Path) -> None:
    work = "`max_reliability`, 100,000, `--no-check --gap 1e-6`"
    line(work, once([*ours(folder, 100_000), "--no-check", "--gap", 1e-6]), "", "")


PARTS = {part.__name__: part for part in (start, small, fleet, sweep, large, huge)}

if __name__ == "__main__":
    header()
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or PARTS:
            PARTS[name](Path(scratch))
