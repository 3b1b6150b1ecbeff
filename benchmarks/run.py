"""The speed and memory table of docs/performance.md. Run it on an idle machine.

python benchmarks/run.py [start small large fleet sweep huge]
"""

import json
import math
import statistics
import sys
import tempfile
from pathlib import Path

from generate import write_fleet, write_system
from measure import SELMAINT, Measurement, header, line, once, settings, side_by_side

BASELINES = [sys.executable, Path(__file__).with_name("baselines.py")]
SCIP_SECONDS, HIGHS_SECONDS = 60, 600


def ours(folder: Path, count: int, seed: int = 1, model: str = "max_reliability") -> list[object]:
    path = folder / f"{count}-{seed}.csv"
    return [*SELMAINT, "solve", model, path, *settings(write_system(path, count, seed)), "--no-check", "--json"]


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
    paper, importing, helping = side_by_side([[*SELMAINT, "paper"], imports, [*SELMAINT, "--help"]], 7)
    ratio, other = (paper.seconds / importing.seconds, f"importing Pyomo and both solvers: {importing.seconds:.2f} s")
    line(
        "`paper`, with cross-checks", f"{paper.seconds:.2f} s", other, f"{ratio:.1f}× the time", "at most 4", ratio <= 4
    )
    line("`--help`", f"{helping.seconds:.2f} s", "the same", f"{helping.seconds / importing.seconds:.2f}× the time", "")


def small(folder: Path) -> None:
    for count in (100, 1000):
        mine, scip = (side_by_side([ours(folder, count)])[0], once(baseline(folder, "scip", count), SCIP_SECONDS + 30))
        ratio = f"{'over ' * ('no proof' in described(mine, scip))}{scip.seconds / mine.seconds:.1f}× as fast"
        line(f"`max_reliability`, {count:,} subsystems", mine, f"SCIP: {described(mine, scip)}", ratio, "")
    ratios = []
    for seed in range(1, 6):
        mine, highs = side_by_side([ours(folder, 1000, seed), baseline(folder, "highs", 1000, seed)])
        ratios.append(highs.seconds / mine.seconds)
        line(f"The same, seed {seed}", mine, f"HiGHS: {described(mine, highs)}", f"{ratios[-1]:.1f}× as fast", "")
    median = statistics.median(ratios)
    line("Median of those five", "", "", f"{median:.1f}× as fast", "2.5", median >= 2.5)


def large(folder: Path) -> None:
    commands = [ours(folder, 1000), *(ours(folder, 10_000, model=name) for name in ("max_reliability", "eq15", "eq27"))]
    tenth, mine, *staged = side_by_side(commands, 5)
    highs = once(baseline(folder, "highs", 10_000))
    ratio = highs.seconds / mine.seconds
    is_met = ratio >= 10 and mine.mebibytes < 1024
    line(
        "`max_reliability`, 10,000",
        mine,
        f"HiGHS: {described(mine, highs)}",
        f"{ratio:.0f}× as fast",
        "10, under 1 GiB",
        is_met,
    )
    for name, measured in zip(("eq15", "eq27"), staged, strict=True):
        ratio = measured.seconds / mine.seconds
        line(
            f"`{name}`, 10,000, all stages",
            measured,
            "our `max_reliability`",
            f"{ratio:.1f}× the time",
            "at most 2",
            ratio <= 2,
        )
    growth = mine.seconds / tenth.seconds, mine.mebibytes / tenth.mebibytes
    ratios = f"{growth[0]:.1f}× the time, {growth[1]:.1f}× the memory"
    line("From 1,000 to 10,000", mine, f"1,000: {tenth}", ratios, "at most 12", max(growth) <= 12)


def fleet(folder: Path) -> None:
    tables, values = write_fleet(folder, 60, 1)
    command = [*SELMAINT, "solve", "components", *tables, *settings(values), "--no-check", "--json"]
    mine, plain = side_by_side([command, ours(folder, 1000)], 5)
    ratio, other = mine.seconds / plain.seconds, f"our `max_reliability`, 1,000: {plain.seconds:.2f} s"
    line("`components`, 60 subsystems", mine, other, f"{ratio:.1f}× the time", "at most 3", ratio <= 3)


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
    ratio, growth = one.seconds / two.seconds, one.mebibytes / quarter.mebibytes
    line(
        "Sweep of 1,000 scenarios of 100 subsystems, `--jobs 2`",
        two,
        f"`--jobs 1`: {one}",
        f"{ratio:.2f}× as fast",
        "1.6",
        ratio >= 1.6,
    )
    line(
        "The same, `--jobs 1`",
        one,
        f"250 scenarios: {quarter}",
        f"{growth:.2f}× the memory",
        "no growth",
        growth < 1.05,
    )


def huge(folder: Path) -> None:
    line(
        "`max_reliability`, 100,000, `--gap 1e-6`",
        once([*ours(folder, 100_000), "--gap", 1e-6]),
        "",
        "",
        "finishes",
        True,
    )


PARTS = {part.__name__: part for part in (start, small, fleet, sweep, large, huge)}

if __name__ == "__main__":
    header()
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or PARTS:
            PARTS[name](Path(scratch))
