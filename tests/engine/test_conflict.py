"""An infeasible answer comes with its cause and the nearest fix."""

import re

import pytest

import selmaint


@pytest.mark.parametrize(
    ("model", "params", "names", "words"),
    [
        ("eq09", {"R_min": 0.999}, ("target",), "The best reachable system reliability is 0.996785"),
        ("eq15", {"T0": 10}, ("time_limit",), "The least possible time is 19, with no repairs at all"),
        (
            "eq31",
            {},
            ("cost_limit", "floor_1", "floor_5"),
            "With floor_1 and floor_5, the least possible cost is 90.638",
        ),
    ],
)
def test_the_advice_works(model, params, names, words):
    conflict = selmaint.solve(model, "table1", params=params).conflict
    text = " ".join(conflict.explanation)
    assert (conflict.constraints, conflict.smallest) == (names, True)
    assert words in text
    name, value = re.search(r"(?:Raise|Lower) (\w+) to (\d+(?:\.\d+)?)", text).groups()
    assert selmaint.solve(model, "table1", params={name: value}).status == "optimal"


def test_a_second_conflict_is_admitted():
    conflict = selmaint.solve("max_reliability", "table1", params={"T0": 10, "C0": 10}).conflict
    assert (conflict.moves[0].reachable, conflict.moves[0].enough) == (19, None)
    assert "not enough" in conflict.explanation[1]


def test_the_smallest_conflict_is_found_in_any_model(write):
    write("mine.yaml", """
format: 1
variables:
  x: {domain: integer, lower: 0, upper: 9}
  y: {domain: integer, lower: 0, upper: 9}
constraints:
  a: {expr: x >= 5}
  b: {expr: y >= 5}
  c: {expr: x + y <= 9}
  odd: {expr: 2 * x == 6.5}
""")  # fmt: skip
    conflict = selmaint.solve("mine.yaml").conflict
    assert (conflict.constraints, conflict.moves[0].reachable) == (("odd",), 6)


def test_structural_constraints_are_not_blamed():
    conflict = selmaint.solve("components_target", "pump_station", params={"R_min": 0.999}).conflict
    assert conflict.constraints == ("target",)


@pytest.mark.parametrize(
    ("parameter", "rules", "words"),
    [
        ("{default: 2}", "c: {expr: x <= B}, other: {expr: x >= 2 * B}", "Raise its limit to 5."),
        ("{value: 2}", "c: {expr: x <= B}", "Raise its limit to 5."),
        ("{default: 2, domain: integer}", "c: {expr: 1.5 * x <= B}", "Raise B to 8."),
        ("{default: 2}", "c: {expr: sqrt(x) == B}", f"asks for 2. Raise B to {5**0.5!r}."),
        ("{default: 8}", "c: {expr: B <= x <= 6}", "The lower limit of c, 8, lies above its upper limit, 6."),
        ("{default: 13.5}", "c: {expr: 2 * x == B}", "The nearest possible value of c is 14"),
        (
            "{default: 2}",
            "c: {expr: x <= B}, other: {expr: x >= 7}",
            "To meet the other constraints too, raise B to 7.",
        ),
    ],
)
def test_the_advice_can_be_followed_to_the_letter(parameter, rules, words, write):
    variables = "variables: {x: {domain: integer, lower: 5, upper: 9}}"
    write("m.yaml", f"format: 1\nparameters: {{B: {parameter}}}\n{variables}\nconstraints: {{{rules}}}")
    assert words in " ".join(selmaint.solve("m.yaml").conflict.explanation)


def test_the_advice_on_a_conflict_names_the_member_of_a_column_to_set():
    def solved(floor):
        return selmaint.solve("missions", "station_year", params={"R_min[autumn]": floor}, check=False)

    sentences = " ".join(solved(0.999).conflict.explanation)
    assert "The best reachable run reliability [autumn] is" in sentences
    floor = float(sentences.split("ower R_min[autumn] to ")[1].removesuffix("."))
    assert (solved(floor).status, solved(floor + 2e-6).status) == ("optimal", "infeasible")
