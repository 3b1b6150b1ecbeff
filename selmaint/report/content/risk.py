"""The risk that a plan leaves: where it lies, and a picture of the structure with the plan marked on it."""

from collections.abc import Sequence
from dataclasses import replace

from selmaint.errors import listing
from selmaint.formatting import number
from selmaint.report.charts import RED, Drawing, Mark
from selmaint.report.content.plans import name_of
from selmaint.report.sections import ROWS_IN_SUMMARY, Notice, Percent, Section, flat
from selmaint.result import Result, Risk, Share

IN_SUMMARY = 5
NOTE = "A share is how much of the risk that is left would go if that one could not fail."
WORKED_ON, UNTOUCHED, OUT = "#bfe3c6", "#ffffff", "#c9ced2"


def _section(risk: Risk, heading: str, shares: Sequence[Share], most: int | None) -> Section:
    columns = [heading, "share of the risk", "chance of failure"][: 3 if shares is risk.parts else 2]
    shares = [entry for entry in shares if entry.share]
    most = None if most and len(shares) <= most + 3 else most
    rows = [[entry.name, Percent(entry.share), entry.failure][: len(columns)] for entry in shares[:most]]
    title = f"Risk by {heading}"
    if len(rows) < len(shares):
        title += f": the greatest {len(rows)} of {len(shares):,}"
    return Section(title, columns, rows)


def sections(result: Result, most: int | None = None) -> list[Section]:
    if not (risk := result.risk):
        return []
    part, block = risk._headings
    return [_section(risk, block, risk.blocks, most), replace(_section(risk, part, risk.parts, most), note=NOTE)]


def single_points(result: Result, most: int | None = ROWS_IN_SUMMARY) -> list[Notice]:
    if not (risk := result.risk) or (risk.failure == 1 and not risk.single_points):
        return []
    found = set(risk.single_points)
    names = [name_of(risk._headings[0], entry.name) for entry in risk.parts if entry.name in found]
    return [Notice([f"Single points of failure after this plan: {listing(names, most or len(names)) or 'none'}."])]


def drawings(result: Result) -> list[Drawing]:
    if not (risk := result.risk):
        return []
    work = _work_on_parts(result, risk._headings[0])
    marks = {
        entry.name: Mark(
            OUT if entry.failure == 1 else WORKED_ON if entry.name in work else UNTOUCHED,
            work.get(entry.name, "out" if entry.failure == 1 else ""),
            entry.name in risk.single_points,
        )
        for entry in risk.parts
    }
    colours = {mark.colour for mark in marks.values()}
    legend = [(text, colour) for text, colour in (("in the plan", WORKED_ON), ("stays out", OUT)) if colour in colours]
    legend += [("outline: single point of failure", RED)] * bool(risk.single_points)
    named = frozenset(entry.name for entry in risk.blocks)
    return [Drawing("Structure", risk._structure, named, marks, legend)]


def _work_on_parts(result: Result, heading: str) -> dict[str, str]:
    """What the plan decides about each part, such as "replace", or "2 x type 3" for a count."""
    found: dict[str, list[str]] = {}
    for name, value in result.plan.items():
        about = result._headings[name]
        if about.is_decision and about.shown and not about.is_assignment and about.columns[:1] == (heading,):
            for (part, *others), amount in flat(value).items():
                what = ", ".join(map(name_of, about.columns[1:], others)) or about.label
                if amount:
                    found.setdefault(part, []).append(what if about.is_binary else f"{number(amount)} x {what}")
    return {part: ", ".join(texts) for part, texts in found.items()}
