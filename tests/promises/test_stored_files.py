"""Files as users of the first release have them. They never change; a new format gets a folder of its own."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import selmaint

STORED = Path(__file__).with_name("format-1")
RESULT = json.loads((STORED / "result.json").read_text())


@pytest.fixture(autouse=True)
def _among_the_stored_files(_in_an_empty_folder):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


@pytest.mark.parametrize("data", ["plant.csv", "plant.xlsx", "plant.yaml", "plant.toml", "plant.json", "plant.dat"])
def test_the_model_the_data_and_the_solver_entries_give_the_stored_result(data):
    result = selmaint.solve("model.yaml", data)
    assert (result.status, result.crosscheck.verdict, result.plan) == ("optimal", "agree", RESULT["plan"])
    assert result.objectives == pytest.approx(RESULT["objectives"])
    assert {run.solver for run in result.crosscheck.runs} == {"tuned", "scip"}


@pytest.mark.parametrize("plan", ["result.json", "result.csv", "result.xlsx"])
def test_a_result_reads_back(plan):
    result = selmaint.evaluate("model.yaml", "plant.csv", plan=plan, check=False)
    assert (result.plan, result.evaluation.broken) == (RESULT["plan"], ())


def test_an_unfinished_sweep_resumes():
    done = []
    vary = {"T0": "20:45:5"}
    selmaint.sweep(
        "model.yaml", "plant.csv", vary=vary, output="sweep.csv", jobs=1, progress=lambda n, _: done.append(n)
    )
    fresh = selmaint.sweep("model.yaml", "plant.csv", vary=vary, jobs=1)
    with Path("sweep.csv").open(newline="") as file:
        assert [json.loads(row["plan"] or "null") for row in csv.DictReader(file)] == [row["plan"] for row in fresh]
    assert done == [3, 4, 5, 6]
    assert not list(Path().glob("*.partial"))
