"""Plans in words, and what changes from one plan to another."""

from collections.abc import Mapping, Sequence
from typing import Any

from selmaint.formatting import number
from selmaint.report.sections import Key, flat
from selmaint.result import Heading

Headings = Mapping[str, Heading]
Plan = Mapping[str, Any]
# The paper writes a plan as (1, 1, 1, 2, 2), which reads well up to this many numbers.
PLAN_AS_TUPLE = 14
# How many decisions a summary names in one cell.
NAMED_IN_SUMMARY = 4


def in_words(headings: Headings, plan: Plan | None, most: int | None = None) -> str:
    """For example "pump 1 (replace), pump 2 (repair)". Only the first `most` are named."""
    if not (decided := _decisions(headings, plan)):
        return ""
    phrases = [
        _phrase(headings[name], item, choices)
        for name, value in decided.items()
        for item, choices in _by_item(value).items()
    ]
    return _joined(phrases, ", ", most) or "nothing"


def changes(headings: Headings, old: Plan | None, new: Plan | None, most: int | None = None) -> str:
    """For example "add pump 1 (replace); drop valve 2 (replace); pump 2 (overhaul instead of repair)"."""
    added, dropped, altered = [], [], []
    for name, value in _decisions(headings, new).items():
        heading, earlier = headings[name], (old or {}).get(name, 0)
        # Neighbouring plans differ in few places, and comparing dicts finds those quickly.
        if isinstance(value, dict) and isinstance(earlier, dict):
            differing = [item for item in value | earlier if value.get(item) != earlier.get(item)]
            earlier, value = ({item: side[item] for item in differing if item in side} for side in (earlier, value))
        was, now = _by_item(earlier), _by_item(value)
        for item in (item for item in now | was if now.get(item) != was.get(item)):
            if len(heading.columns) < 2 and not heading.is_binary:
                amounts = (number(side.get(item, {(): 0})[()]) for side in (was, now))
                altered.append(_about(heading, item, f"{heading.label} {' to '.join(amounts)}"))
            elif item not in was:
                added.append(f"add {_phrase(heading, item, now[item])}")
            elif item not in now:
                dropped.append(f"drop {_phrase(heading, item, was[item])}")
            else:
                choices = (_choices(heading, side[item]) for side in (now, was))
                altered.append(_about(heading, item, " instead of ".join(choices)))
    return _joined([*added, *dropped, *altered], "; ", most) or "no change"


def as_tuple(headings: Headings, plan: Plan | None) -> str:
    """A plan that is one short list of counts, as (1, 1, 1, 2, 2); empty for any other."""
    if len(decided := _decisions(headings, plan)) == 1:
        ((name, value),) = decided.items()
        if len(headings[name].columns) == 1 and len(value) <= PLAN_AS_TUPLE and not headings[name].is_binary:
            return f"({', '.join(map(number, value.values()))})"
    return ""


def plan_text(headings: Headings, plan: Plan | None, most: int | None = None) -> str:
    return as_tuple(headings, plan) or in_words(headings, plan, most)


def steps(headings: Headings, plans: Sequence[Plan | None], most: int | None = None) -> list[str]:
    """The first plan in words, and for each later one what changes from the last before it."""
    found, last = [], None
    for plan in plans:
        found.append(changes(headings, last, plan, most) if plan and last else in_words(headings, plan, most))
        last = plan or last
    return found


def work_on_items(headings: Headings, plan: Plan, column: str) -> dict[str, str]:
    """What the plan does on each member of a column, such as "replace" or "2 x type 3"."""
    found: dict[str, list[str]] = {}
    for name, value in _decisions(headings, plan).items():
        for item, amounts in _by_item(value).items() if headings[name].columns[:1] == (column,) else ():
            found.setdefault(item, []).append(_what(headings[name], amounts))
    return {item: ", ".join(texts) for item, texts in found.items()}


def _decisions(headings: Headings, plan: Plan | None) -> dict[str, Any]:
    return {
        name: value
        for name, value in (plan or {}).items()
        if headings[name].is_decision and headings[name].shown and not headings[name].is_assignment
    }


def _by_item(value: Any) -> dict[str, dict[Key, float]]:
    """A variable's entries that are not 0: by their first label, and then by their others."""
    found: dict[str, dict[Key, float]] = {}
    for key, amount in flat(value).items():
        if amount:
            found.setdefault(key[0] if key else "", {})[key[1:]] = amount
    return found


def _phrase(heading: Heading, item: str, amounts: dict[Key, float]) -> str:
    return _about(heading, item, _what(heading, amounts))


def _what(heading: Heading, amounts: dict[Key, float]) -> str:
    if len(heading.columns) > 1:
        return _choices(heading, amounts)
    return heading.label if heading.is_binary else f"{heading.label} {number(amounts[()])}"


def _about(heading: Heading, item: str, what: str) -> str:
    return f"{name_of(heading.columns[0], item)} ({what})" if heading.columns else what


def _choices(heading: Heading, amounts: dict[Key, float]) -> str:
    texts = []
    for key, amount in amounts.items():
        labels = ", ".join(map(name_of, heading.columns[1:], key))
        texts.append(labels if heading.is_binary else " x ".join(filter(None, [number(amount), labels])))
    return " and ".join(texts)


def name_of(column: str, label: str) -> str:
    """A label such as "3" or "B" says little without the heading of its column."""
    return f"{column} {label}" if len(label) < 2 or not any(map(str.isalpha, label)) else label


def _joined(phrases: list[str], separator: str, most: int | None) -> str:
    if most is None or len(phrases) <= most + 1:
        return separator.join(phrases)
    return f"{separator.join(phrases[:most])} and {len(phrases) - most:,} more"
