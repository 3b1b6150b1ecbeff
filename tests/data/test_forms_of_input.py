"""However Table 1 is saved or typed, eq15 gives the same plan and the same figures."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from systems import TABLE_1, TABLE_1_BUDGETS, as_text, repairs

import selmaint

CLEAN = as_text(TABLE_1)
HEADER, *LINES = CLEAN.splitlines(keepends=True)
COLUMNS = {name: [row[name] for row in TABLE_1] for name in TABLE_1[0]}
BY_LABEL = {name: dict(zip(COLUMNS["subsystem"], COLUMNS[name], strict=True)) for name in list(COLUMNS)[1:]}
AS_PRINTED = """Table 1. The parameters of the example
Subsystem\t1\t2\t3\t4\t5
n_i\t4\t4\t4\t4\t4
r_i\t0.90\t0.85\t0.85\t0.80\t0.85
a_i\t3\t2\t2\t2\t3
c_i\t8\t7\t8\t4\t6
t_i\t3\t4\t3\t5\t4
θ_i\t0.25\t0.25\t0.25\t0.25\t0.25
β_i\t0.25\t0.25\t0.25\t0.25\t0.25
T_0 = 60
C_0 = 90
"""
DAT = "set I := 1 2 3 4 5;\nparam T0 := 60;  # hours\nparam C0 := 90;\n"


def changed(**spell):
    return [row | {name: how(row[name]) for name, how in spell.items()} for row in TABLE_1]


def without(*names):
    return [{name: value for name, value in row.items() if name not in names} for row in TABLE_1]


def assert_table_1(*data, **params):
    result = selmaint.solve("eq15", *data, params=params, solvers=["enumerate"])
    assert repairs(result) == (1, 1, 1, 2, 2)
    assert result.objectives["shortfall"] == pytest.approx(0.01850625, rel=1e-12)
    assert (result.expressions["T"], result.expressions["C"]) == pytest.approx((55.678746, 89.019797), abs=1e-6)
    return result


TABLES = {
    "clean": CLEAN,
    "tabs": as_text(TABLE_1, "\t"),
    "aligned with spaces": as_text(TABLE_1, "   "),
    "markdown": "|" + HEADER.replace(",", "|") + "|---" * 8 + "\n" + "".join("|" + x.replace(",", "|") for x in LINES),
    "decimal commas": as_text(TABLE_1, ";").replace(".", ","),
    "stated separator": "sep=:\n" + as_text(TABLE_1, ":"),
    "title": "Shutdown, spring 2026\n\n" + CLEAN,
    "empty rows and columns": "".join(f",{line.strip().replace(',', ',,')},\n,,,\n" for line in [HEADER, *LINES]),
    "case and spaces": HEADER.upper().replace(",", " , ") + "".join(LINES),
    "quotes": "".join('"' + line.strip().replace(",", '","') + '"\n' for line in [HEADER, *LINES]),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "per cent": as_text(changed(r="{:.0%}".format)),
    "counts as decimals": as_text(changed(n=float, a=float)),
    "currency": as_text(changed(c="${:.2f}".format)),
    "currency after": as_text(changed(c="{:.2f} €".format), ";").replace(".", ","),
    "full-width digits": CLEAN.replace("0.85", "０．８５"),
    "one value for a column, below the table": as_text(without("theta")) + "theta,0.25\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "no labels": as_text(without("subsystem")),
    "columns in another order": as_text([dict(reversed(row.items())) for row in TABLE_1]),
}


@pytest.mark.parametrize("name", TABLES)
def test_text_tables(name, write):
    result = assert_table_1(write("plant.csv", TABLES[name]), **TABLE_1_BUDGETS)
    assert (list(result.plan["d"]), result.warnings) == (["1", "2", "3", "4", "5"], ())


@pytest.mark.parametrize("spell", ["{:,.2f}", "${:,.2f}", "{:,}"])
@pytest.mark.parametrize("marks", [",.", ".,", " ,", "'."])
def test_thousands_separators(spell, marks, write):
    rows = changed(c=lambda cost: spell.format(cost * 10**6))
    text = as_text(rows, ";").translate(str.maketrans(",.", marks))
    result = selmaint.solve("eq15", write("plant.csv", text), params={"T0": 60, "C0": 90e6}, solvers=["enumerate"])
    assert (repairs(result), result.expressions["C"]) == ((1, 1, 1, 2, 2), pytest.approx(89.019797e6))


@pytest.mark.parametrize("costs", [("8,000.00", "7,000", "8,000", "4,000", "6,000"), [f"${c},000" for c in "87846"]])
@pytest.mark.parametrize("marks", [",.", ".,"])
def test_a_lone_separator_is_read_where_the_file_or_a_currency_sign_settles_it(costs, marks, write):
    text = as_text([row | {"c": cost} for row, cost in zip(TABLE_1, costs, strict=True)], ";")
    write("plant.csv", text.translate(str.maketrans(",.", marks)))
    result = selmaint.solve("eq15", "plant.csv", params={"T0": 60, "C0": 90_000}, solvers=["enumerate"])
    assert (repairs(result), result.expressions["C"]) == ((1, 1, 1, 2, 2), pytest.approx(89_019.797))


@pytest.mark.parametrize("separator", "\t,;")
def test_words_in_labels_are_not_taken_for_columns(separator, write):
    rows = changed(subsystem=lambda number: f"Pump {'ANRCT'[int(number) - 1]}")
    write("plant.txt", as_text(rows, separator))
    write("prices.txt", "subsystem,c\nPump\xa0A,8".replace(",", separator))
    assert next(iter(assert_table_1("plant.txt", "prices.txt", **TABLE_1_BUDGETS).plan["d"])) == "Pump A"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(encoding, write):
    result = assert_table_1(write("p.txt", as_text(changed(subsystem="Kühler {}".format)), encoding), T0=60, C0=90)
    assert next(iter(result.plan["d"])) == "Kühler 1"
    assert any("Windows-1252" in warning for warning in result.warnings) == (encoding == "cp1252")


def test_another_code_page(write):
    write("plant.csv", as_text(changed(subsystem="Łożysko {}".format)), "cp1250")
    result = selmaint.solve("eq15", "plant.csv", params=TABLE_1_BUDGETS, encoding="cp1250")
    assert (repairs(result), next(iter(result.plan["d"]))) == ((1, 1, 1, 2, 2), "Łożysko 1")


DOCUMENTS = {
    "pasted.txt": AS_PRINTED,
    "pasted-with-spaces.txt": AS_PRINTED.replace("\t", " "),
    "limits-above.csv": "T0,60\nC0,90\n\n" + CLEAN,
    "limits-as-columns.csv": as_text([row | TABLE_1_BUDGETS for row in TABLE_1]),
    "records.json": json.dumps({"subsystems": TABLE_1, **TABLE_1_BUDGETS}),
    "fenced.yaml": "```yaml\n" + yaml.safe_dump(COLUMNS | TABLE_1_BUDGETS).replace("T0: ", "T0:\xa0") + "```\n",
    "columns.json": json.dumps(COLUMNS | TABLE_1_BUDGETS),
    "by-label.json": json.dumps(BY_LABEL | TABLE_1_BUDGETS),
    "records.yaml": yaml.safe_dump({"subsystems": TABLE_1, "limits": {"T0": "6e1", "C0": 90}}),
    "labelled.yml": yaml.safe_dump({"plant": dict(enumerate(without("subsystem"), 1)), **TABLE_1_BUDGETS}),
    "records.toml": "T0 = 60\nC0 = 90\n"
    + "".join("[[subsystems]]\n" + "".join(f"{k} = {v!r}\n" for k, v in row.items()) for row in TABLE_1),
    "table.dat": f"{DAT}param: n r a c t theta beta :=\n{''.join(LINES).replace(',', ' ')};",
    "lists.dat": DAT
    + "".join(f"param {name} := {' '.join(f'{i} {v}' for i, v in by.items())};\n" for name, by in BY_LABEL.items()),
}


@pytest.mark.parametrize("name", DOCUMENTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_files_that_hold_the_limits_too(name, encoding, write):
    assert assert_table_1(write(name, DOCUMENTS[name].replace("\n", "\r\n"), encoding)).warnings == ()


def test_a_workbook_with_a_sheet_for_each(write):
    workbook = openpyxl.Workbook()
    for row in [["Spring shutdown"], [], [None, *TABLE_1[0]], *([None, *r.values()] for r in changed(subsystem=int))]:
        workbook.active.append(row)
    for cell in workbook.active["B"]:
        cell.number_format = "000"
    limits = workbook.create_sheet("limits")
    for row in [["name", "value", "unit"], ["T0", 60, "hours"], ["C0", 90, "EUR"]]:
        limits.append(row)
    workbook.save(content := io.BytesIO())
    assert list(assert_table_1(write("plant.xlsx", content.getvalue())).plan["d"])[:2] == ["001", "002"]


@pytest.mark.parametrize(
    "data",
    [
        TABLE_1,
        COLUMNS,
        BY_LABEL,
        {name: np.array(values) for name, values in COLUMNS.items()},
        [list(COLUMNS), *(list(row.values()) for row in TABLE_1)],
        pd.DataFrame(TABLE_1),
        pd.DataFrame(TABLE_1).set_index("subsystem"),
        pd.DataFrame(without("subsystem")),
    ],
    ids=["records", "columns", "by label", "arrays", "rows", "frame", "indexed frame", "frame without labels"],
)
def test_python_objects(data):
    assert list(assert_table_1(data, TABLE_1_BUDGETS).plan["d"]) == ["1", "2", "3", "4", "5"]


def test_several_files_join_on_their_labels(write):
    write("parts.csv", as_text(without("c", "t", "theta", "beta")))
    write("prices.tsv", as_text(without("n", "r", "a", "theta", "beta")[::-1], "\t"))
    write("limits.toml", "T0 = 60\nC0 = 10\nbeta = 0.25")
    assert_table_1("parts.csv", "prices.tsv", "limits.toml", C0=90, theta=0.25)


def test_set_wins_over_a_column_and_over_a_cell(write):
    write("plant.csv", as_text(changed(theta=lambda _: 9, a=lambda _: 2)))
    assert_table_1("plant.csv", theta="25%", **{"a[1]": 3, "a[5]": "3"}, **TABLE_1_BUDGETS)


def test_inf_lifts_a_limit(run):
    result = run("solve", "max_reliability", "table1", "--set", "T0=inf", "--set", "C0=inf", "--json").json
    assert (list(result["plan"]["d"].values()), result["constraints"]["time_limit"]["limit"]) == ([3, 2, 2, 2, 3], None)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.csv", as_text(changed(subsystem="00{}".format))),
        ("p.yaml", yaml.safe_dump(changed(subsystem="00{}".format)).replace("'", "")),
        ("p.dat", f"param: I: n r a c t theta beta :=\n{''.join('00' + line for line in LINES).replace(',', ' ')};"),
    ],
    ids=["csv", "yaml", "dat"],
)
def test_labels_stay_text(name, text, write):
    assert list(assert_table_1(write(name, text), **TABLE_1_BUDGETS).plan["d"]) == ["001", "002", "003", "004", "005"]
