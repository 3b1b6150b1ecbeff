"""What the cross-check costs: the command with no flags beside the same with --no-check. Run it on an idle machine.

python benchmarks/checking.py [WORD ...]    only the lines that hold every word
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from generate import write_fleet, write_system
from measure import SELMAINT, settings, side_by_side
from structures import write_network


def problems(folder: Path) -> Iterator[tuple[str, list[object]]]:
    for count in (100, 1000, 10_000):
        limits = write_system(path := folder / f"{count}.csv", count, 1)
        for model in ("max_reliability", "eq15", "eq27"):
            yield f"`{model}`, {count:,} subsystems", [model, path, *settings(limits)]
        # As reliable as the best plan within those budgets nearly is.
        (best,) = side_by_side(
            [[*SELMAINT, "solve", "max_reliability", path, *settings(limits), "--no-check", "--json"]], 1
        )
        floor = {"R_min": float(f"{json.loads(best.output)['objectives']['reliability']:.2g}")}
        yield f"`eq25`, {count:,} subsystems", ["eq25", path, *settings(floor)]
    for count in (30, 300, 3000):
        (own := folder / f"fleet-{count}").mkdir()
        tables, values = write_fleet(own, round(count / 4), 1)
        components = len(tables[0].read_text().splitlines()) - 1
        yield f"`components`, {components:,} components", ["components", *tables, *settings(values)]
    for count in (12, 24):
        tables, values = write_network(folder, count, 1)
        yield f"`network`, a mesh of {count} components", ["network", *tables, *settings(values)]


def main(words: list[str]) -> None:
    (start_up,) = side_by_side([[sys.executable, "-c", "import pyomo.environ, highspy, pyscipopt"]], 5)
    print(f"A start-up, which imports Pyomo and both solvers, takes {start_up.seconds:.2f} s.\n")
    print("| Work | No flags | `--no-check` | Ratio | Start-ups beyond twice that | Verdict |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for work, arguments in problems(Path(scratch)):
            if all(word in work for word in words):
                command = [*SELMAINT, "solve", *arguments, "--json"]
                checked, unchecked = side_by_side([command, [*command, "--no-check"]])
                check = json.loads(checked.output)["crosscheck"]
                beyond = max(0.0, checked.seconds - 2 * unchecked.seconds) / start_up.seconds
                print(
                    f"| {work} | {checked.seconds:.2f} s | {unchecked.seconds:.2f} s"
                    f" | {checked.seconds / unchecked.seconds:.1f} | {beyond:.1f}"
                    f" | {check['verdict']}{', independent' * check['independent']} |",
                    flush=True,
                )


if __name__ == "__main__":
    main(sys.argv[1:])
