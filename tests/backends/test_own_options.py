"""A solver's own options must not turn an early stop into a proof."""

import random
import shutil

import pyomo.environ as pyo
import pytest

import selmaint
import selmaint.plugin
from selmaint.backends.external import early_stops, pyomo_old
from selmaint.backends.registry import Entry

BEST = 791
needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="needs CBC")


def knapsacks():
    draw, model = random.Random(0), pyo.ConcreteModel()
    model.x = pyo.Var(range(22), domain=pyo.Binary)
    model.rows = pyo.Constraint(range(6), rule=lambda m, _: sum(draw.randint(1, 99) * x for x in m.x.values()) <= 500)
    model.gain = pyo.Objective(expr=sum(draw.randint(50, 99) * x for x in model.x.values()), sense=pyo.maximize)
    return model


def solve(write, name, option):
    write("solvers.toml", f"[solvers.{name}]\noptions = {{ {option} }}")
    model = knapsacks()
    results = pyo.SolverFactory("selmaint").solve(model, solvers=[name])
    return str(results.solver.termination_condition), model.gain(exception=False)


@pytest.mark.parametrize(
    ("name", "option"),
    [("highs", "mip_abs_gap = 1e5"), ("highs", "mip_rel_gap = 0.3"), ("scip", '"limits/absgap" = 1e5')],
)
def test_a_stop_at_its_own_gap_is_no_proof(name, option, write):
    assert solve(write, name, option)[0] == "feasible"


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("highs", "objective_bound = 1.0"),
        pytest.param("cbc", "allowableGap = 1e5", marks=needs_cbc),
        pytest.param("cbc", "allow = 1e5", marks=needs_cbc),
        pytest.param("cbc", "ratioGap = 0.5", marks=needs_cbc),
        pytest.param("cbc", "inc = 1e5", marks=needs_cbc),
        pytest.param("cbc", "cutoff = 1", marks=needs_cbc),
    ],
)
def test_a_stop_that_would_not_show_is_refused(name, option, write):
    with pytest.raises(selmaint.SelmaintError, match=option.split()[0]):
        solve(write, name, option)


def test_options_that_only_sound_like_early_stops():
    options = {"mip_abs_gap": 0, "heuristics/dps/maxlinkgap": 0.5, "pumpCutoff": 1, "cutsOnOff": "on", "PoolGap": 1}
    early_stops.refuse_cutoffs(options)
    assert early_stops.gap_options(options | {"MIPGapAbs": 1}) == ["MIPGapAbs"]


def test_highs_takes_one_number_of_threads_after_another(write):
    for threads in (3, 2):
        assert solve(write, "highs", f'presolve = "on", threads = {threads}') == ("optimal", BEST)


@needs_cbc
def test_infeasible_from_cbc_is_believed_only_within_its_time():
    model = knapsacks()
    model.too_many = pyo.Constraint(expr=sum(model.x.values()) >= 22)
    cbc = pyomo_old.OldInterface(Entry("cbc", "cbc"))
    assert [cbc.solve(model, seconds, 0.0, {}).status for seconds in (600, 1e-6)] == ["infeasible", "unknown"]
