"""Reading and checking the sections `work` and `risk` of a model file."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import yaml

from selmaint.errors import Fault, ModelError
from selmaint.language import items, syntax
from selmaint.language.kinds import NUMBER, TRUTH, Scope
from selmaint.language.meaning import Meanings
from selmaint.language.reader import FileReader
from selmaint.language.reporting import Reporting, Risk, Undone, Work
from selmaint.language.source import Source, Text, name_faults

WORK_KEYS = ("job", "done_by", "group", "duration", "window", "worth", "columns", "undone")
UNDONE_KEYS = ("for", "if", "label", "columns")
RISK_KEYS = ("of", "parts")
# The work list adds these columns itself.
ADDED_COLUMNS = ("worth", "start", "end")


def read_reporting(sections: Sequence[tuple[str, Source, yaml.Node]], definition: items.Definition) -> Reporting:
    """`sections` are in the order of inclusion, so that a file can amend what it includes."""
    found, faults = Reporting(), []
    for key, source, node in sections:
        reader = FileReader(source)
        if key == "work":
            found = replace(found, work=reader.attempt(_work, reader, node, found.work))
        else:
            found = replace(found, risk=reader.attempt(_risk, reader, node))
        faults += reader.file.faults
    if found.work and not faults:
        faults += _work_faults(found.work, definition)
    if faults:
        raise ModelError(*faults)
    return replace(found, risk=found.risk and _checked_risk(found.risk, definition))


def _entries(
    reader: FileReader, node: yaml.Node, allowed: Collection[str] | None, needed: Iterable[str] = ()
) -> dict[str, yaml.Node]:
    entries = {key: value for key, (_, value) in reader.mapping(node, allowed).items()}
    if missing := [key for key in needed if key not in entries]:
        raise reader.fault(node, f"this section needs {' and '.join(map(repr, missing))}")
    return entries


def _formula(reader: FileReader, node: yaml.Node) -> syntax.Formula:
    return reader.fields("expr", node)["expr"]


def _columns(reader: FileReader, node: yaml.Node | None) -> dict[str, syntax.Formula]:
    return {name: _formula(reader, value) for name, value in _entries(reader, node, None).items()} if node else {}


def _work(reader: FileReader, node: yaml.Node, included: Work | None) -> Work:
    """A section that names a `job` starts afresh; any other amends the one that was included."""
    entries = _entries(reader, node, WORK_KEYS, () if included else ("job",))
    work = included if included and "job" not in entries else Work(reader.text(entries["job"]))
    given: dict[str, Any] = {k: reader.text(entries[k]) for k in ("done_by", "group", "duration") if k in entries}
    given |= {key: _formula(reader, entries[key]) for key in ("window", "worth") if key in entries}
    if "undone" in entries:
        given["undone"] = _undone(reader, entries["undone"], work.undone)
    return replace(work, columns=work.columns | _columns(reader, entries.get("columns")), **given)


def _undone(reader: FileReader, node: yaml.Node, included: Undone | None) -> Undone:
    entries = _entries(reader, node, UNDONE_KEYS, () if included else ("for", "if"))
    given: dict[str, Any] = dict(vars(included)) if included else {}
    for key in entries.keys() & {"for", "label"}:
        given |= reader.fields(key, entries[key])
    if "if" in entries:
        given["condition"] = _formula(reader, entries["if"])
    given["columns"] = given.get("columns", {}) | _columns(reader, entries.get("columns"))
    return Undone(**given)


def _risk(reader: FileReader, node: yaml.Node) -> Risk:
    entries = _entries(reader, node, RISK_KEYS, RISK_KEYS)
    return Risk(reader.text(entries["of"]), reader.text(entries["parts"]))


def _work_faults(work: Work, definition: items.Definition) -> list[Fault]:
    indexed = [item.name for item in definition.of_kind(items.Variable) if item.loops]
    faults = name_faults(work.job, "a variable with an index", indexed)
    if faults := faults + name_faults(work.done_by, "a variable with an index", indexed):
        return faults
    job, listed = (definition.items[text.value] for text in (work.job, work.done_by or work.job))
    scope = dict(zip(listed.indices, definition.axes(listed), strict=True))
    if work.done_by and not dict(zip(job.indices, definition.axes(job), strict=True)).items() < scope.items():
        message = (
            f"'{listed.name}' needs the indices of '{job.name}' ({', '.join(job.indices)}), and one for who does it"
        )
        return [Fault(work.done_by.place(), message)]
    faults += name_faults(work.group, f"an index of '{listed.name}'", scope)
    meanings = Meanings(definition, set())
    faults += _column_faults(meanings, work.columns, scope)
    numeric = [
        name for name, formula in work.columns.items() if meanings.kind(formula.root, scope) not in definition.sets
    ]
    faults += name_faults(work.duration, "a column of numbers", numeric)
    if work.window:
        meanings.expect(work.window.root, {}, NUMBER)
        faults += meanings.take_faults(work.window.text)
    if work.worth:
        faults += _worth_faults(Meanings(definition, set()), work.worth, scope)
    if work.undone:
        faults += _undone_faults(Meanings(definition, set()), work.undone)
    return faults


def _column_faults(meanings: Meanings, columns: Mapping[str, syntax.Formula], scope: Scope) -> list[Fault]:
    taken = {
        *ADDED_COLUMNS,
        *(meanings.definition.sets[a].column for a in scope.values() if a in meanings.definition.sets),
    }
    faults = []
    for name, formula in columns.items():
        if name in taken:
            meanings.report(formula.root, f"the list has a column '{name}' already", "Choose another name.")
        elif meanings.kind(formula.root, scope) == TRUTH:
            meanings.report(formula.root, "a column holds a number or a label, not a condition")
        faults += meanings.take_faults(formula.text)
    return faults


def _worth_faults(meanings: Meanings, worth: syntax.Formula, scope: Scope) -> list[Fault]:
    meanings.kind(worth.root, scope)
    item = meanings.definition.items.get(getattr(worth.root, "name", ""))
    if not meanings.errors and not isinstance(item, items.Expression):
        meanings.report(worth.root, "'worth' is one named expression", "Give the formula a name under 'expressions'.")
    return meanings.take_faults(worth.text)


def _undone_faults(meanings: Meanings, undone: Undone) -> list[Fault]:
    scope = meanings.enter(undone.loops, {})
    faults = meanings.take_faults(undone.loop_text)
    meanings.expect(undone.condition.root, scope, TRUTH)
    return faults + meanings.take_faults(undone.condition.text) + _column_faults(meanings, undone.columns, scope)


def _checked_risk(risk: Risk, definition: items.Definition) -> Risk:
    expressions = {item.name: item for item in definition.of_kind(items.Expression)}
    scalars, indexed = ([name for name, item in expressions.items() if len(item.indices) == n] for n in (0, 1))
    faults = name_faults(risk.of, "an expression with no index", scalars)
    if faults := faults + name_faults(risk.parts, "an expression with one index", indexed):
        raise ModelError(*faults)
    through: set[str] = set()
    gates = []
    waiting: list[tuple[syntax.Node, Text]] = [(syntax.Name(0, risk.of.value), risk.of)]
    while waiting:
        node, text = waiting.pop()
        match node:
            case syntax.Name(_, name) if name in expressions:
                if name not in (risk.parts.value, *through):
                    through.add(name)
                    waiting.append((expressions[name].expr.root, expressions[name].expr.text))
            case syntax.Chain(_, (syntax.Number(_, 1), chance), ("-",)):
                waiting.append((chance, text))
            case syntax.Chain(_, factors, signs) if set(signs) == {"*"}:
                gates.append("prod")
                waiting += [(factor, text) for factor in factors]
            case syntax.Aggregate(_, "prod" | "at_least" | "works" | "fails" as function, chance):
                gates.append(function)
                waiting.append((chance, text))
            case _:
                hint = f"Build it from '{risk.parts.value}' by products, '1 -', at_least, works or fails."
                raise ModelError(Fault(text.place(node.at), f"'risk' cannot follow {risk.of.value} here", hint))
    if len(gates) > 1 and {"works", "fails"} & set(gates):
        hint = "Put all of the system into the structure."
        raise ModelError(Fault(risk.of.place(), f"{risk.of.value} joins a structure with other chances", hint))
    return replace(risk, through=frozenset(through))
