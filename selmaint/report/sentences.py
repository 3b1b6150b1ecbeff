"""What a Result's status and verdict mean, in the user's words."""

from selmaint.errors import listing
from selmaint.formatting import apart, count
from selmaint.report.sections import plan_text
from selmaint.result import Result


def headline(result: Result) -> list[str]:
    return [*_status_lines(result), *(result.conflict.explanation if result.conflict else ()), *_verdict_lines(result)]


def _status_lines(result: Result) -> list[str]:
    if result.evaluation:
        return [_evaluation_line(result)]
    method = f" by the {result.method} method" if result.method and not result.comparison else ""
    if result.front is not None:
        state = "complete" if result.front_complete else "incomplete: the search stopped early"
        return [f"Pareto front of {count(len(result.front), 'point')}, {state}."]
    if result.status == "optimal":
        gap = result.inputs.options.get("gap")
        what = "Each plan is optimal for its method" if result.comparison else "Optimal plan"
        return [f"{what}{method}" + (f", proven to within the gap of {gap:g} that was set." if gap else ".")]
    if result.status == "feasible":
        stage = next((stage for stage in result.stages if stage.status in ("feasible", "unknown")), None)
        lines = [f"A feasible plan{method}, not proven optimal."]
        if stage and stage.value is not None and stage.bound is not None:
            value, bound = apart(stage.value, stage.bound, 9)
            gap_text = "" if stage.gap is None else f", a gap of {stage.gap:.2g}"
            lines += [f"{stage.name} is {value}; no plan can beat {bound}{gap_text}."] if value != bound else []
        return lines
    return [
        {
            "infeasible": "Infeasible: no plan meets every constraint.",
            "unbounded": "Unbounded: the objective improves without end. A bound or a constraint is missing.",
        }.get(result.status, "No plan was found, and none was ruled out: a limit was hit or the solvers failed.")
    ]


def _evaluation_line(result: Result) -> str:
    assert result.evaluation is not None
    if broken := result.evaluation.broken:
        return f"This plan breaks {listing(broken)}."
    if result.status == "optimal":
        return "This plan keeps every limit and is optimal."
    if result.evaluation.optimum.status != "optimal":
        return "This plan keeps every limit. The optimum was not proven."
    optimum = plan_text(result, result.evaluation.optimum.plan)
    if optimum == plan_text(result, result.plan):
        return "This plan keeps every limit and makes the optimum's decisions, but its real variables could be better."
    return "This plan keeps every limit but is not the optimum" + (f", {optimum}." if len(optimum) < 80 else ".")


def _verdict_lines(result: Result) -> list[str]:
    check = result.crosscheck
    meaning = {
        "agree": "every stage has two proofs that match",
        "skipped": "no second proof was asked for",
        "disagree": "a solver's proof is contradicted by a verified plan, and the better plan is the one shown",
        "inconclusive": f"nothing contradicts the answer, but {'; '.join(check.reasons)}",
    }[check.verdict]
    return [f"Cross-check: {check.verdict} ({meaning})."]


def title(result: Result) -> str:
    on = f" on {', '.join(result.inputs.data[:4])}" if result.inputs.data else ""
    return f"{result.title} ({result.model}{on})" if result.title else f"{result.model}{on}"
