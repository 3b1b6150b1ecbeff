"""The kinds of value in a formula, where one may stand for another, and what to say where it may not."""

from collections.abc import Sequence

from selmaint.errors import Fault, suggest
from selmaint.language import syntax as s
from selmaint.language.dependence import Dependence, Known, is_structure_call
from selmaint.language.items import Definition, Quoted
from selmaint.language.source import Text

# Any other kind is the name of the set that a label belongs to.
NUMBER, TRUTH, ANY_LABEL, FAULTY = "a number", "a condition", "a label", "faulty kind"
Scope = dict[str, str]
Read = tuple[s.Node, str]

_ON_DATA = {
    "'lower'": "Write it as a constraint.",
    "'upper'": "Write it as a constraint.",
    "'value'": "Declare it under 'expressions' instead.",
    "this 'if'": "Move the test into the formula, as in '(a if x[i] > 0 else b)'.",
    "floor": "For floor(a / b) of whole numbers, declare an integer n; ask that b * n <= a and a <= b * n + b - 1.",
    "ceil": "For ceil(a / b) of whole numbers, declare an integer n; ask that b * n >= a and b * n <= a + b - 1.",
    "'%' or '//'": "Declare integer variables q and r, with r between 0 and k - 1, and ask that x == k * q + r.",
}


class Kinds:
    """Collects the faults of one formula at a time."""

    def __init__(self, definition: Definition, broken: set[str]) -> None:
        self.definition = definition
        self.broken = broken
        self.dependence = Dependence(definition)
        self.known = self.dependence.known
        self.ordered = {name for name, declared in definition.sets.items() if declared.ordered}
        self.errors: list[s.FormulaError] = []
        self.compared: list[tuple[s.Label, str]] = []
        self.quoted: list[Quoted] = []
        self.warnings: dict[str, str] = {}
        # Labels that the model itself looks for with `in`, and so expects to be missing at times.
        self.optional: set[tuple[str, str]] = set()

    def report(self, node: s.Node, message: str, hint: str = "") -> str:
        self.errors.append(s.FormulaError(node.at, message, hint))
        return FAULTY

    def take_faults(self, text: Text) -> list[Fault]:
        self.quoted += [Quoted(label.value, axis, text.place(label.at)) for label, axis in self.compared]
        errors, self.errors, self.compared = self.errors, [], []
        return [Fault(text.place(error.at), error.message, error.hint) for error in errors]

    def converted(self, read: Read, wanted: str) -> s.Node:
        """Where a number is wanted, a member stands for the number that its label spells."""
        node, found = read
        if wanted == NUMBER and found in self.definition.sets:
            position = position_in(node)
            return s.Conversion(node.at, "number_at" if position else "number_of", found, position or node)
        kinds = {found, wanted}
        if len(kinds) > 1 and FAULTY not in kinds and (ANY_LABEL not in kinds or kinds & {NUMBER, TRUTH}):
            self.report(node, f"expected {_describe(wanted)}, found {_describe(found)}", self.advice(found, wanted))
        return node

    def advice(self, found: str, wanted: str) -> str:
        sets = self.definition.sets
        if found == TRUTH:
            return "Write '1 if condition else 0'."
        if wanted == TRUTH:
            return "Compare it with something, as in 'x > 0'."
        if found in sets and wanted in sets:
            return f"Run the index over {wanted}. If both sets have numbers for labels, write number(t)."
        return 'Put quotes round a label, as in "1".' if found == NUMBER else ""

    def demand_known(self, node: s.Node, by: Known, user: str) -> None:
        for part in s.walk(node) if by < Known.PLAN else ():
            if isinstance(part, s.Name) and self.known(part.name) > by:
                what = "the plan" if self.known(part.name) is Known.PLAN else "an ideal value"
                hint = _ON_DATA.get(user, "Use data here.")
                self.report(part, f"{user} cannot depend on {what}, as '{part.name}' does", hint)
            elif is_structure_call(part):
                hint = "Use it in a named expression, a constraint or an objective."
                self.report(part, f"{user} cannot hold the chance that a structure works or fails", hint)

    def demand_integer(self, node: s.Node, user: str) -> None:
        if real := self.dependence.real_variable(node):
            hint = (
                f"Add a binary y for the case, with a constraint such as '{real} <= most * y', and calculate with y."
                f" Or give '{real}' 'domain: integer' and bounds."
            )
            self.report(node, f"{user} cannot depend on the real variable '{real}'", hint)

    def axes_of_set(self, name: s.Name, count: int) -> tuple[str, ...]:
        if name.name in self.definition.sets:
            axes = self.definition.axes_of_set(name.name)
            if len(axes) == count:
                return axes
            self.report(name, f"a member of {name.name} has {len(axes)} label(s), not {count}")
        elif name.name not in self.broken:
            self.report(name, f"unknown set '{name.name}'", suggest(name.name, self.definition.sets))
        return (FAULTY,) * count

    def one_set(self, kinds: Sequence[str]) -> str | None:
        """The set that all these kinds belong to, if there is one."""
        return kinds[0] if len(set(kinds)) == 1 and kinds[0] in self.definition.sets else None


def member_at(position: s.Node, axis: str) -> s.Node:
    return s.Conversion(position.at, "at_position", axis, position)


def position_in(member: s.Node) -> s.Node | None:
    """The position that a member was worked out from. Unlike the member, it has a value off the ends."""
    return member.operand if isinstance(member, s.Conversion) and member.how == "at_position" else None


def position_of(member: s.Node, axis: str) -> s.Node:
    return position_in(member) or s.Conversion(member.at, "position_of", axis, member)


def _describe(kind: str) -> str:
    return kind if kind in (NUMBER, TRUTH, ANY_LABEL) else f"a member of {kind}"
