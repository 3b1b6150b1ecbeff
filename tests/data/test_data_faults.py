"""Nothing is misread in silence: each fault and its message."""

import io
import json
import zipfile
from datetime import date

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from systems import TABLE_1, TABLE_1_BUDGETS, as_text

import selmaint
from selmaint.data import contents, sources
from selmaint.data.dataset import bind
from selmaint.data.formats import workbook
from selmaint.data.numbers import CellError, read_number
from selmaint.data.vocabulary import Vocabulary
from selmaint.language.loader import load_definition

CLEAN = as_text(TABLE_1)
DEFINITION = load_definition("eq15")


def with_cells(**cells):
    return [TABLE_1[0], TABLE_1[1] | cells, *TABLE_1[2:]]


def message(*data, **params):
    with pytest.raises(selmaint.DataError) as caught:
        selmaint.solve("eq15", *data, params=TABLE_1_BUDGETS | params)
    return str(caught.value)


def as_workbook(rows):
    book = openpyxl.Workbook()
    for row in [list(rows[0]), *(list(row.values()) for row in rows)]:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("a", "5", "a[2] = 5 breaks the rule 0 <= a[i] <= n[i]\n  Here n[2] = 4."),
        ("r", "85", "r[2] = 85 breaks the rule 0 <= r[i] <= 1"),
        ("c", "-7", "c[2] = -7 breaks the rule c[i] >= 0"),
        ("c", "9.000 €", "'9.000 €' is ambiguous: it may be 9000 or 9"),
        ("c", "", "the cell is empty"),
        ("c", "nan", "'nan' is not a number"),
        ("c", "inf", "inf is not a finite number"),
        ("c", "1e999", "1e999 is not a finite number"),
        ("t", "4 laps", "'4 laps' is not a number"),
        ("r", "1 h", "'1 h' is not a number"),
        ("c", "4 h", "'4 h' is not an amount of money"),
        ("n", "4.5", "4.5 is not a whole number"),
        ("subsystem", "1", "the label '1' is repeated\n  It first stands in row 2."),
        ("subsystem", "", "the label is empty"),
    ],
)
def test_a_faulty_cell_is_named(column, cell, words, write):
    write("p.csv", as_text(with_cells(**{column: cell})))
    assert message("p.csv").startswith(f"p.csv, row 3, column '{column}': {words}")


def test_all_faults_come_at_once(run, write):
    write("p.csv", as_text([TABLE_1[0] | {"a": 9}, TABLE_1[1] | {"r": "x", "c": ""}, *TABLE_1[2:]]))
    finished = run("solve", "eq15", "p.csv", "--set", "T0=60", "--json")
    assert (finished.code, finished.out) == (2, "")
    for words in ("4 faults", "row 2, column 'a'", "row 3, column 'r'", "row 3, column 'c'", "--set C0=VALUE"):
        assert words in finished.err


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("p.csv", "", "p.csv: is empty"),
        ("p.csv", CLEAN.splitlines()[0], "no subsystem is listed"),
        ("p.csv", CLEAN.replace("theta", "thetta"), "Is 'thetta' in p.csv meant?"),
        ("p.csv", CLEAN.replace("beta", "theta"), "both give 'theta'"),
        ("p.csv", CLEAN.replace("0.85", "0,85"), "row 3: has more cells than the header"),
        ("p.csv", CLEAN.replace("\n2,", '\n"2,'), "row 3: cannot be split into cells"),
        ("p.csv", CLEAN.replace(",8,", ",$8,").replace(",7,", ",€7,"), "mixes $, €"),
        ("p.csv", CLEAN[:-12], "row 6, column 'theta': the cell is empty"),
        ("p.csv", as_text(with_cells(c="1.234", t="4,5"), ";"), "'1.234' is ambiguous"),
        ("p.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not a text file"),
        ("p.csv", "Kühler Süd\n".encode() + b"\xff\n", "p.csv, line 2: is not readable text"),
        ("p.xls", b"\xd0\xcf\x11\xe0 and so on", "Save it as .xlsx"),
        ("p.xlsx", b"PK\x03\x04 cut short", "is not a readable workbook"),
        ("p.json", '{"n": [4,\n ]}', "p.json:2:"),
        ("p.json", '{"n": 4, "n": 5}', "the key 'n' is given twice"),
        ("p.json", json.dumps({"n": [4, 4], "r": [0.9]}), "n has 2, r has 1"),
        ("p.json", "[" * 100_000, "not valid JSON"),
        ("p.yaml", "n: 4\nn: 5", "p.yaml:2:1: the key 'n' is given twice"),
        ("p.yaml", "a: &a [*a]", "aliases unfold"),
        ("p.toml", "n = ", "not valid TOML"),
        ("p.dat", "param n := 1 4\n 1 5;", "line 2, column 'subsystem': the label '1' is repeated"),
        ("p.dat", "param n := 1 4 2;", "3 values do not fill rows of 2"),
        ("p.dat", "param n := 1 4", "does not end with ';'"),
        ("p.dat", "include other.dat;\nparam n := 4;", "cannot read 'include other.dat'"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_faulty_file_is_named(name, text, words, write):
    assert words in message(write(name, text))


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("=3+4", "the formula =3+4 has no stored value"),
        ("#DIV/0!", "the cell shows the error #DIV/0!"),
        (date(2026, 7, 1), "the cell holds a date"),
        (True, "True is not a number"),
    ],
)
def test_a_workbook_cell_with_no_number(cell, words, write):
    write("p.xlsx", as_workbook(with_cells(c=cell)))
    assert message("p.xlsx").startswith(f"p.xlsx, sheet 'Sheet', row 3, column 'c': {words}")


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"TO": 1}, "--set TO: the model has no parameter 'TO'\n  Did you mean 'T0'?"),
        ({"T0": -1}, "--set T0: T0 = -1 breaks the rule T0 >= 0"),
        ({"T0": "soon"}, "--set T0: 'soon' is not a number"),
        ({"R_star": 1}, "computed by the model"),
        ({"a[9]": 1}, "the data has no subsystem '9'"),
    ],
)
def test_a_faulty_setting(params, words):
    assert words in message("table1", **params)


def test_a_missing_file_gets_a_suggestion():
    assert "Did you mean 'table1'?" in message("tabel1")


def test_two_files_that_contradict_each_other(write):
    write("a.csv", CLEAN)
    write("b.csv", "subsystem,c\n2,9\n")
    assert message("a.csv", "b.csv").startswith("b.csv, row 2, column 'c': 9.0 differs from the 7.0 in a.csv, row 3")


def test_what_is_not_used_is_named(write):
    write("p.csv", as_text([row | {"owner": "day shift"} for row in TABLE_1]))
    write("limits.yaml", "T0: 60\nC0: 90\nCO: 5\n")
    assert selmaint.solve("eq15", "p.csv", "limits.yaml").warnings == (
        "p.csv: columns not used: 'owner'",
        "limits.yaml, 'CO': 'CO' (did you mean 'C0'?) is not used",
    )


@pytest.mark.parametrize(
    ("module", "limit", "words"),
    [(sources, "MAX_BYTES", "is larger than"), (contents, "MAX_ROWS", "3 rows"), (contents, "MAX_CELLS", "3 cells")],
)
@pytest.mark.parametrize("name", ["p.csv", "p.xlsx", "p.json"])
def test_size_limits(module, limit, words, name, write, monkeypatch):
    monkeypatch.setattr(module, limit, 3)
    write(name, {"p.csv": CLEAN, "p.xlsx": as_workbook(TABLE_1), "p.json": json.dumps(TABLE_1)}[name])
    assert words in message(name)


def test_a_workbook_is_measured_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 1 << 20)
    with zipfile.ZipFile("p.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2 << 20))
    assert "unpacks to more than the limit of 1 MiB" in message("p.xlsx")


PIECES = [*TABLE_1[0], "T0", "C0", "4", "0.5", "1,234", "85%", "x", "inf", *',;\t\n" =:[]{}', "param", ":=", "\n- "]
edits = st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 6), st.sampled_from(PIECES))


def edited(changes):
    text = CLEAN
    for at, length, piece in changes:
        text = text[:at] + piece + text[at + length :]
    return text.encode()


@settings(max_examples=1500)
@given(
    suffix=st.sampled_from([".csv", ".csv", ".dat", ".yaml", ".json", ".toml"]),
    content=st.lists(edits, max_size=4).map(edited)
    | st.lists(st.sampled_from(PIECES), max_size=30).map(lambda pieces: "".join(pieces).encode())
    | st.binary(max_size=40),
)
def test_any_file_gives_sound_data_or_our_error(suffix, content, write):
    try:
        found = sources.read_sources([write(f"p{suffix}", content)], Vocabulary(DEFINITION))
        values = bind(DEFINITION, found, TABLE_1_BUDGETS).values
    except selmaint.DataError as error:
        assert all(fault.place and fault.message for fault in error.faults)
    else:
        assert values["I"]
        assert all(0 <= values["a"][i] <= values["n"][i] and 0 <= values["r"][i] <= 1 for i in values["I"])


@settings(max_examples=500)
@given(
    st.integers(0, 10**12), st.integers(0, 4), st.sampled_from([",.", ".,", " ,"]), st.sampled_from([".", ",", None])
)
def test_a_number_is_read_rightly_or_refused(digits, places, marks, known_mark):
    written = f"{digits / 10**places:,.{places}f}"
    # A file's own decimal mark is either unknown or the true one.
    notation = contents.Notation(known_mark and marks[1], contents.Basis.FORMAT)
    try:
        assert read_number(written.translate(str.maketrans(",.", marks)), notation=notation) == float(
            written.replace(",", "")
        )
    except CellError as error:
        assert "ambiguous" in error.message


def test_a_note_that_starts_like_a_parameter(write):
    write("notes.csv", "Revision,Remark\nA,first issue\n")
    result = selmaint.solve("eq15", TABLE_1, "notes.csv", params=TABLE_1_BUDGETS)
    assert "notes.csv, row 2: not used; 'A' was read as the parameter 'a'" in result.warnings[0]
    with pytest.raises(selmaint.DataError, match="'t0' was read as the parameter 'T0'"):
        selmaint.solve("eq15", TABLE_1, write("notes.csv", "t0,to be agreed\n"), params={"C0": 90})


@pytest.mark.parametrize(
    ("cost", "time", "value"), [("1.200 €", 3, 1200), ("1.200", "1.000,5", 1200), ("1,200", 3, 1.2)]
)
def test_other_numbers_and_currency_signs_settle_a_separator(cost, time, value, write):
    write("p.csv", f"subsystem;n;r;a;c;t\nfeed;2;0,9;1;{cost};{time}\n")
    result = selmaint.solve("plain_repair", "p.csv", params={"T0": 9999, "C0": 9999})
    assert result.expressions["C"] == value
