"""Kills, dead workers and a real cluster: the table comes out the same."""

import multiprocessing
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client
from systems import TABLE_1, as_text

import selmaint

VARY = {"T0": "30:69:1"}
COUNT = 40
KILLED_MIDWAY = f"""
import multiprocessing, os, selmaint

def progress(done, _):
    if done == 10:
        print(*(child.pid for child in multiprocessing.active_children()), flush=True)
        os.kill(os.getpid(), 9)

options = dict(vary={VARY}, solvers=["enumerate"], jobs=2, output="s.csv")
selmaint.sweep("max_reliability", "table1", progress=progress, **options)
"""


def sweep(data="table1", model="max_reliability", **options):
    return selmaint.sweep(model, data, **{"vary": VARY, "solvers": ["enumerate"], "jobs": 1} | options)


@pytest.fixture(scope="module")
def undisturbed():
    return list(sweep())


def interrupt_after_five(done, _):
    if done == 5:
        raise KeyboardInterrupt


def test_a_killed_sweep_resumes(undisturbed):
    killed = subprocess.run([sys.executable, "-c", KILLED_MIDWAY], capture_output=True, text=True, timeout=120)
    assert killed.returncode
    assert not Path("s.csv").exists()
    # The output pipe has closed, so the workers have gone with their parent.
    assert len(killed.stdout.split()) == 2
    counts = []
    assert list(sweep(output="s.csv", progress=lambda done, _: counts.append(done))) == undisturbed
    assert counts == list(range(10, COUNT + 1))
    assert [path.name for path in Path().iterdir()] == ["s.csv"]


def test_a_dead_worker_loses_nothing(undisturbed):
    killed = []

    def kill_a_worker(done, _):
        if done == 5:
            killed.append(multiprocessing.active_children()[0])
            killed[0].kill()

    assert list(sweep(jobs=2, progress=kill_a_worker)) == undisturbed
    assert killed[0].exitcode


@pytest.mark.parametrize("change", ["nothing", "data", "model", "setting", "grid", "option", "solvers.toml"])
def test_saved_work_is_reused_only_for_the_same_inputs(change, write):
    write("plant.csv", as_text(TABLE_1))
    write("m.yaml", "format: 1\ninclude: [part]")
    write("part.yaml", "format: 1\ninclude: [max_reliability]")
    options = {"output": "s.csv", "params": {"C0": 90}, "vary": {"T0": "50:57:1"}}
    with pytest.raises(KeyboardInterrupt):
        sweep("plant.csv", "m.yaml", **options, progress=interrupt_after_five)
    files = {
        "data": ("plant.csv", as_text(TABLE_1).replace("0.9", "0.8")),
        "model": ("part.yaml", "format: 1\ninclude: [eq08]"),
        "solvers.toml": ("solvers.toml", "[defaults]\ncheck_seconds = 1"),
    }
    if change in files:
        write(*files[change])
    others = {"setting": {"params": {"C0": 80}}, "grid": {"vary": {"T0": "51:58:1"}}, "option": {"gap": 0.1}}
    counts = []
    sweep("plant.csv", "m.yaml", **options | others.get(change, {}), progress=lambda done, _: counts.append(done))
    assert counts[0] == (5 if change == "nothing" else 0)


def test_damaged_saved_work_is_reported_and_kept():
    with pytest.raises(KeyboardInterrupt):
        sweep(output="s.csv", progress=interrupt_after_five)
    (saved,) = Path().glob("s.csv.*.partial")
    saved.write_text("not a database " * 100)
    with pytest.raises(selmaint.OptionError, match="the saved work cannot be used"):
        sweep(output="s.csv")
    assert saved.exists()


def test_a_dask_cluster_that_loses_a_worker(undisturbed, write):
    """The workers sit in another folder, so they cannot read the model or the data from disk."""
    write("plant.csv", as_text(TABLE_1))
    write("m.yaml", "format: 1\ninclude: [max_reliability]")
    Path("far").mkdir()
    with ExitStack() as started:

        def start(*arguments):
            shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *arguments, *shared, "--scheduler-file", "cluster.json"]
            process = started.enter_context(subprocess.Popen(command, cwd="far", stderr=subprocess.DEVNULL))
            started.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        while not Path("far/cluster.json").exists():
            assert scheduler.poll() is None
            time.sleep(0.1)
        with Client(scheduler_file="far/cluster.json", set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        rows = sweep(
            "plant.csv",
            "m.yaml",
            params={"C0": 90},
            scheduler=address,
            progress=lambda done, _: done == COUNT // 2 and workers[0].kill(),
        )
        assert list(rows) == undisturbed
        assert workers[0].wait(10) != 0
        assert workers[1].poll() is None
