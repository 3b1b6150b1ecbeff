"""Workbooks as planners keep them: read rightly, with what was assumed, or refused with what to do."""

import math
from datetime import date, time, timedelta
from pathlib import Path

import pytest
import xlsxwriter
from station import adding, as_station, read, refusal, saved, sheets, told, with_column

import selmaint
from selmaint.data.mapping import read_mapping

BOOK = sheets()
IN_HOURS = with_column(with_column(BOOK, "components", "age", "Age (h)"), "components", "scale", "η [hours]")


def limits(book, **rows):
    return book | {"limits": [rows.get(row[0], row) for row in book["limits"]]}


@pytest.mark.parametrize(
    ("sheet", "name", "heading"),
    [
        ("components", "component", "Tag"),
        ("components", "subsystem", "Sub-system"),
        ("components", "working", "Status"),
        ("components", "working", "Working (1/0)"),
        ("components", "shape", "Weibull β"),
        ("components", "shape", "Shape (-)"),
        ("components", "scale", "eta"),
        ("components", "scale", "Scale (η)"),
        ("actions", "action", "Task"),
        ("actions", "time", "Duration"),
        ("actions", "cost", "Cost\n[€]"),
        ("actions", "cost", "cost_eur"),
    ],
)
def test_usual_headings(sheet, name, heading):
    assert as_station(saved(with_column(BOOK, sheet, name, heading))).warnings == ()


@pytest.mark.parametrize("words", [("Failed", "OK"), ("down", "RUNNING"), ("N", "Y"), (False, True)])
def test_words_for_a_state(words):
    as_station(saved(with_column(BOOK, "components", "working", cells=lambda cell: words[int(cell)])))


def test_an_unknown_state_lists_the_known_ones():
    book = with_column(BOOK, "components", "working", cells=lambda cell: "OK" if cell else "standby")
    assert "row 3, column 'working': 'standby' is not a number\n  Write OK, " in refusal("components", saved(book))


def test_a_synonym_gives_way_to_the_name_itself():
    book = adding(
        adding(BOOK, "actions", "Status", lambda _: "approved"), "components", "Reliability", lambda _: "high"
    )
    as_station(saved(adding(book, "actions", "Duration", lambda _: 99)))
    as_station(saved(with_column(book, "components", "working", "Status")))


@pytest.mark.parametrize(
    "spell",
    [
        lambda hours: f"{int(hours)}:{int(hours % 1 * 60):02}",
        lambda hours: f"{hours * 60:g} min" if hours % 1 else f"{hours:g} h",
        lambda hours: f"{hours * 60:g}min",
        lambda hours: f"{int(hours)} h {int(hours % 1 * 60)} min",
        lambda hours: f"{hours:.1f} hrs".replace(".", ","),
        lambda hours: timedelta(hours=hours),
        lambda hours: time(int(hours), int(hours % 1 * 60)),
    ],
)
def test_durations(spell):
    dataset = as_station(saved(with_column(BOOK, "actions", "time", cells=spell)))
    assert dataset.units == {"t": "h", "T0": "h"}
    assert dataset.warnings[0] == "where no unit is given for T0, it is taken as h"


def test_more_than_a_day_in_a_cell_of_hours_and_minutes():
    def as_clock(workbook):
        workbook["limits"]["B2"].number_format = "h:mm"

    assert read("components", saved(limits(BOOK, T0=["T0", 1.5]), as_clock)).values["T0"] == 36


@pytest.mark.parametrize("row", [["T0 (days)", 0.5], ["T0", 0.5, "d"], ["Window", "720 min"], ["T0", "min", 720]])
def test_units_that_differ_are_converted(row):
    dataset = as_station(saved(limits(with_column(BOOK, "actions", "time", "Time (h)"), T0=row)))
    assert dataset.warnings[0].startswith("values of t, T0 are converted to h, with 1 ")


def test_years_beside_hours():
    book = with_column(IN_HOURS, "components", "Age (h)", "Age in years", lambda hours: hours / 8760)
    assert "1 yr = 8760 h" in told(as_station(saved(book), mission="8 h"))
    assert "'mission' has no unit, and others are in yr and in h" in refusal("components", saved(book))


def test_thousands_of_money_and_per_cent():
    book = with_column(BOOK, "actions", "cost", "Cost (k€)", lambda cost: cost / 1000)
    book = with_column(book, "actions", "age_factor", "Age factor (%)", lambda share: 100 * share)
    dataset = read("components", saved(limits(book, C0=["Budget", "€40"])))
    assert (dataset.values["C0"], dataset.units["c"]) == (0.04, "k€")
    assert dataset.values["age_factor"]["pump 1", "overhaul"] == 0.5


def test_a_cell_in_per_cent_is_not_divided_twice():
    def in_per_cent(workbook):
        for cell in workbook["actions"]["C"]:
            cell.number_format = "0%"

    as_station(saved(with_column(BOOK, "actions", "age_factor", "Age factor (%)"), in_per_cent))


def test_a_column_of_units():
    header, *rows = BOOK["actions"]
    rows = [[*row[:3], *([row[3] * 60, "min"] if row[3] % 1 else [row[3], "h"]), row[4]] for row in rows]
    book = BOOK | {"actions": [[*header[:4], "Unit", "cost"], *rows]}
    as_station(saved(book), T0="12 h")
    assert "'T0' has no unit" in refusal("components", saved(book))


@pytest.mark.parametrize(
    ("book", "words"),
    [
        (with_column(IN_HOURS, "components", "Age (h)", "Age (cycles)"), "mixes cycles, h in age, scale"),
        (limits(with_column(BOOK, "actions", "cost", "Cost (€)"), C0=["C0", "$40"]), "mixes $, € in c, C0"),
        (with_column(BOOK, "actions", "time", "Time (min)", lambda _: "1:30"), "'1:30' is ambiguous under"),
    ],
)
def test_units_that_cannot_be_brought_together(book, words):
    assert words in refusal("components", saved(book))


def test_a_model_that_declares_no_units_is_told_of_a_mix(write):
    write("m.yaml", "format: 1\nsets: {I: {column: job}}\nparameters: {load: {for: i in I}, room: {}}")
    dataset = read("m.yaml", write("d.csv", "job,load (kg)\na,500\n\nroom (tonnes),2\n"))
    assert (dataset.values["room"], dataset.units) == (2, {"load": "kg", "room": "tonne"})
    assert "load in kg, room in tonne are not converted" in told(dataset)


@pytest.mark.parametrize(
    ("heading", "cell"), [("rate (€/h)", "120"), ("rate", "120 € per hour"), ("rate (k€/d)", "2.88")]
)
def test_a_rate_follows_both_its_units(heading, cell, write):
    own = "{t: {unit: duration}, c: {unit: money}, rate: {unit: money/duration}}"
    write("m.yaml", f"format: 1\nparameters: {own}")
    values = read("m.yaml", write("d.csv", f"t (min),c (€),{heading}\n30,5,{cell}\n")).values
    assert values["rate"] * values["t"] / values["c"] == pytest.approx(12)


def with_dates(spell):
    return with_column(
        IN_HOURS, "components", "Age (h)", "Installed", lambda d: spell(date(2026, 3, 31) - timedelta(d))
    )


@pytest.mark.parametrize("style", [None, "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y"])
def test_dates_of_installation(style):
    book = with_dates(lambda day: day.strftime(style) if style else day)
    ages = read("components", saved(book), shutdown_date="2026-03-31").values["age"]
    assert list(ages.values()) == [24 * row[3] for row in BOOK["components"][1:]]


def test_dates_are_never_guessed():
    doubt = refusal("components", saved(with_dates(lambda _: "03/04/2021")), shutdown_date="2026-03-31")
    assert "'03/04/2021' is ambiguous: it may be 2021-04-03 or 2021-03-04" in doubt
    book = saved(with_dates(lambda day: day))
    assert "no value for 'shutdown_date'" in refusal("components", book)
    assert "column 'Installed': installed[screen 1] = 2026-03-17 breaks" in refusal(
        "components", book, today="2001-01-01"
    )
    no_unit = with_column(with_dates(lambda day: day), "components", "η [hours]", "scale")
    assert "'scale' has no unit, and dates" in refusal("components", saved(no_unit), shutdown_date="2026-03-31")


def test_mean_time_between_failures_for_some():
    header, first, *rows = BOOK["components"]
    book = BOOK | {"components": [[*header, "MTBF"], [*first[:3], None, "-", "n/a", 50], *rows]}
    dataset = read("components", saved(book))
    assert (dataset.values["survival_untouched"]["screen 1"], dataset.warnings) == (math.exp(-8 / 50), ())
    assert dataset.values["scale"]["screen 2"] == 40
    wearing = with_column(BOOK, "components", "scale", "MTBF")
    assert "shape[screen 1] = 1.8" in refusal("components", saved(wearing))


CLASSES = adding(BOOK, "components", "Equipment class", lambda row: row[0].split()[0])
BY_CLASS = [["class", "action", "age_factor", "time", "cost"], ["screen", "replace", 0, 2, 6]]
BY_CLASS += [["pump", "overhaul", 0.5, 3, 9], ["pump", "replace", 0, 5, 20], ["valve", "replace", 0, 1.5, 4]]
EXCEPTIONS = [row for row in BOOK["actions"] if row[1] == "repair" or row[0] in ("component", "pump 3")]


def test_a_component_overrides_its_class():
    assert as_station(saved(CLASSES | {"actions": BY_CLASS, "exceptions": EXCEPTIONS})).warnings == ()
    both = [["class", *EXCEPTIONS[0]], *([row[0], None, *row[1:]] for row in BY_CLASS[1:])]
    as_station(saved(CLASSES | {"actions": both + [[None, *row] for row in EXCEPTIONS[1:]]}))


def test_a_class_that_matches_nothing_is_named():
    warnings = told(read("components", saved(CLASSES | {"actions": [*BY_CLASS[:-1], ["Valves", "replace", 0, 1, 4]]})))
    assert "no component is of the class 'Valves' (did you mean 'valve'?)" in warnings
    assert "no row is given for the class 'valve'" in warnings
    assert "unknown class 'Pump'" in refusal(
        "components", saved(CLASSES | {"actions": [*BY_CLASS, ["Pump", "x", 0, 1, 4]]})
    )
    assert "of any class" in refusal("components", saved(CLASSES | {"actions": [BY_CLASS[0], ["fan", "x", 0, 1, 4]]}))


@pytest.mark.parametrize("rows", [[["pumps", 2]], [["intake", None], ["pumps", 2], ["outlet", None]]])
def test_k_for_some(rows):
    dataset = as_station(saved(BOOK | {"subsystems": [["subsystem", "k"], *rows]}))
    assert "is taken as 1 for intake, outlet" in told(dataset)


@pytest.mark.parametrize("slip", ["outlte", "Outlet", "outlets"])
def test_a_slip_for_a_listed_subsystem_is_no_new_one(slip):
    book = with_column(BOOK, "components", "subsystem", cells=lambda name: name.replace("outlet", slip))
    assert f"unknown subsystem '{slip}'\n  Did you mean 'outlet'?" in refusal("components", saved(book))


def test_subsystems_with_like_names_need_not_all_be_listed():
    trains = {"intake": "train A", "pumps": "train B", "outlet": "train 2"}
    book = with_column(BOOK, "components", "subsystem", cells=trains.get) | {
        "subsystems": [["subsystem", "k"], ["train B", 2]]
    }
    assert read("components", saved(book)).values["k"] == {"train A": 1, "train B": 2, "train 2": 1}


@pytest.mark.parametrize(
    "rows",
    [
        [["Mission (h)", "Time available", "Budget"], [8, 12, 40]],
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


def test_other_sheets_that_use_the_same_words():
    history = [["Tag", "Task", "Duration"], ["pump 1", "inspect", 2], ["pump 1", "inspect", 2]]
    notes = [["Asset", "Station 3"], ["Status", "Draft"], ["Shutdown", "Spring"], ["Duration", "2 days"]]
    as_station(saved(BOOK | {"history": history, "notes": notes}))
    unknown = with_column(BOOK, "actions", "time", "Effort") | {"notes": notes}
    assert "'Duration' is taken as 't' (time for the action) for every" in told(read("components", saved(unknown)))


def test_a_column_of_the_opposite_meaning_is_not_suggested():
    book = with_column(BOOK, "components", "working", "Failed", lambda works: 1 - works)
    assert "--column" not in refusal("components", saved(book))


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


@pytest.mark.parametrize(
    ("book", "words"),
    [
        (with_column(BOOK, "actions", "age_factor", cells=lambda share: 100 * share), "makes the component older"),
        (BOOK | {"actions": [*BOOK["actions"], ["pump 2", "nothing", 1, 0, 0]]}, "revives it for nothing"),
        (with_column(BOOK, "subsystems", "k", "Required"), "taken as 1, while 'Required' in plant.xlsx"),
        (adding(BOOK, "components", "Cost", lambda _: 5000), "the column 'Cost' is not used, as 'c' belongs in"),
        (BOOK | {"actions": [*BOOK["actions"], ["pump 2", "Re place", 0, 1, 1]]}, "'replace' and 'Re place' differ"),
    ],
)
def test_a_likely_slip_heads_the_warnings(book, words):
    assert words in read("components", saved(adding(book, "components", "Owner", lambda _: "day shift"))).warnings[0]


def test_descriptions_are_kept():
    dataset = as_station(saved(adding(BOOK, "components", "Description", lambda row: row[0].upper())))
    assert (dataset.descriptions[("P",)]["pump 2"], dataset.warnings) == ("PUMP 2", ())


MAPPING = {"Equipment No.": "component", "Location": "subsystem", "Running hours": "age", "Required": "k"}
EXPORT = BOOK
for own, name in MAPPING.items():
    for title in (title for title in BOOK if name in BOOK[title][0]):
        EXPORT = with_column(EXPORT, title, name, own)


def test_a_missing_column_comes_with_a_flag_to_copy():
    first = refusal("components", saved(EXPORT))
    assert "sheet 'components' are: Equipment No., Location, working, Running hours, shape, scale." in first
    assert '--column "Equipment No.=component"' in first
    second = refusal("components", "plant.xlsx", columns={"Equipment No.": "component"})
    assert '--column "Location=subsystem"' in second
    assert '--column "Running hours=age"' in second


@pytest.mark.parametrize(("name", "between"), [("map.txt", " = "), ("map.yaml", ": "), ("map.csv", ";")])
def test_a_mapping_in_a_file(name, between, write):
    write(name, "".join(f"{own}{between}{name}\n" for own, name in MAPPING.items()), "utf-16")
    assert as_station(saved(EXPORT), columns=read_mapping([name, "Vendor="])).units["age"] == "h"


def test_a_mapping_wins_over_a_name_and_may_give_a_unit():
    book = adding(
        with_column(BOOK, "actions", "time", "Work", lambda hours: 60 * hours), "actions", "time", lambda _: 9
    )
    as_station(saved(book), columns={"work": "time (min)"}, T0="12 h", **{"t[pump 1,replace]": "5 h"})


@pytest.mark.parametrize(("columns", "words"), [("Hours=agge", "Did you mean 'age'"), ("map.txt", "neither a file")])
def test_a_faulty_mapping(columns, words):
    with pytest.raises(selmaint.OptionError, match=words):
        read("components", "pump_station", columns=read_mapping(columns))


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
