"""Fault trees in the Open-PSA Model Exchange Format, turned into a table of blocks and one of basic events.

A gate says when something fails, and a block when it works. So a gate that fails once k of its n inputs do is a
block that needs n - k + 1 of them: `or` needs all, and `and` needs one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from selmaint.data.contents import Absent, Cell, Contents, Table, Unreadable, as_label
from selmaint.data.formats import markup
from selmaint.data.vocabulary import BLOCK_COLUMNS, DESCRIPTION, Vocabulary
from selmaint.errors import DataError, Fault, suggest

MAX_DEPTH = 200
_ROOTS = ("opsa-mef", "open-psa")
_CONTAINERS = (*_ROOTS, "define-fault-tree", "define-component", "model-data")
_GATE, _EVENT, _PARAMETER = "define-gate", "define-basic-event", "define-parameter"
_REFERENCES = ("gate", "basic-event", "event")
_NEGATIONS = ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")
_REMARKS = ("label", "attributes")
_TAKEN = "A fault tree may hold gates of <and>, <or> and <atleast>, and basic events that fail independently."


@dataclass
class _Element:
    tag: str
    keys: dict[str, str]
    line: int
    children: list["_Element"] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return as_label(self.keys.get("name", ""))

    @property
    def content(self) -> list["_Element"]:
        return [child for child in self.children if child.tag not in _REMARKS]


def read_fault_tree(text: str, origin: str, vocabulary: Vocabulary) -> Contents:
    root = _parse(text, origin)
    if root.tag not in _ROOTS:
        hint = "A fault tree starts with <opsa-mef>. Save a spreadsheet as .xlsx or .csv."
        raise DataError(Fault(f"{origin}, line {root.line}", f"<{root.tag}> is not an Open-PSA fault tree", hint))
    if not vocabulary.structures:
        raise DataError(Fault(origin, "is a fault tree, but the model has no structure that it could be"))
    structure = vocabulary.structure_in(origin)
    tree = _Tree(root, origin)
    if tree.faults:
        raise DataError(*tree.faults)
    lines, rows = zip(*tree.blocks, strict=True)
    events = list(tree.defined[_EVENT].values())
    columns: dict[str, list[Cell]] = {
        vocabulary.definition.sets[structure.of.value].column: [event.name for event in events],
        DESCRIPTION: [
            " ".join("".join(t for c in e.children if c.tag == "label" for t in c.text).split()) for e in events
        ],
    }
    if structure.failure:
        columns[structure.failure.value] = list(map(tree.probability, events))
    listed = Table(origin, list(columns), list(zip(*columns.values(), strict=True)), [e.line for e in events], "line")
    return Contents(tables=[Table(origin, BLOCK_COLUMNS, rows, lines, "line"), *([listed] if events else [])])


def _parse(text: str, origin: str) -> _Element:
    open_elements = [_Element("", {}, 0)]

    def start(tag: str, keys: dict[str, str], line: int) -> None:
        if len(open_elements) > MAX_DEPTH:
            raise DataError(Fault(f"{origin}, line {line}", f"nested deeper than the limit of {MAX_DEPTH} levels"))
        element = _Element(tag.lower(), {key.lower(): value for key, value in keys.items()}, line)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    # A declaration must come first, but editors and mail programs put blank lines before it.
    body = text.lstrip()
    head, mark, rest = body.partition("?>") if body.startswith("<?xml") else ("", "", body)
    moved = "\n" * text.count("\n", 0, len(text) - len(body))
    markup.scan(
        head + mark + moved + rest, origin, start, open_elements.pop, lambda part: open_elements[-1].text.append(part)
    )
    return open_elements[0].children[0]


class _Tree:
    def __init__(self, root: _Element, origin: str) -> None:
        self.origin = origin
        self.faults: list[Fault] = []
        self.defined: dict[str, dict[str, _Element]] = {_GATE: {}, _EVENT: {}, _PARAMETER: {}}
        self.blocks: list[tuple[int, list[Cell]]] = []
        self.define(root)
        for name, gate in self.defined[_GATE].items():
            if len(gate.content) == 1:
                self.add_block(name, gate.content[0], gate.line)
            else:
                self.fault(gate, f"the gate '{name}' needs one formula, and has {len(gate.content)}")
        if not self.defined[_GATE]:
            self.fault(root, "the fault tree has no gate")

    def fault(self, element: _Element, message: str, hint: str = "") -> None:
        self.faults.append(Fault(f"{self.origin}, line {element.line}", message, hint))

    def define(self, element: _Element) -> None:
        if element.tag in _CONTAINERS:
            for child in element.content:
                self.define(child)
        elif element.tag not in self.defined:
            self.fault(element, f"<{element.tag}> cannot be used", _TAKEN)
        elif not element.name:
            self.fault(element, f"<{element.tag}> has no name")
        elif (first := self.defined[element.tag].setdefault(element.name, element)) is not element:
            self.fault(element, f"'{element.name}' is defined twice", f"It first stands in line {first.line}.")

    def add_block(self, name: str, formula: _Element, line: int) -> None:
        inputs = [formula] if formula.tag in _REFERENCES else formula.content
        if formula.tag in _NEGATIONS:
            hint = "With one, a part that works could make the system fail. Use <and>, <or> and <atleast> only."
            self.fault(formula, f"the gate '{name}' has a negation, <{formula.tag}>", hint)
        elif formula.tag not in ("and", "or", "atleast", *_REFERENCES):
            self.fault(formula, f"<{formula.tag}> cannot be used", _TAKEN)
        elif not inputs:
            self.fault(formula, f"<{formula.tag}> has no input")
        else:
            parts = tuple(self.parts(name, inputs))
            # An input that stands twice changes neither `and` nor `or`.
            parts = parts if formula.tag == "atleast" else tuple(dict.fromkeys(parts))
            needs = len(parts) - self.failures_needed(formula, len(parts)) + 1
            self.blocks.append((line, [name, str(needs), Unreadable("; ".join(parts), parts)]))

    def parts(self, name: str, inputs: list[_Element]) -> Iterator[str]:
        for number, element in enumerate(inputs, 1):
            if element.tag not in _REFERENCES:
                self.add_block(f"{name}.{number}", element, element.line)
                yield f"{name}.{number}"
                continue
            if not element.name:
                self.fault(element, f"<{element.tag}> has no name")
            elif element.tag == "gate" and element.name not in self.defined[_GATE]:
                hint = "" if self.faults else suggest(element.name, self.defined[_GATE])
                self.fault(element, f"unknown gate '{element.name}'", hint)
            yield element.name

    def failures_needed(self, formula: _Element, count: int) -> int:
        if formula.tag != "atleast":
            return count if formula.tag == "and" else 1
        written = formula.keys.get("min", "").strip()
        if not (written.isdecimal() and len(written) < 10 and 1 <= int(written) <= count):
            self.fault(formula, f"<atleast> needs a 'min' from 1 to its {count} inputs, not '{written}'")
            return 1
        return int(written)

    def probability(self, event: _Element) -> Cell:
        """A constant, or a parameter that is one. Anything else is a fault only if no other data stands in."""
        if not event.content:
            return Absent()
        value = event.content[0]
        if value.tag == "parameter" and (named := self.defined[_PARAMETER].get(value.name)) and named.content:
            value = named.content[0]
        if value.tag in ("float", "int"):
            return value.keys.get("value", "").strip()
        return Unreadable(f"the probability of '{event.name}' is given by <{value.tag}>, and only <float> can be read")
