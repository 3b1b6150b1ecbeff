"""What each part of a formula is (a number, a condition or a member of a set), and when it is known."""

from enum import IntEnum

from selmaint.errors import Fault, suggest
from selmaint.language import syntax as s
from selmaint.language.items import Constraint, Definition, Expression, Item, Objective, Parameter, Quoted, Set
from selmaint.language.source import Text

# Any other kind is the name of the set that a label belongs to.
NUMBER, TRUTH, ANY_LABEL, FAULTY = "a number", "a condition", "a label", "faulty kind"
Scope = dict[str, str]


class Known(IntEnum):
    DATA = 0
    IDEALS = 1
    PLAN = 2


class Meanings:
    def __init__(self, definition: Definition, broken: set[str]) -> None:
        self.definition = definition
        self.broken = broken
        self.errors: list[s.FormulaError] = []
        self.compared: list[tuple[s.Label, str]] = []
        self.quoted: list[Quoted] = []
        # Labels that the model itself looks for with `in`, and so expects to be missing at times.
        self.optional: set[tuple[str, str]] = set()

    def report(self, node: s.Node, message: str, hint: str = "") -> str:
        self.errors.append(s.FormulaError(node.at, message, hint))
        return FAULTY

    def take_faults(self, text: Text) -> list[Fault]:
        self.quoted += [Quoted(label.value, axis, text.place(label.at)) for label, axis in self.compared]
        errors, self.errors, self.compared = self.errors, [], []
        return [Fault(text.place(error.at), error.message, error.hint) for error in errors]

    def expect(self, node: s.Node, scope: Scope, wanted: str, by: Known = Known.PLAN, user: str = "") -> None:
        self.match(node, self.kind(node, scope), wanted)
        for part in s.walk(node) if by < Known.PLAN else ():
            if isinstance(part, s.Name) and part.name not in scope and self.known(part.name) > by:
                what = "the plan" if self.known(part.name) is Known.PLAN else "an ideal value"
                self.report(part, f"{user} cannot depend on {what}, as '{part.name}' does", "Use data here.")

    def match(self, node: s.Node, found: str, wanted: str) -> None:
        kinds = {found, wanted}
        if len(kinds) > 1 and FAULTY not in kinds and (ANY_LABEL not in kinds or kinds & {NUMBER, TRUTH}):
            hint = 'Put quotes round a label, as in i == "1".' if isinstance(node, s.Number) else ""
            self.report(node, f"expected {_describe(wanted)}, found {_describe(found)}", hint)

    def known(self, name: str) -> Known:
        latest, waiting, seen = Known.DATA, [name], {name}
        while waiting:
            item = self.definition.items.get(waiting.pop())
            if isinstance(item, Expression):
                fresh = set(s.names_in(item.expr.root)) - seen
                seen |= fresh
                waiting += fresh
            elif isinstance(item, Parameter):
                latest = max(latest, Known.IDEALS if item.ideal else Known.DATA)
            elif item and not isinstance(item, Set):
                return Known.PLAN
        return latest

    def enter(self, loops: tuple[s.Loop, ...], outer: Scope) -> Scope:
        """The scope inside these loops. An index that is already bound picks a slice of a set of pairs."""
        scope = dict(outer)
        for loop in loops:
            axes = self.axes_of_set(loop.set_name, len(loop.indices))
            if set(loop.indices) <= set(scope) or len(set(loop.indices)) < len(loop.indices):
                self.report(loop, f"the index '{loop.indices[-1]}' is already in use", "Choose another letter.")
            for index, axis in zip(loop.indices, axes, strict=True):
                if item := self.definition.items.get(index):
                    self.report(loop, f"the index '{index}' is also a {item.kind}", "Choose another letter.")
                self.match(loop, scope.setdefault(index, axis), axis)
            for condition in loop.conditions:
                self.expect(condition, scope, TRUTH, Known.DATA, "an 'if'")
        return scope

    def axes_of_set(self, name: s.Name, count: int) -> tuple[str, ...]:
        if name.name in self.definition.sets:
            axes = self.definition.axes_of_set(name.name)
            if len(axes) == count:
                return axes
            self.report(name, f"a member of {name.name} has {len(axes)} label(s), not {count}")
        elif name.name not in self.broken:
            self.report(name, f"unknown set '{name.name}'", suggest(name.name, self.definition.sets))
        return (FAULTY,) * count

    def kind(self, node: s.Node, scope: Scope) -> str:
        numbers: tuple[s.Node, ...] = ()
        match node:
            case s.Label():
                return ANY_LABEL
            case s.Name():
                return self.name(node, scope)
            case s.Aggregate():
                return self.aggregate(node, scope)
            case s.Comparison(_, (first, *others), operators):
                kind = self.kind(first, scope)
                if not set(operators) <= {"==", "!="}:
                    self.match(first, kind, NUMBER)
                kinds = [self.kind(other, scope) for other in others]
                for other, found in zip(others, kinds, strict=True):
                    self.match(other, found, kind)
                labels = [part for part in node.operands if isinstance(part, s.Label)]
                self.compared += [(label, k) for k in {kind, *kinds} if k in self.definition.sets for label in labels]
                return TRUTH
            case s.Membership(_, labels, set_name):
                for label, axis in zip(labels, self.axes_of_set(set_name, len(labels)), strict=True):
                    self.expect(label, scope, axis)
                    if isinstance(label, s.Label):
                        self.optional.add((label.value, axis))
                return TRUTH
            case s.Logic(_, _, operands):
                for operand in operands:
                    self.expect(operand, scope, TRUTH)
                return TRUTH
            case s.Choice(_, condition, then, otherwise):
                self.expect(condition, scope, TRUTH, Known.DATA, "an 'if'")
                kind = self.kind(then, scope)
                self.expect(otherwise, scope, kind)
                return kind
            case s.Negation(_, operand) | s.Call(_, _, operand):
                numbers = (operand,)
            case s.Chain(_, operands):
                numbers = operands
            case s.Power(_, base, exponent):
                numbers = (base, exponent)
        for number in numbers:
            self.expect(number, scope, NUMBER)
        return NUMBER

    def aggregate(self, node: s.Aggregate, scope: Scope) -> str:
        inner = self.enter(node.loops, scope)
        if node.count:
            self.expect(node.count, scope, NUMBER, Known.DATA, "the count of at_least")
        kind = self.kind(node.body, inner) if node.function == "first" else NUMBER
        by = Known.DATA if node.function in s.DATA_AGGREGATES else Known.PLAN
        self.expect(node.body, inner, kind, by, node.function)
        return kind

    def name(self, node: s.Name, scope: Scope) -> str:
        if node.name in scope:
            if node.subscripts:
                return self.report(node, f"the index '{node.name}' takes no subscript")
            return scope[node.name]
        item = self.definition.items.get(node.name)
        if item is None:
            return FAULTY if node.name in self.broken else self.unknown(node, scope)
        if isinstance(item, Set | Constraint | Objective):
            hint = "Formulas use parameters, variables and named expressions."
            return self.report(node, f"the {item.kind} '{item.name}' has no value here", hint)
        self.subscripts(node, item, scope)
        return item.member_of.value if isinstance(item, Parameter) and item.member_of else NUMBER

    def unknown(self, node: s.Name, scope: Scope) -> str:
        usable = [n for n, item in self.definition.items.items() if not isinstance(item, Set | Constraint)]
        hint = suggest(node.name, [*scope, *usable])
        if len(node.name) == 1 and not node.subscripts and not hint.startswith("Did"):
            hint = f"If it is an index, add 'for: {node.name} in ...' to the item or sum over it."
        return self.report(node, f"unknown name '{node.name}'", hint)

    def subscripts(self, node: s.Name, item: Item, scope: Scope) -> None:
        if len(node.subscripts) != len(item.indices):
            written = f"{item.name}[{', '.join(item.indices)}]" if item.indices else item.name
            message = f"'{item.name}' takes {len(item.indices)} subscript(s), not {len(node.subscripts)}"
            self.report(node, message, f"Write {written}.")
        elif all(loop.set_name.name in self.definition.sets for loop in item.loops):
            for subscript, axis in zip(node.subscripts, self.definition.axes(item), strict=False):
                self.expect(subscript, scope, axis)


def _describe(kind: str) -> str:
    return kind if kind in (NUMBER, TRUTH, ANY_LABEL) else f"a member of {kind}"
