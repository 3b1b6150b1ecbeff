"""Ordered sets, and items that refer to their own other members."""

import itertools

import pytest

import selmaint

MONTHS = {"Nov": 5, "Dec": 7, "Jan": 2, "Feb": 11}
YEARS = {2030: 5, 2031: 7, 2032: 2, 2033: 11}
HEAD = """
format: 1
sets:
  T: {column: period, ordered: true}
parameters:
  a: {for: t in T}
  k: {default: 2}
"""


def solved(write, text, periods=MONTHS):
    rows = [{"period": label, "a": value} for label, value in periods.items()]
    return selmaint.solve(write("m.yaml", HEAD + text), rows, check=False)


def values(write, formula, periods=MONTHS, over="t in T"):
    text = f"expressions:\n  e:\n    for: {over}\n    expr: {formula}"
    return list(solved(write, text, periods).expressions["e"].values())


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a[t - 1] if t > first(T) else 0", [0, 5, 7, 2]),
        ("a[t + k] if t + k in T else -1", [2, 11, -1, -1]),
        ("a[1 + t] if t != last(u for u in T) else a[first(T)]", [7, 2, 11, 5]),
        ("a[t - 1 if t > first(T) else last(T)]", [11, 5, 7, 2]),
        ("sum(a[u] for u in T if u <= t < u + k)", [5, 12, 9, 13]),
        ("sum(a[u] for u in T if u == t - 1)", [0, 5, 7, 2]),
        ("sum(a[u] * (t - u) for u in T if u < t)", [0, 5, 17, 31]),
        ("a[min(t + k, last(T))]", [2, 11, 11, 11]),
        ("a[max((u for u in T if u < t and a[u] > 3), default=t)]", [5, 5, 7, 7]),
        ("1 if t >= 'Jan' else 0", [0, 0, 1, 1]),
        ("position(t) + len(T)", [5, 6, 7, 8]),
        ("a[first(T) + (position(t) + 1) % len(T)]", [2, 11, 5, 7]),
    ],
)
def test_the_order_is_that_of_the_data(formula, expected, write):
    assert values(write, formula) == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("t", [2030, 2031, 2032, 2033]),
        ("2 ** (t - 2030)", [1, 2, 4, 8]),
        ("a[t - 1] if t > 2030 else 0", [0, 5, 7, 2]),
        ("1 if t + 1 == 2034 else 0", [0, 0, 0, 1]),
        ("a[2030 + k]", [2, 2, 2, 2]),
    ],
)
def test_labels_that_are_numbers_count_as_such(formula, expected, write):
    assert values(write, formula, YEARS) == expected


def test_a_step_is_no_number_where_it_could_mean_two_things(write):
    decades = {2030: 5, 2040: 7}
    assert values(write, "a[t - 1] + number(t) - 2030 if t > first(T) else 0", decades) == [0, 15]
    with pytest.raises(selmaint.ModelError, match=r"do not count up by 1(.|\n)*number\(t\)"):
        values(write, "2 ** (t - 2030)", decades)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("a[t - 1]", r"in e\[Nov\]: this steps before the first period, 'Nov'(.|\n)*if t > first\(T\) else 0"),
        ("a[t + 1]", r"in e\[Feb\]: this steps past the last period, 'Feb'(.|\n)*if t < last\(T\)"),
        ("a[t + 0.5]", "has to be a whole number"),
        ("1 if t > 1 else 0", r"the period 'Nov' is used as a number(.|\n)*position\(t\)"),
        ("1 if t > 'Jun' else 0", "the data has no period 'Jun'"),
        ("e[t] + 1", "'e' depends on itself"),
        ("e[t + 1] if t < last(T) else e[first(T)]", r"e\[Nov\] depends on itself"),
    ],
)
def test_faults(formula, words, write):
    with pytest.raises(selmaint.SelmaintError, match=words):
        values(write, formula)


def test_a_for_may_guard_a_step(write):
    assert values(write, "a[t] - a[t - 1]", over="t in T if t > first(T)") == [2, -5, 9]


def test_two_expressions_may_define_each_other_over_a_long_horizon(write):
    text = """
variables:
  add: {domain: integer, lower: 0, upper: 5}
expressions:
  opening: {for: t in T, expr: "closing[t - 1] + 0.001 * closing[t - 1] if t > first(T) else 0"}
  closing: {for: t in T, expr: "opening[t] + add - a[t]"}
constraints:
  solvent: {expr: "closing[last(T)] >= 0"}
objectives:
  paid: {minimize: add}
"""
    result = solved(write, text, dict.fromkeys(range(1500), 2.5))
    assert result.expressions["closing"]["1499"] == pytest.approx(0.5 * (1.001**1500 - 1) / 0.001)


@pytest.mark.parametrize(("section", "key"), [("", "value"), ("expressions:\n", "expr")])
def test_data_may_be_defined_from_its_later_members(section, key, write):
    text = f"""{section}  to_come: {{for: t in T, {key}: "a[t] + (to_come[t + 1] if t < last(T) else 0)"}}
variables:
  x: {{for: t in T, domain: integer, upper: "to_come[t]", lower: "to_come[t]"}}
objectives:
  o: {{maximize: "x[first(T)]"}}
"""
    plan = solved(write, text, {day: day % 7 for day in range(600)}).plan["x"]
    assert list(plan.values())[::-1] == list(itertools.accumulate(day % 7 for day in reversed(range(600))))


def test_data_that_is_defined_in_a_circle(write):
    with pytest.raises(selmaint.SelmaintError, match=r"b\[Dec\] depends on itself"):
        solved(write, "  b: {for: t in T, value: \"b['Dec'] + a[t]\"}\n")


def test_latex(write):
    formula = "abs(a[t - 1]) if t - 1 in T else max(k, len(T)) if t == last(T) else k % 2"
    latex = selmaint.load(write("m.yaml", f"{HEAD}expressions:\n  e:\n    for: t in T\n    expr: {formula}")).latex()
    assert (
        r"\begin{cases} \left|a_{t - 1}\right| & \text{if } t - 1 \in T \\ \max\left(k, \left|T\right|\right)"
        r" & \text{if } t = \text{last}\left(T\right) \\ k \bmod 2 & \text{otherwise} \end{cases}"
    ) in latex


def without_order(write, formula, periods):
    text = f"{HEAD.replace(', ordered: true', '')}expressions:\n  e:\n    for: t in T\n    expr: {formula}"
    result = selmaint.solve(write("m.yaml", text), [{"period": t, "a": a} for t, a in periods.items()], check=False)
    return list(result.expressions["e"].values()), result.warnings


@pytest.mark.parametrize(
    ("formula", "expected"),
    [("t", [3, 1, 2]), ("a[t] * t", [15, 7, 4]), ("2**t", [8, 2, 4]), ("t if t > 1 else 0", [3, 0, 2])],
)
def test_a_member_of_any_set_serves_as_its_number(formula, expected, write):
    assert without_order(write, formula, {3: 5, 1: 7, 2: 2}) == (expected, ())


def test_members_with_no_order_compare_as_in_the_data_with_a_warning(write):
    found, (warning,) = without_order(write, "sum(a[u] for u in T if u < t)", MONTHS)
    assert (found, "'<' takes the members of T in the order of the data" in warning) == ([0, 5, 12, 14], True)
