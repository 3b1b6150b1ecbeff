import oracle
import pytest
from systems import TABLE_1

import selmaint


def as_plan(*repairs):
    return [{"subsystem": number, "d": count} for number, count in enumerate(repairs, 1)]


def test_compare_gives_what_each_method_gives_alone():
    result = selmaint.compare("eq08", "table1")
    assert result.crosscheck.verdict == "agree"
    assert [one.name for one in result.comparison.payoff] == [f"reliability[{i}]" for i in "15234"]
    for one in result.comparison.methods:
        alone = selmaint.solve("eq08", "table1", method=one.name.split(",")[0], normalize="," in one.name, check=False)
        # Subsystems 2 and 3 are equally reliable, so plans that swap them tie.
        assert sorted(one.objectives["reliability"].values()) == sorted(alone.objectives["reliability"].values())
        expected = oracle.outcome(TABLE_1, list(one.plan["d"].values()))
        assert (one.expressions["T"], one.expressions["C"]) == pytest.approx((expected.time, expected.cost))


def test_compare_needs_several_objectives(run):
    finished = run("compare", "eq16", "table1")
    assert (finished.code, "single objective" in finished.err) == (2, True)


def test_a_feasible_plan_is_told_its_distance():
    result = selmaint.evaluate("eq16", "table1", plan=as_plan(3, 2, 2, 2, 3))
    assert (result.status, result.evaluation.broken) == ("feasible", ())
    expected = oracle.outcome(TABLE_1, [3, 2, 2, 2, 3]).time - oracle.outcome(TABLE_1, [2, 1, 2, 2, 2]).time
    assert result.evaluation.distance == {"time": pytest.approx(expected)}


def test_broken_limits_are_named(run, write):
    write("plan.csv", "subsystem,d\n1,3\n2,2\n3,0\n4,1\n5,0\n")
    finished = run("evaluate", "eq31", "table1", "--plan", "plan.csv")
    assert (finished.code, "This plan breaks floor_5." in finished.out) == (3, True)


def test_subsystems_left_out_get_no_repairs_and_a_warning():
    result = selmaint.evaluate("max_reliability", "table1", plan=as_plan(1, 1))
    assert list(result.plan["d"].values()) == [1, 1, 0, 0, 0]
    assert "does not mention d[3], d[4], d[5]" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("subsystem,d\n1,4\n", "row 2, column 'd': d[1] = 4 lies outside its bounds, 0 to 3"),
        ("subsystem,d\n1,0.5\n", "0.5 is not a whole number"),
        ("subsystem,d\n9,1\n", "the data has no d[9]"),
        ("subsystem,d\n1,1\n1,2\n", "d[1] is given twice"),
        ("subsystem,jobs\n1,1\n", "Use the columns subsystem, d."),
    ],
)
def test_a_faulty_plan(text, words, run, write):
    finished = run("evaluate", "eq15", "table1", "--plan", write("plan.csv", text))
    assert (finished.code, words in finished.err) == (2, True)
