"""What an analyst would write by hand for max_reliability. Prints minus the log of the system reliability.

python benchmarks/baselines.py highs|scip FILE T0 C0 SECONDS
"""

import csv
import json
import math
import sys
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

Rows = list[dict[str, float]]


def log_reliability(row: dict[str, float], d: Any, library: Any = math) -> Any:
    return library.log(1 - (1 - row["r"]) ** (row["n"] - row["a"] + d))


def spent(row: dict[str, float], rate: str, growth: str, d: Any, library: Any = math) -> Any:
    return row[rate] * (d + library.exp(row[growth] * d))


def level_model(rows: Rows, time: float, cost: float) -> Any:
    levels = [(i, d) for i, row in enumerate(rows) for d in range(int(row["a"]) + 1)]
    m = pyo.ConcreteModel()
    m.y = pyo.Var(levels, domain=pyo.Binary)
    m.one = pyo.Constraint(
        range(len(rows)), rule=lambda m, i: sum(m.y[i, d] for d in range(int(rows[i]["a"]) + 1)) == 1
    )
    m.time = pyo.Constraint(expr=sum(spent(rows[i], "t", "theta", d) * m.y[i, d] for i, d in levels) <= time)
    m.cost = pyo.Constraint(expr=sum(spent(rows[i], "c", "beta", d) * m.y[i, d] for i, d in levels) <= cost)
    m.risk = pyo.Objective(expr=-sum(log_reliability(rows[i], d) * m.y[i, d] for i, d in levels))
    return m


def native_model(rows: Rows, time: float, cost: float) -> Any:
    m = pyo.ConcreteModel()
    m.d = pyo.Var(range(len(rows)), domain=pyo.Integers, bounds=lambda _, i: (0, rows[i]["a"]))
    m.time = pyo.Constraint(expr=sum(spent(row, "t", "theta", m.d[i], pyo) for i, row in enumerate(rows)) <= time)
    m.cost = pyo.Constraint(expr=sum(spent(row, "c", "beta", m.d[i], pyo) for i, row in enumerate(rows)) <= cost)
    # As a sum of logs: on the product itself SCIP does not finish 30 subsystems.
    m.risk = pyo.Objective(expr=-sum(log_reliability(row, m.d[i], pyo) for i, row in enumerate(rows)))
    return m


def main(solver: str, file: str, time: str, cost: str, seconds: str) -> None:
    with Path(file).open(newline="") as table:
        rows = [
            {key: float(value) for key, value in row.items() if key != "subsystem"} for row in csv.DictReader(table)
        ]
    model = (level_model if solver == "highs" else native_model)(rows, float(time), float(cost))
    results = SolverFactory("highs" if solver == "highs" else "scip_direct").solve(
        model,
        rel_gap=0,
        abs_gap=0,
        time_limit=float(seconds),
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options={} if solver == "highs" else {"display/verblevel": 0},
    )
    is_proven = results.termination_condition.name == "convergenceCriteriaSatisfied"
    print(json.dumps({"status": "optimal" if is_proven else "limit", "risk": results.incumbent_objective}))


if __name__ == "__main__":
    main(*sys.argv[1:])
