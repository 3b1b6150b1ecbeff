"""Formulas as Python closures, for plain numbers or for any objects that overload arithmetic."""

import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from selmaint.errors import Fault, ModelError
from selmaint.language import syntax as s
from selmaint.language.dependence import defining_formula
from selmaint.language.environment import (
    AtKey,
    CircleError,
    Closure,
    Environment,
    Nested,
    Recurrences,
    as_labels,
    remembered,
)
from selmaint.language.functions import FUNCTIONS, NUMERIC, STRUCTURE, Functions
from selmaint.language.items import Definition, Expression, Item, indexed_name
from selmaint.language.meaning import NUMBER, Meanings
from selmaint.language.members import MemberError, Members, NoSuchMemberError
from selmaint.language.source import Text

__all__ = ["Environment", "Interpreter", "as_labels"]

Bound = frozenset[str]
Stepper = Callable[[Environment], Iterator[None]]
_FAULTS = (s.FormulaError, ArithmeticError, ValueError)
_RECURRENCES = remembered(lambda _: Recurrences())


class Interpreter:
    """`symbolic` holds the functions and signs for values that depend on the plan. Without it, all are numbers."""

    def __init__(self, definition: Definition, symbolic: Mapping[str, Callable[..., Any]] | None = None) -> None:
        self.definition = definition
        self.functions: Functions = {**NUMERIC, **(symbolic or {})}
        self.numeric: Interpreter = Interpreter(definition) if symbolic else self
        self.meanings = Meanings(definition, set())
        self.dependence = self.meanings.dependence
        self._definitions: dict[str, AtKey] = {}

    def keys(self, item: Item, environment: Environment) -> list[Any]:
        """Every key of an item; a scalar has the one key None."""
        if item.loop_text is None:
            return [None]
        if len(item.loops) == 1 and not item.loops[0].conditions:
            return list(environment[item.loops[0].set_name.name])
        key = operator.itemgetter(*item.indices)
        steps = self.numeric.loops(self.meanings.read_loops(item.loops, {})[0], frozenset())
        try:
            return [key(environment) for _ in steps(environment)]
        except _FAULTS as error:
            raise _located(error, item.loop_text, item, None) from None

    def formula(self, item: Item, text: Text, root: s.Node) -> AtKey:
        """A function of the environment and one of the item's keys."""
        indices = item.indices
        spelled, kind = self.meanings.read(root, self.meanings.enter(item.loops, {}))
        is_own = any(formula.text is text for formula in item.formulas.values())
        if kind in self.meanings.ordered and is_own and not getattr(item, "member_of", None):
            spelled = self.meanings.converted((spelled, kind), NUMBER)
        closure = self.closure(spelled, frozenset(indices))

        def at_key(environment: Environment, key: Any) -> Any:
            if len(indices) == 1:
                environment[indices[0]] = key
            elif indices:
                environment.update(zip(indices, key, strict=True))
            try:
                return closure(environment)
            except _FAULTS as error:
                raise _located(error, text, item, key) from None

        return at_key

    def closure(self, node: s.Node, bound: Bound) -> Closure:
        build: Callable[[Any, Bound], Closure] = getattr(self, type(node).__name__.lower())
        return build(node, bound)

    def on_numbers_if_data(self, node: s.Node) -> "Interpreter":
        return self.numeric if self is self.numeric or self.dependence.is_data(node) else self

    # Arithmetic

    def number(self, node: s.Number | s.Label, _: Bound) -> Closure:
        constant = node.value
        return lambda _: constant

    label = number

    def negation(self, node: s.Negation, bound: Bound) -> Closure:
        inner = self.closure(node.operand, bound)
        return lambda env: -inner(env)

    def power(self, node: s.Power, bound: Bound) -> Closure:
        return _fold([self.closure(node.base, bound), self.closure(node.exponent, bound)], [self.functions["**"]])

    def chain(self, node: s.Chain, bound: Bound) -> Closure:
        match node:
            case s.Chain(_, (s.Number(_, 1), s.Call(_, "exp", (exponent,))), ("-",)):
                # A chance of failure of 1e-13 would keep only three digits in the subtraction.
                return _applied(self.functions["1 - exp"], self.closure(exponent, bound))
        whole = max((at + 2 for at, sign in enumerate(node.operators) if sign in ("%", "//")), default=0)
        parts = [(self.numeric if at < whole else self).closure(part, bound) for at, part in enumerate(node.operands)]
        return _fold(parts, [self.functions[sign] for sign in node.operators])

    def call(self, node: s.Call, bound: Bound) -> Closure:
        if node.function == "given":
            return self.given(node.arguments[0], bound)
        own = self.on_numbers_if_data(node)
        function, parts = own.functions[node.function], [own.closure(part, bound) for part in node.arguments]
        if FUNCTIONS[node.function].takes_generator:
            return lambda env: function([part(env) for part in parts])
        return _applied(function, parts[0])

    # Conditions. One on data is a bool, and spares what it guards from being worked out.

    def comparison(self, node: s.Comparison, bound: Bound) -> Closure:
        own = self.on_numbers_if_data(node)
        return _fold([own.closure(side, bound) for side in node.operands], [own.functions[node.operators[0]]])

    def membership(self, node: s.Membership, bound: Bound) -> Closure:
        key, name = self.key(node.labels, bound), node.set_name.name
        return _unless_no_member(lambda env: key(env) in env[name])

    def given(self, node: s.Node, bound: Bound) -> Closure:
        assert isinstance(node, s.Name)
        key, name = self.key(node.subscripts, bound), node.name

        def is_there(environment: Environment) -> bool:
            with suppress(KeyError):
                values = environment[name]
                return not node.subscripts or key(environment) in values
            return False

        return _unless_no_member(is_there)

    def logic(self, node: s.Logic, bound: Bound) -> Closure:
        tests = [self.closure(operand, bound) for operand in node.operands]
        join, settles = self.functions[node.operator], node.operator == "or"
        if node.operator == "not":
            return _applied(join, tests[0])

        def joined(environment: Environment) -> Any:
            undecided = []
            for test in tests:
                if (holds := test(environment)) is settles:
                    return settles
                if type(holds) is not bool:
                    undecided.append(holds)
            return join(undecided) if undecided else not settles

        return joined

    def choice(self, node: s.Choice, bound: Bound) -> Closure:
        test, yes, no = (self.closure(part, bound) for part in (node.condition, node.then, node.otherwise))
        choose = self.functions["if"]

        def chosen(environment: Environment) -> Any:
            holds = test(environment)
            if type(holds) is bool:
                return yes(environment) if holds else no(environment)
            return choose(holds, yes(environment), no(environment))

        return chosen

    # Names and members

    def members_of(self, axis: str) -> Closure:
        declared = self.definition.sets[axis]
        return remembered(lambda env: Members(declared, env[axis]), (Members, axis))

    def conversion(self, node: s.Conversion, bound: Bound) -> Closure:
        members, convert = self.members_of(node.axis), getattr(Members, node.how)
        operand = self.numeric.closure(node.operand, bound)
        return _at(node, lambda env: convert(members(env), operand(env)))

    def key(self, labels: tuple[s.Node, ...], bound: Bound) -> Closure:
        if labels and all(isinstance(label, s.Name) and label.name in bound for label in labels):
            return operator.itemgetter(*(name for label in labels for name in s.names_in(label)))
        parts = [self.numeric.closure(label, bound) for label in labels]
        return parts[0] if len(parts) == 1 else lambda env: tuple(part(env) for part in parts) or None

    def name(self, node: s.Name, bound: Bound) -> Closure:
        name = node.name
        if name in bound:
            return operator.itemgetter(name)
        if any(self.on_numbers_if_data(subscript) is not self.numeric for subscript in node.subscripts):
            return self.lookup(node, bound)
        key = self.key(node.subscripts, bound)
        is_expression = isinstance(self.definition.items[name], Expression)
        if self is self.numeric and (is_expression or self.dependence.recurrence(name)):
            return self.on_the_spot(node, key)

        def look_up(environment: Environment) -> Any:
            try:
                return environment[name][key(environment)] if node.subscripts else environment[name]
            except KeyError:
                raise self.missing(node, key(environment)) from None

        return look_up

    def missing(self, node: s.Name, key: Any) -> s.FormulaError:
        item, wanted = self.definition.items[node.name], _name_at(node.name, key)
        if getattr(item, "optional", False) or getattr(item, "optional_if", None):
            return s.FormulaError(node.at, f"the data has no {wanted}", f"Test for it with 'if given({node.name}...)'.")
        if item.loop_text and any(loop.conditions or len(loop.indices) > 1 for loop in item.loops):
            hint = (
                f"'{item.name}' exists only for {' '.join(item.loop_text.value.split())}. Add an 'if' that keeps to it."
            )
            return s.FormulaError(node.at, f"the data has no {wanted}", hint)
        return s.FormulaError(node.at, f"the data has no {wanted}")

    def on_the_spot(self, node: s.Name, key: Closure) -> Closure:
        """The formula that a name stands for, where no value of it is kept."""
        name, item = node.name, self.definition.items[node.name]
        formula = defining_formula(item)
        assert formula is not None

        def at_key() -> AtKey:
            if name not in self._definitions:
                self._definitions[name] = self.formula(item, formula.text, formula.root)
            return self._definitions[name]

        def recurring(environment: Environment) -> Any:
            try:
                return _RECURRENCES(environment).value(at_key(), environment, key(environment))
            except CircleError:
                raise s.FormulaError(node.at, f"{_name_at(name, key(environment))} depends on itself") from None

        return recurring if self.dependence.recurrence(name) else lambda env: at_key()(Nested(env), key(env))

    def lookup(self, node: s.Name, bound: Bound) -> Closure:
        """An entry of a table that the plan picks."""
        decided = {
            at: (self.closure(part.operand, bound), self.members_of(part.axis))
            for at, part in enumerate(node.subscripts)
            if isinstance(part, s.Conversion) and not self.dependence.is_data(part)
        }
        fixed = {at: self.numeric.closure(part, bound) for at, part in enumerate(node.subscripts) if at not in decided}
        pick = self.functions["lookup"]

        def entry(environment: Environment, labels: tuple[str, ...]) -> Any:
            """The part of the table under these first labels; None if it is empty."""
            at = len(labels)
            if at in fixed:
                return entry(environment, (*labels, fixed[at](environment)))
            if at not in decided:
                return environment[node.name].get(labels if at > 1 else labels[0])
            position, members = (part(environment) for part in decided[at])
            found = ((n, entry(environment, (*labels, label))) for n, label in members.whole_numbers().items())
            entries = {number: value for number, value in found if value is not None}
            return pick(environment, position, entries) if entries else None

        def picked(environment: Environment) -> Any:
            if (value := entry(environment, ())) is None:
                labels = (fixed[at](environment) if at in fixed else "..." for at in range(len(node.subscripts)))
                raise self.missing(node, tuple(labels))
            return value

        return _at(node, picked)

    # Loops

    def aggregate(self, node: s.Aggregate, bound: Bound) -> Closure:
        declared = FUNCTIONS[node.function]
        own = self.on_numbers_if_data(node) if declared.needs_values else self
        body = own.closure(node.body, bound.union(*(loop.indices for loop in node.loops)))
        steps, function = self.numeric.loops(node.loops, bound), own.functions.get(node.function)
        lead = None if node.lead is None else self.numeric.closure(node.lead, bound)
        leaves = node.loops[0].set_name.name if declared.lead == STRUCTURE else None

        def combine(environment: Environment) -> Any:
            if function is None:
                raise s.FormulaError(node.at, f"{node.function} cannot be used here", "Show it as a named expression.")
            values = [body(environment) for _ in steps(environment)]
            if declared.needs_values and not values:
                raise s.FormulaError(node.at, f"{node.function} has nothing to choose from", "Guard it with an 'if'.")
            if lead is None:
                return function(values)
            arguments = lead(environment), dict(zip(environment[leaves], values, strict=True)) if leaves else values
            return function(*arguments) if own is own.numeric else function(environment, *arguments)

        # An aggregate that uses no outer index is the same at every key of its item.
        return remembered(combine) if bound and not bound & _indices_in(node) else combine

    def loops(self, loops: tuple[s.Loop, ...], bound: Bound) -> Stepper:
        """A generator function that sets the indices in the environment at each step."""
        loop, inside = loops[0], bound.union(loops[0].indices)
        members = self.members(loop, bound)
        tests = [self.closure(condition, inside) for condition in loop.conditions]
        further = self.loops(loops[1:], inside) if loops[1:] else None
        indices = loop.indices

        def steps(environment: Environment) -> Iterator[None]:
            for member in members(environment):
                if len(indices) == 1:
                    environment[indices[0]] = member
                else:
                    environment.update(zip(indices, member, strict=True))
                if not tests or all(test(environment) for test in tests):
                    if further:
                        yield from further(environment)
                    else:
                        yield

        return steps

    def members(self, loop: s.Loop, bound: Bound) -> Closure:
        """A loop's members. A slice or an equality is looked up, so that nested sums stay linear in time."""
        name = loop.set_name.name
        if (sides := _equal_sides(loop, bound)) is None:
            return operator.itemgetter(name)
        of_member, wanted = self.closure(sides[0], frozenset(loop.indices)), self.closure(sides[1], bound)

        def sort_members(environment: Environment) -> dict[Any, list[Any]]:
            found: dict[Any, list[Any]] = {}
            nested = Nested(environment)
            for member in environment[name]:
                nested.update(zip(loop.indices, as_labels(member), strict=True))
                found.setdefault(of_member(nested), []).append(member)
            return found

        sorted_members = remembered(sort_members)
        return lambda env: sorted_members(env).get(wanted(env), ())


def _equal_sides(loop: s.Loop, bound: Bound) -> tuple[s.Node, s.Node] | None:
    """A formula in the loop's own indices that has to equal one in the outer indices."""
    if sliced := next((s.Name(0, index) for index in loop.indices if index in bound), None):
        return sliced, sliced
    for test in loop.conditions[:1]:
        if isinstance(test, s.Comparison) and test.operators == ("==",):
            for own, outer in (test.operands, test.operands[::-1]):
                if not _indices_in(own) & bound and _indices_in(outer).isdisjoint(loop.indices):
                    return own, outer
    return None


def _indices_in(node: s.Node) -> set[str]:
    loops = (part for part in s.walk(node) if isinstance(part, s.Loop))
    return set(s.names_in(node)).union(*(loop.indices for loop in loops))


def _applied(function: Callable[[Any], Any], argument: Closure) -> Closure:
    return lambda env: function(argument(env))


def _fold(parts: list[Closure], operators: list[Callable[..., Any]]) -> Closure:
    first, steps = parts[0], list(zip(operators, parts[1:], strict=True))
    if len(steps) == 1:
        combine, second = steps[0]
        return lambda env: combine(first(env), second(env))

    def fold(environment: Environment) -> Any:
        value = first(environment)
        for apply, part in steps:
            value = apply(value, part(environment))
        return value

    return fold


def _at(node: s.Node, closure: Closure) -> Closure:
    """Gives a fault about a member the place of this node."""

    def placed(environment: Environment) -> Any:
        try:
            return closure(environment)
        except MemberError as error:
            raise s.FormulaError(node.at, error.message, error.hint) from error

    return placed


def _unless_no_member(test: Closure) -> Closure:
    def holds(environment: Environment) -> bool:
        try:
            return test(environment)
        except s.FormulaError as error:
            if isinstance(error.__cause__, NoSuchMemberError):
                return False
            raise

    return holds


def _name_at(name: str, key: Any) -> str:
    return indexed_name(name, tuple(map(str, as_labels(key))))


def _located(error: Exception, text: Text, item: Item, key: Any) -> ModelError:
    name = _name_at(item.name, key)
    if isinstance(error, s.FormulaError):
        return ModelError(Fault(text.place(error.at), f"in {name}: {error.message}", error.hint))
    causes: dict[type, str] = {ZeroDivisionError: "a division by zero", OverflowError: "a number too large to hold"}
    cause = causes.get(type(error), "a log, root or power outside its domain")
    return ModelError(Fault(text.place(), f"with this data, {name} has {cause}", "Check the data it uses."))
