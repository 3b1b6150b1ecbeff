"""How planners lay out sheets and keep files: merged cells, two header rows, totals, formulas and folders."""

from pathlib import Path

import pytest
import xlsxwriter
from station import BOOK, as_station, read, refusal, saved, told


@pytest.mark.parametrize(
    "rows",
    [
        [["Mission (h)", "Time available", "Budget"], [8, 12, 40]],
        [["Prepared in: 2026"], ["Run length: 8 h"], ["Time available = 12"], ["Budget: €40"]],
        [
            ["Name", "Value", "Unit"],
            ["mission", 8, "h", "next run"],
            ["T0", 12, "h", "window"],
            ["C0", 40, "EUR", "cost"],
        ],
        [["Length of the run", "mission", 8], ["Time available", "T0", 12], ["Money", "C0", 40]],
    ],
)
def test_sheets_of_limits(rows):
    as_station(saved(BOOK | {"limits": rows}))


def test_merged_cells():
    def merge(workbook):
        for cells in ("B2:B3", "B4:B6", "B7:B8", "E2:E3"):
            workbook["components"].merge_cells(cells)

    assert as_station(saved(BOOK, merge)).warnings == (
        "plant.xlsx, sheet 'components': the number in a merged cell counts in full for each of its rows: E2:E3",
    )


@pytest.mark.parametrize(
    ("upper", "lower", "unit"),
    [
        (["component", "subsystem", "working", "age", "Weibull", None], [None] * 4 + ["shape", "scale"], None),
        (["component", "subsystem", "working", "age", "shape", "scale"], [None] * 3 + ["d", "-", "[d]"], "d"),
        (["Asset", None, "Now", None, "Life", None], ["component", "subsystem", "working", "age", "β", "η"], None),
        (
            ["component", "subsystem", "working", "Effective", "Weibull", "Weibull"],
            [None] * 3 + ["age", "β", "η"],
            None,
        ),
    ],
)
def test_two_header_rows(upper, lower, unit):
    book = BOOK | {"components": [["Asset register"], upper, lower, *BOOK["components"][1:]]}
    assert as_station(saved(book)).units.get("age") == unit


@pytest.mark.parametrize(
    ("sheet", "at", "row"),
    [
        ("actions", 13, ["TOTAL", None, None, "=SUM(D2:D13)", "=SUM(E2:E13)"]),
        ("actions", 13, [None, None, None, 34.5, 120]),
        ("actions", 4, ["screens total", None, None, 5, 14]),
        ("components", 8, ["Grand total", 7, 5, 132]),
        ("components", 8, ["Total assets", 7]),
        ("subsystems", 4, ["Total", 4]),
    ],
)
def test_totals_are_passed_over(sheet, at, row):
    dataset = as_station(saved(BOOK | {sheet: [*BOOK[sheet][:at], row, *BOOK[sheet][at:]]}))
    assert f"sheet '{sheet}', row {at + 1}: passed over, as totals" in told(dataset)


@pytest.mark.parametrize("name", ["Total", "total flow meter"])
def test_a_component_may_be_called_total(name):
    book = BOOK | {"components": [*BOOK["components"], [name, "outlet", 1, 3, 1.5, 60]]}
    assert name in read("components", saved(book)).values["P"]


def test_all_tables_on_one_sheet():
    rows = [row for title, table in BOOK.items() for row in ([], [title.title()], *table)]
    as_station(saved({"all": [*rows, [], ["Exported by the planning office"]]}))


def test_a_header_on_every_page_and_a_remark_beside_the_table():
    header, first, *rows = BOOK["actions"]
    as_station(saved(BOOK | {"actions": [header, [*first, None, "ask the supplier"], *rows[:4], header, *rows[4:]]}))


def test_ditto_marks():
    header, *rows = BOOK["components"]
    rows = [[row[0], '"' if row[0][-1] != "1" else row[1], *row[2:]] for row in rows]
    assert "ditto mark is taken as the value above it, in row 3, 5, 6, 8" in told(
        as_station(saved(BOOK | {"components": [header, *rows]}))
    )


def test_hidden_rows_and_columns_are_named():
    def hide(workbook):
        workbook["actions"].row_dimensions[6].hidden = workbook["actions"].column_dimensions["E"].hidden = True

    warnings = told(as_station(saved(BOOK, hide)))
    assert "filtered out are used too: 6;" in warnings
    assert "hidden columns are used too: cost" in warnings


def test_formulas_count_only_if_they_were_calculated():
    def with_formula(other=0, **value):
        with xlsxwriter.Workbook("limits.xlsx") as workbook:
            workbook.add_worksheet().write_row(0, 0, ["T0"])
            workbook.worksheets()[0].write_formula(0, 1, "=2*7", **value)
            workbook.worksheets()[0].write_formula(5, 5, "=A9", value=other)
        return "limits.xlsx"

    assert "the formula =2*7 has no stored value" in refusal("components", "pump_station", with_formula())
    assert read("components", "pump_station", with_formula(value=14)).values["T0"] == 14
    assert "are taken as 0, in row 1;" in read("components", "pump_station", with_formula(other=3)).warnings[0]


def test_a_heading_between_the_rows_is_passed_over():
    header, *rows = ([None, *row] for row in BOOK["components"])
    book = BOOK | {"components": [["No.", *header[1:]], ["Intake"], *rows[:2], ["Pumps"], *rows[2:]]}
    assert "row 2, 5: passed over, for want of a label and a value" in as_station(saved(book)).warnings[0]


def test_a_row_of_dashes_under_the_header():
    header, *rows = BOOK["components"]
    assert as_station(saved(BOOK | {"components": [header, [None, None, "-", "-", "-", "-"], *rows]})).warnings == ()


def test_a_folder(write):
    Path("plant").mkdir()
    saved({title: BOOK[title] for title in ("components", "actions", "subsystems")}, name="plant/register.xlsx")
    write("plant/limits.yaml", "mission: 8\nT0: 12\nC0: 40")
    for name in ("~$register.xlsx", ".hidden.csv", "photo.png", "README.txt"):
        write(f"plant/{name}", b"\0\1")
    write("plant/mine.yaml", "format: 1\ninclude: components")
    assert as_station("plant").warnings == ("plant: not read: mine.yaml, photo.png",)


@pytest.mark.parametrize(("name", "content"), [("p.ods", b"PK\x03\x04"), ("p.xls", b"<html><table>")])
def test_other_workbooks_are_refused_with_how_to_save_them(name, content, write):
    assert "Save it as .xlsx" in refusal("components", write(name, content))
