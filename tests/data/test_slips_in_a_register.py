"""Slips that are read in a documented way, which may not be what the planner meant."""

import pytest

import selmaint

LIMITS = {"mission": 8, "T0": 9, "C0": 50}
LIFE = {"subsystem": "pumps", "working": 1, "age": 20, "shape": 2, "scale": 30}


def warnings_for(components, actions):
    return " ".join(selmaint.solve("components", components, actions, LIMITS, check=False).warnings)


@pytest.mark.parametrize(("factor", "is_named"), [(0.5, True), (50, False), ("0.5%", False)])
def test_shares_under_a_heading_in_per_cent(factor, is_named):
    actions = [{"component": "A", "action": "overhaul", "age factor (%)": factor, "time": 1, "cost": 1}]
    assert ("taken in per cent" in warnings_for([{"component": "A", **LIFE}], actions)) == is_named


def test_a_component_with_no_class():
    components = [{"component": "A", "class": "pump", **LIFE}, {"component": "B", "class": "", **LIFE}]
    actions = [{"class": "pump", "action": "replace", "age_factor": 0, "time": 1, "cost": 1}]
    assert "no class is given for B" in warnings_for(components, actions)


def test_units_pass_through_a_model_that_builds_on_earlier_breaks():
    actions = [{"component": "A", "action": "replace", "age_factor": 0, "time (h)": 1, "cost (€)": 1}]
    breaks = [{"break": name, "mission": 8, "T0": 4} for name in ("spring", "autumn")]
    result = selmaint.solve("missions", [{"component": "A", **LIFE}], actions, breaks, {"R_min": 0.9}, check=False)
    assert (result.objectives["cost"], result.units["T"], result.units["C"]) == (2, "h", "€")
