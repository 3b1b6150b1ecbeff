"""Broken model files and their messages."""

import pytest

import selmaint

HEAD = "format: 1\ninclude: [system]\n"


def faults(write, text):
    with pytest.raises(selmaint.ModelError) as caught:
        selmaint.load(write("m.yaml", text))
    return caught.value.faults


@pytest.mark.parametrize(
    ("formula", "pointed_at", "words"),
    [
        ("R_sis", "R_sis", "Did you mean 'R_sys'?"),
        ("1 - T ^ 2", "^ 2", "'**'"),
        ("lambda * T", "lambda * T", "reserved word"),
        ("2 T", "T", "operator is missing"),
        ("T = 3", "= 3", "'=='"),
        ("T × 2", "× 2", "typographic"),
        ("R[i]", "i]", "add 'for: i in ...'"),
        ("R", "R", "Write R[i]."),
        ("sum(θ[i] + q[i] for i in I)", "θ[i] + q[i] for i in I)", "unknown name 'θ'"),
        ("sum(R[i] for i in J)", "J)", "unknown set 'J'"),
        ("first(r[i] for i in I if d[i] > 0)", "d[i] > 0)", "cannot depend on the plan"),
        ("sum(R[i] * 'pump' for i in I)", "'pump' for i in I)", "expected a number, found a label"),
        ("epx(T)", "epx(T)", "Did you mean 'exp'?"),
        ("sum(T, C)", "sum(T, C)", "runs over a set"),
        ("at_least(2, R[i] for i in I)", "R[i] for i in I)", "brackets of its own"),
        ("(T + 1", "(T + 1", "Check the brackets"),
        ("sum(R[i - 1] for i in I)", "i - 1] for i in I)", "give the set I 'ordered: true'"),
        ("sum(R[i] for i in I, j in I)", ", j in I)", "a 'for' of its own"),
        ("sum(R[i] for i in range(3))", "range(3))", "pick with 'if'"),
        ("sum(d[i] > 0 for i in I)", "d[i] > 0 for i in I)", "Write '1 if condition else 0'"),
        ("5 if T > 0", "5 if T > 0", "has no 'else'"),
        ("T % 2", "T % 2", "x == k * q + r"),
        ("ceil(T)", "T)", "declare an integer n"),
        ("round(T)", "round(T)", "floor(x + 0.5)"),
        ("len(T)", "T)", "len takes a set"),
        ("1 if given(T) else 0", "T) else 0", "read from the data"),
        ("works(T, (R[i] for i in I))", "T, (R[i] for i in I))", "Declare one under 'structures'"),
        ("T.real", "T.real", "not part of the model language"),
        ("__import__('os')", "__import__('os')", "unknown function"),
    ],
)
def test_the_caret_is_under_the_cause(formula, pointed_at, words, write):
    fault = faults(write, f"{HEAD}objectives:\n  o:\n    minimize: {formula}\n")[0]
    assert (fault.place.file, fault.place.line) == ("m.yaml", 5)
    assert fault.place.line_text[fault.place.column - 1 :] == pointed_at
    assert words in str(fault)


def test_the_whole_message(run, write):
    write("m.yaml", f"{HEAD}objectives:\n  o:\n    minimize: >\n      T +\n      2 * R_sis\n")
    finished = run("check", "m.yaml")
    assert (finished.code, finished.out) == (2, "")
    assert finished.err == (
        "Error: m.yaml:7:11: unknown name 'R_sis'\n          2 * R_sis\n              ^\n  Did you mean 'R_sys'?\n"
    )


def test_columns_count_characters_not_bytes(write):
    text = f"{HEAD}parameters:\n  αβγ: {{}}\nobjectives:\n  o:\n    minimize: αβγ * nope\n"
    (fault,) = faults(write, text)
    assert fault.place.line_text[fault.place.column - 1 :] == "nope"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", 1, "not a model file"),
        ("include: [system]\n", 1, "Start with 'format: 1'"),
        ("format: 2\n", 1, "needs a newer selmaint"),
        ("format: 1\nobjective: {}\n", 2, "Did you mean 'objectives'?"),
        ("format: 1\ninclude: [sistem]\n", 2, "Did you mean 'system'?"),
        ("format: 1\ninclude: [m.yaml]\n", 2, "cycle: m.yaml -> m.yaml"),
        ("format: 1\nsets:\n\tI: {}\n", 3, "spaces, not tabs"),
        ("format: 1\nvariables:\n  x: {}\n  x: {}\n", 4, "first given on line 3"),
        ("format: 1\nvariables:\n  x: {domain: int}\n", 3, "Did you mean 'integer'?"),
        ("format: 1\nvariables:\n  exp: {}\n", 3, "reserved word"),
        (f"{HEAD}variables:\n  d: {{}}\n", 4, "'d' is defined twice"),
        (f"{HEAD}variables:\n  x: {{upper: T}}\n", 4, "cannot depend on the plan"),
        (f"{HEAD}expressions:\n  A: {{expr: B}}\n  B: {{expr: A}}\n", 4, "depends on itself"),
        (f"{HEAD}constraints:\n  k: {{expr: T}}\n", 4, "needs a comparison"),
        (f"{HEAD}constraints:\n  k: {{expr: T < 3}}\n", 4, "x < y is x <= y - 1"),
        (f"{HEAD}constraints:\n  k: {{expr: R[1] >= 0.9}}\n", 4, "put quotes round"),
        (f"{HEAD}objectives:\n  o: {{minimize: T, maximize: C}}\n", 4, "cannot go with"),
        (f"{HEAD}constraints:\n  k: {{expr: T <= 3 if C > 0 else 5}}\n", 4, "Put brackets round the choice"),
        (f"{HEAD}sets:\n  A: {{pairs: [I, I]}}\n", 4, "columns: [from, to]"),
        (f"{HEAD}structures:\n  net: {{of: J}}\n", 4, "no simple set is called 'J'"),
        (f"{HEAD}objectives:\n  o: {{weight: 2}}\n", 4, "needs 'minimize' or 'maximize'"),
        (f"{HEAD}parameters:\n  p: {{minimum_of: T, subject_to: [nothing]}}\n", 4, "no constraint is called"),
    ],
)
def test_faults_of_structure(text, line, words, write):
    (fault,) = faults(write, text)
    assert fault.place.line == line
    assert words in str(fault)


def test_the_faults_of_a_file_come_together(write):
    text = f"{HEAD}expressions:\n  A: {{expr: T ^ 2}}\n  B: {{expr: A + nope}}\n  D: {{exp: T}}\n"
    assert [fault.place.line for fault in faults(write, text)] == [4, 5, 6]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEAD}expressions:\n  A: {{expr: {'1 + ' * 3000}1}}", "limit of 10,000 characters"),
        (f"{HEAD}expressions:\n  A: {{expr: {'exp(' * 70}1{')' * 70}}}", "limit of 60"),
        (f"{HEAD}expressions:\n  A: {{expr: 0 {'-' * 9000}1}}", "limit of 60"),
        (f"format: 1\ndoc: {'[' * 60}{']' * 60}", "limit of 50 levels"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)), "aliases unfold"),
        ("a: &a [*a]", "aliases unfold"),
        ("#" * 5_000_000, "limit of 4 MiB"),
    ],
    ids=["length", "depth", "signs", "nesting", "aliases", "endless alias", "size"],
)
def test_limits(text, words, write):
    assert words in str(faults(write, text)[0])


def test_includes_have_a_depth_limit(write):
    for number in range(60):
        write(f"part{number}.yaml", f"format: 1\ninclude: [part{number + 1}]\n")
    assert "limit of 50" in str(faults(write, "format: 1\ninclude: [part0]\n")[0])


def model_with(write, condition):
    return write("m.yaml", f"{HEAD}objectives:\n  o:\n    minimize: sum(d[i] for i in I if {condition})\n")


@pytest.mark.parametrize(("condition", "column"), [('i != "05"', 43), ('"05" == i', 38)])
def test_a_quoted_label_has_to_be_in_the_data(condition, column, run, write):
    finished = run("check", model_with(write, condition), "table1")
    assert (finished.code, finished.err.splitlines()[0]) == (
        2,
        f"Error: m.yaml:5:{column}: the data has no subsystem '05'",
    )


@pytest.mark.parametrize("condition", ['i != "5"', '"05" in I and i == "05"'])
def test_a_quoted_label_that_is_there_or_is_tested_for(condition, run, write):
    assert run("check", model_with(write, condition), "table1").code == 0


def test_a_fault_in_a_scalar_item_gives_its_bare_name(run, write):
    finished = run("check", write("m.yaml", f'{HEAD}constraints:\n  k:\n    expr: d["9"] <= 1\n'), "table1")
    assert "in k: the data has no d[9]" in finished.err
