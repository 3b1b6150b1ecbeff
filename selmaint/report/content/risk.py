"""The risk that a plan leaves: where it lies, and a picture of the structure with the plan marked on it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from selmaint.errors import listing
from selmaint.formatting import number
from selmaint.report.charts import RED, Drawing, Mark
from selmaint.report.content.plans import name_of
from selmaint.report.sections import ROWS_IN_SUMMARY, Notice, Percent, Section, flat, without_empty_columns
from selmaint.result import Result, Share

IN_SUMMARY = 5
NOTE = "A share is how much of the risk that is left would go if that one could not fail."
WORKED_ON, UNTOUCHED, OUT = "#bfe3c6", "#ffffff", "#c9ced2"


def sections(result: Result, most: int | None = None) -> list[Section]:
    if not (risk := result.risk):
        return []
    part, block = risk._headings
    parts = _section(part, risk.parts, risk._descriptions, most)
    return [_section(block, risk.blocks, {}, most), replace(parts, note=NOTE)]


def _section(heading: str, shares: Sequence[Share], descriptions: Mapping[str, str], most: int | None) -> Section:
    shares = [entry for entry in shares if entry.share]
    # It is not worth leaving out a row or two.
    shown = shares[:most] if most and len(shares) > most + 3 else shares
    title = f"Risk by {heading}" + f": the greatest {len(shown)} of {len(shares):,}" * (len(shown) < len(shares))
    rows = [[entry.name, descriptions.get(entry.name), Percent(entry.share), entry.failure] for entry in shown]
    return without_empty_columns(
        Section(title, [heading, "description", "share of the risk", "chance of failure"], rows)
    )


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
