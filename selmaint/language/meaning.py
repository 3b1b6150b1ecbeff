"""What each part of a formula is: a number, a condition or a member of a set.

Reading a formula gives it back with all that was implied spelled out. In `x[t - 1]`, say, `t` becomes its position,
and the difference becomes a member again.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from selmaint.errors import Fault, suggest
from selmaint.language import syntax as s
from selmaint.language.dependence import Dependence, Known, is_structure_call
from selmaint.language.functions import COUNT, FUNCTIONS, STRUCTURE
from selmaint.language.items import Constraint, Definition, Item, Objective, Parameter, Quoted, Set, Structure
from selmaint.language.source import Text

__all__ = ["NUMBER", "TRUTH", "Known", "Meanings", "Scope"]

# Any other kind is the name of the set that a label belongs to.
NUMBER, TRUTH, ANY_LABEL, FAULTY = "a number", "a condition", "a label", "faulty kind"
Scope = dict[str, str]
Read = tuple[s.Node, str]

_ON_DATA = {
    "'lower'": "Write it as a constraint.",
    "'upper'": "Write it as a constraint.",
    "'value'": "Declare it under 'expressions' instead.",
    "a range's end": "Write two constraints.",
    "this 'if'": "Move the test into the formula, as in '(a if x[i] > 0 else b)'.",
    "floor": "Declare an integer variable n, and ask that n <= x and x <= n + 0.999.",
    "ceil": "Declare an integer variable n, and ask that n >= x.",
    "'%' or '//'": "Declare integer variables q and r, with r between 0 and k - 1, and ask that x == k * q + r.",
}
_NEUTRAL = {"sum": 0.0, "prod": 1.0}


class Meanings:
    def __init__(self, definition: Definition, broken: set[str]) -> None:
        self.definition = definition
        self.broken = broken
        self.dependence = Dependence(definition)
        self.known = self.dependence.known
        self.ordered = {name for name, declared in definition.sets.items() if declared.ordered}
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

    def read(self, node: s.Node, scope: Scope) -> Read:
        """The formula spelled out, and its kind."""
        reader: Callable[[Any, Scope], Read] = getattr(self, f"read_{type(node).__name__.lower()}")
        return reader(node, scope)

    def kind(self, node: s.Node, scope: Scope) -> str:
        return self.read(node, scope)[1]

    def expect(self, node: s.Node, scope: Scope, wanted: str, by: Known = Known.PLAN, user: str = "") -> s.Node:
        result = self.converted(self.read(node, scope), wanted)
        self.demand_known(node, by, user)
        return result

    def converted(self, read: Read, wanted: str) -> s.Node:
        node, found = read
        if wanted == NUMBER and found in self.ordered:
            position = _position_in(node)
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
        if found in sets and wanted == NUMBER:
            return (
                f"For steps such as t - 1, and for '<', give the set {found} 'ordered: true'."
                " To calculate with a label, write number(t)."
            )
        if found in sets and wanted in sets:
            return f"Run the index over {wanted}. If both sets have numbers for labels, write number(t)."
        return 'Put quotes round a label, as in i == "1".' if found == NUMBER else ""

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
                f"Give '{real}' 'domain: integer' and bounds. Or add a binary y for the case,"
                f" with a constraint such as '{real} <= most * y', and calculate with y."
            )
            self.report(node, f"{user} cannot depend on the real variable '{real}'", hint)

    # Loops

    def enter(self, loops: tuple[s.Loop, ...], outer: Scope) -> Scope:
        return self.read_loops(loops, outer)[1]

    def read_loops(
        self, loops: tuple[s.Loop, ...], outer: Scope, by: Known = Known.DATA
    ) -> tuple[tuple[s.Loop, ...], Scope]:
        """The loops, and the scope inside them. An index that is already bound picks a slice of a set of pairs."""
        scope, found = dict(outer), []
        for loop in loops:
            axes = self.axes_of_set(loop.set_name, len(loop.indices))
            if set(loop.indices) <= set(scope) or len(set(loop.indices)) < len(loop.indices):
                hint = "Choose another letter." + " To test for a pair, write 'if (i, j) in PAIRS'." * (len(axes) > 1)
                self.report(loop, f"the index '{loop.indices[-1]}' is already in use", hint)
            for index, axis in zip(loop.indices, axes, strict=True):
                if item := self.definition.items.get(index):
                    self.report(loop, f"the index '{index}' is also a {item.kind}", "Choose another letter.")
                self.converted((loop, scope.setdefault(index, axis)), axis)
            conditions = tuple(self.condition(condition, scope, by) for condition in loop.conditions)
            found.append(replace(loop, conditions=conditions))
        return tuple(found), scope

    def axes_of_set(self, name: s.Name, count: int) -> tuple[str, ...]:
        if name.name in self.definition.sets:
            axes = self.definition.axes_of_set(name.name)
            if len(axes) == count:
                return axes
            self.report(name, f"a member of {name.name} has {len(axes)} label(s), not {count}")
        elif name.name not in self.broken:
            self.report(name, f"unknown set '{name.name}'", suggest(name.name, self.definition.sets))
        return (FAULTY,) * count

    # Numbers and members

    def read_number(self, node: s.Number, _: Scope) -> Read:
        return node, NUMBER

    def read_label(self, node: s.Label, _: Scope) -> Read:
        return node, ANY_LABEL

    def read_negation(self, node: s.Negation, scope: Scope) -> Read:
        return replace(node, operand=self.expect(node.operand, scope, NUMBER)), NUMBER

    def read_power(self, node: s.Power, scope: Scope) -> Read:
        return s.Power(node.at, *(self.expect(part, scope, NUMBER) for part in (node.base, node.exponent))), NUMBER

    def read_chain(self, node: s.Chain, scope: Scope) -> Read:
        """In an ordered set, a member plus data is a member, and the difference of two is a number of steps."""
        parts = [self.read(operand, scope) for operand in node.operands]
        axis = self.one_order([kind for _, kind in parts if kind != NUMBER])
        if axis and node.operators[0] in "+-" and self.dependence.is_data(node):
            signs = (1 if sign == "+" else -1 for sign in ("+", *node.operators))
            members = sum(sign for sign, (_, kind) in zip(signs, parts, strict=True) if kind == axis)
            steps = replace(node, operands=tuple(_position(p, axis) if kind == axis else p for p, kind in parts))
            if members in (0, 1):
                return (_member_at(steps, axis), axis) if members else (steps, NUMBER)
        if whole := [at for at, sign in enumerate(node.operators) if sign in ("//", "%")]:
            for operand in node.operands[: whole[-1] + 2]:
                self.demand_known(operand, Known.DATA, "'%' or '//'")
        return replace(node, operands=tuple(self.converted(part, NUMBER) for part in parts)), NUMBER

    def one_order(self, kinds: Sequence[str]) -> str | None:
        """The ordered set that all these kinds belong to, if there is one."""
        return kinds[0] if len(set(kinds)) == 1 and kinds[0] in self.ordered else None

    def read_name(self, node: s.Name, scope: Scope) -> Read:
        if node.name in scope:
            if node.subscripts:
                return node, self.report(node, f"the index '{node.name}' takes no subscript")
            return node, scope[node.name]
        item = self.definition.items.get(node.name)
        if item is None:
            return node, FAULTY if node.name in self.broken else self.unknown(node, scope)
        if isinstance(item, Set | Structure | Constraint | Objective):
            hint = "Formulas use parameters, variables and named expressions."
            hint += f" len({item.name}) is the number of its members." * isinstance(item, Set)
            return node, self.report(node, f"the {item.kind} '{item.name}' has no value here", hint)
        kind = item.member_of.value if isinstance(item, Parameter) and item.member_of else NUMBER
        result = replace(node, subscripts=self.subscripts(node, item, scope))
        if kind != NUMBER:
            self.demand_known(node, Known.DATA, "a table of labels")
        return result, kind

    def unknown(self, node: s.Name, scope: Scope) -> str:
        usable = [n for n, item in self.definition.items.items() if not isinstance(item, Set | Structure | Constraint)]
        hint = suggest(node.name, [*scope, *usable])
        if len(node.name) == 1 and not node.subscripts and not hint.startswith("Did"):
            hint = f"If it is an index, add 'for: {node.name} in ...' to the item or sum over it."
        return self.report(node, f"unknown name '{node.name}'", hint)

    def subscripts(self, node: s.Name, item: Item, scope: Scope) -> tuple[s.Node, ...]:
        if len(node.subscripts) != len(item.indices):
            written = f"{item.name}[{', '.join(item.indices)}]" if item.indices else item.name
            message = f"'{item.name}' takes {len(item.indices)} subscript(s), not {len(node.subscripts)}"
            self.report(node, message, f"Write {written}.")
        elif all(loop.set_name.name in self.definition.sets for loop in item.loops):
            axes = self.definition.axes(item)
            return tuple(self.member(part, scope, axis) for part, axis in zip(node.subscripts, axes, strict=False))
        return node.subscripts

    def member(self, node: s.Node, scope: Scope, axis: str) -> s.Node:
        """A subscript. A number stands for the member that has it as its label."""
        result, kind = self.read(node, scope)
        if kind != NUMBER:
            return self.converted((result, kind), axis)
        self.demand_integer(node, "a subscript")
        return s.Conversion(node.at, "with_number", axis, result)

    # Conditions

    def condition(self, node: s.Node, scope: Scope, by: Known = Known.PLAN) -> s.Node:
        if by is Known.PLAN:
            self.demand_integer(node, "an 'if'")
        return self.expect(node, scope, TRUTH, by, "this 'if'")

    def read_comparison(self, node: s.Comparison, scope: Scope) -> Read:
        parts = [self.read(operand, scope) for operand in node.operands]
        pairs = zip(node.operators, pairwise(parts), strict=True)
        tests = tuple(s.Comparison(node.at, self.sides(sign, *pair), (sign,)) for sign, pair in pairs)
        return (tests[0] if len(tests) == 1 else s.Logic(node.at, "and", tests)), TRUTH

    def sides(self, sign: str, *parts: Read) -> tuple[s.Node, ...]:
        kinds = [kind for _, kind in parts if kind != ANY_LABEL] or [ANY_LABEL]
        labels = [part for part, _ in parts if isinstance(part, s.Label)]
        self.compared += [(label, kinds[0]) for label in labels if kinds[0] in self.definition.sets]
        is_equality = sign in ("==", "!=")
        if (axis := self.one_order(kinds)) and (not is_equality or any(_position_in(part) for part, _ in parts)):
            return tuple(_position(part, axis) for part, _ in parts)
        are_numbers = not is_equality or (len(set(kinds)) > 1 and self.ordered.union([NUMBER]).issuperset(kinds))
        return tuple(self.converted(part, NUMBER if are_numbers else kinds[0]) for part in parts)

    def read_membership(self, node: s.Membership, scope: Scope) -> Read:
        pairs = list(zip(node.labels, self.axes_of_set(node.set_name, len(node.labels)), strict=True))
        self.optional |= {(label.value, axis) for label, axis in pairs if isinstance(label, s.Label)}
        self.demand_known(node, Known.DATA, "a test with 'in'")
        return replace(node, labels=tuple(self.member(label, scope, axis) for label, axis in pairs)), TRUTH

    def read_logic(self, node: s.Logic, scope: Scope) -> Read:
        return replace(node, operands=tuple(self.expect(operand, scope, TRUTH) for operand in node.operands)), TRUTH

    def read_choice(self, node: s.Choice, scope: Scope) -> Read:
        condition = self.condition(node.condition, scope)
        parts = [self.read(branch, scope) for branch in (node.then, node.otherwise)]
        kinds = [kind for _, kind in parts]
        kind = NUMBER if NUMBER in kinds else kinds[kinds[0] == ANY_LABEL]
        if kind != NUMBER:
            self.demand_known(node.condition, Known.DATA, "a choice between labels or conditions")
        return s.Choice(node.at, condition, *(self.converted(part, kind) for part in parts)), kind

    # Functions

    def read_call(self, node: s.Call, scope: Scope) -> Read:
        name, function = node.function, FUNCTIONS[node.function]
        if name in ("first", "last", "len"):
            return self.of_set(node)
        if name in ("position", "number"):
            return self.of_member(node, scope)
        if name == "given":
            return self.given(node, scope)
        if function.data_only:
            self.demand_known(node, Known.DATA, name)
        parts = [self.read(argument, scope) for argument in node.arguments]
        if function.takes_generator and (axis := self.one_order([kind for _, kind in parts])):
            return _member_at(replace(node, arguments=tuple(_position(part, axis) for part, _ in parts)), axis), axis
        return replace(node, arguments=tuple(self.converted(part, NUMBER) for part in parts)), NUMBER

    def of_set(self, node: s.Call) -> Read:
        (argument,) = node.arguments
        if (
            not isinstance(argument, s.Name)
            or argument.subscripts
            or argument.name in self.definition.items.keys() - self.definition.sets
        ):
            return node, self.report(
                argument, f"{node.function} takes a set", f"Write {FUNCTIONS[node.function].example}."
            )
        is_size = node.function == "len"
        width = (
            len(self.definition.axes_of_set(argument.name)) if is_size and argument.name in self.definition.sets else 1
        )
        axis = self.axes_of_set(argument, width)[0]
        # No index of the user's can be called so.
        loop = s.Loop(node.at, tuple(f"#{at}" for at in range(width)), argument)
        size = s.Aggregate(node.at, "sum", s.Number(node.at, 1.0), (loop,))
        if is_size:
            return size, NUMBER
        return _member_at(s.Number(node.at, 1.0) if node.function == "first" else size, axis), axis

    def of_member(self, node: s.Call, scope: Scope) -> Read:
        member, axis = self.read(node.arguments[0], scope)
        if axis not in self.definition.sets:
            hint = f"Write {FUNCTIONS[node.function].example}."
            return node, FAULTY if axis == FAULTY else self.report(
                member, f"{node.function} takes a member of a set", hint
            )
        if node.function == "number":
            return s.Conversion(node.at, "number_of", axis, member), NUMBER
        if axis not in self.ordered:
            self.report(node, f"the members of {axis} have no order", f"Give the set {axis} 'ordered: true'.")
        return _position(member, axis), NUMBER

    def given(self, node: s.Call, scope: Scope) -> Read:
        (argument,) = node.arguments
        item = self.definition.items.get(argument.name) if isinstance(argument, s.Name) else None
        result, kind = self.read(argument, scope)
        if kind != FAULTY and not (isinstance(item, Parameter) and item.is_input):
            self.report(argument, "given takes a parameter that is read from the data", "Write given(a[i]).")
        else:
            self.demand_known(argument, Known.DATA, "given")
        return replace(node, arguments=(result,)), TRUTH

    def read_aggregate(self, node: s.Aggregate, scope: Scope) -> Read:
        name, function = node.function, FUNCTIONS[node.function]
        loops, inner = self.read_loops(node.loops, scope, Known.PLAN if name in _NEUTRAL else Known.DATA)
        body, kind = self.read(node.body, inner)
        result = replace(node, body=body, loops=loops)
        if function.data_only:
            self.demand_known(node.body, Known.DATA, name)
            return result, kind
        if function.needs_values and kind in self.ordered:
            return _member_at(replace(result, body=_position(body, kind)), kind), kind
        result = replace(result, body=self.converted((body, kind), NUMBER))
        if node.lead and function.lead == COUNT:
            result = replace(result, lead=self.expect(node.lead, scope, NUMBER, Known.DATA, f"the count of {name}"))
        if node.lead and function.lead == STRUCTURE:
            self.check_structure(node, node.lead)
        return self.with_decided_tests_inside(result), NUMBER

    def with_decided_tests_inside(self, node: s.Aggregate) -> s.Aggregate:
        """A term that the plan may leave out of a sum is 0 where it does."""
        tests = [test for loop in node.loops for test in loop.conditions if not self.dependence.is_data(test)]
        if not tests or node.function not in _NEUTRAL:
            return node
        loops = tuple(replace(o, conditions=tuple(filter(self.dependence.is_data, o.conditions))) for o in node.loops)
        neutral = s.Number(node.at, _NEUTRAL[node.function])
        return replace(
            node, body=s.Choice(node.at, s.Logic(node.at, "and", tuple(tests)), node.body, neutral), loops=loops
        )

    def check_structure(self, node: s.Aggregate, lead: s.Node) -> None:
        structures = {item.name: item for item in self.definition.of_kind(Structure)}
        name = lead.name if isinstance(lead, s.Name) and not lead.subscripts else ""
        if name in structures:
            (loop, *others), leaves = node.loops, structures[name].of.value
            if others or loop.set_name.name != leaves or loop.conditions:
                message = f"{node.function} needs one chance for every member of {leaves}"
                self.report(loop, message, f"Write {node.function}({name}, (... for p in {leaves})), with no 'if'.")
        elif name not in self.broken:
            hint = suggest(name, structures) or "Declare one under 'structures'."
            self.report(lead, f"the first argument of {node.function} is the name of a structure", hint)


def _member_at(position: s.Node, axis: str) -> s.Node:
    return s.Conversion(position.at, "at_position", axis, position)


def _position_in(member: s.Node) -> s.Node | None:
    """The position that a member was worked out from. Unlike the member, it has a value off the ends."""
    return member.operand if isinstance(member, s.Conversion) and member.how == "at_position" else None


def _position(member: s.Node, axis: str) -> s.Node:
    return _position_in(member) or s.Conversion(member.at, "position_of", axis, member)


def _describe(kind: str) -> str:
    return kind if kind in (NUMBER, TRUTH, ANY_LABEL) else f"a member of {kind}"
