import pytest

import selmaint
from selmaint.workflow.units import Units

MODEL = """format: 1
include: [system]
parameters:
  rate: {}
  spare: {value: "2 * sum(t[i] for i in I)"}
expressions:
  figure: {expr: "%s"}
"""


@pytest.mark.parametrize(
    ("formula", "unit"),
    [
        ("T", "h"),
        ("spare - T / 2", "h"),
        ("max(c[i] * d[i] for i in I)", "€"),
        ("C + rate * T", "€"),
        ("T * C / T", "€"),
        ("rate * T", None),
        ("C / T", None),
        ("T * T", None),
        ("C + T", None),
        ("R_sys", None),
    ],
)
def test_a_figure_has_a_unit_only_where_its_formula_settles_it(formula, unit, write):
    definition = selmaint.load(write("m.yaml", MODEL % formula))._definition
    assert Units(definition, {"t": "h", "c": "€"}).of_items().get("figure") == unit
