"""Formulas as Python closures, for plain numbers or for any objects that overload arithmetic.

A closure takes an environment: a dict that holds the sets, the values by name and the current indices.
An indexed value is keyed by its label, or by a tuple where it has several.
"""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from selmaint.errors import Fault, ModelError
from selmaint.language import syntax as s
from selmaint.language.items import Definition, Expression, Item, indexed_name
from selmaint.language.source import Text

Environment = dict[Any, Any]
Closure = Callable[[Environment], Any]
Stepper = Callable[[Environment], Iterator[None]]
Functions = Mapping[str, Callable[..., Any]]

_OPERATORS: Functions = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "<=": operator.le, ">=": operator.ge, "==": operator.eq,
    "<": operator.lt, ">": operator.gt, "!=": operator.ne,
}  # fmt: skip


def _exp(value: float) -> float:
    return math.exp(value) if value < 709.78 else math.inf


def at_least(count: float, chances: Iterable[Any]) -> Any:
    """The probability that at least `count` of some independent events happen."""
    events = list(chances)
    if count <= 0 or count > len(events):
        return float(count <= 0)
    exactly: list[Any] = [1.0]
    for chance in events:
        pairs = zip([*exactly, 0.0], [0.0, *exactly], strict=True)
        exactly = [stay * (1 - chance) + rise * chance for stay, rise in pairs][: math.ceil(count)]
    return 1 - sum(exactly)


NUMERIC: Functions = {
    "exp": _exp, "log": math.log, "sqrt": math.sqrt, "**": math.pow,
    "sum": math.fsum, "prod": math.prod, "at_least": lambda _, count, chances: at_least(count, chances),
    "min": min, "max": max, "first": lambda values: values[0],
}  # fmt: skip


def as_labels(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else () if key is None else (key,)


class Interpreter:
    def __init__(self, definition: Definition, functions: Functions = NUMERIC) -> None:
        self.definition = definition
        self.functions = functions

    def keys(self, item: Item, environment: Environment) -> list[Any]:
        """Every key of an item; a scalar has the one key None."""
        if item.loop_text is None:
            return [None]
        if len(item.loops) == 1 and not item.loops[0].conditions:
            return list(environment[item.loops[0].set_name.name])
        key = operator.itemgetter(*item.indices)
        steps = Interpreter(self.definition).loops(item.loops, frozenset())
        try:
            return [key(environment) for _ in steps(environment)]
        except (s.FormulaError, ArithmeticError, ValueError) as error:
            raise _located(error, item.loop_text, item, None) from None

    def formula(self, item: Item, text: Text, root: s.Node) -> Callable[[Environment, Any], Any]:
        """A function of the environment and one of the item's keys."""
        indices = item.indices
        closure = self.closure(root, frozenset(indices))

        def at_key(environment: Environment, key: Any) -> Any:
            if len(indices) == 1:
                environment[indices[0]] = key
            elif indices:
                environment.update(zip(indices, key, strict=True))
            try:
                return closure(environment)
            except (s.FormulaError, ArithmeticError, ValueError) as error:
                raise _located(error, text, item, key) from None

        return at_key

    def closure(self, node: s.Node, bound: frozenset[str]) -> Closure:
        match node:
            case s.Number(_, constant) | s.Label(_, constant):
                return lambda _: constant
            case s.Name():
                return self.name(node, bound)
            case s.Negation(_, operand):
                inner = self.closure(operand, bound)
                return lambda env: -inner(env)
            case s.Call(_, name, operand):
                function, inner = self.functions[name], self.closure(operand, bound)
                return lambda env: function(inner(env))
            case s.Power(_, base, exponent):
                return _fold([self.closure(base, bound), self.closure(exponent, bound)], [self.functions["**"]])
            case s.Chain(_, operands, signs):
                return _fold([self.closure(part, bound) for part in operands], [_OPERATORS[o] for o in signs])
            case s.Choice(_, condition, then, otherwise):
                test = self.condition(condition, bound)
                yes, no = self.closure(then, bound), self.closure(otherwise, bound)
                return lambda env: yes(env) if test(env) else no(env)
            case s.Aggregate():
                return self.aggregate(node, bound)
        return self.condition(node, bound)

    def on_data(self, node: s.Node, bound: frozenset[str]) -> Closure:
        return Interpreter(self.definition).closure(node, bound)

    def condition(self, node: s.Node, bound: frozenset[str]) -> Closure:
        match node:
            case s.Comparison(_, operands, signs):
                sides = [self.on_data(operand, bound) for operand in operands]
                steps = list(zip([_OPERATORS[sign] for sign in signs], sides, sides[1:], strict=False))
                if len(steps) == 1:
                    return _fold(sides, [steps[0][0]])
                return lambda env: all(holds(left(env), right(env)) for holds, left, right in steps)
            case s.Membership(_, labels, set_name):
                key = self.key(labels, bound)
                return lambda env: key(env) in env[set_name.name]
            case s.Logic(_, word, operands):
                tests = [self.on_data(operand, bound) for operand in operands]
                if word == "not":
                    return lambda env: not tests[0](env)
                combine = all if word == "and" else any
                return lambda env: combine(test(env) for test in tests)
        return self.on_data(node, bound)

    def key(self, labels: tuple[s.Node, ...], bound: frozenset[str]) -> Closure:
        if all(isinstance(label, s.Name) and label.name in bound for label in labels):
            return operator.itemgetter(*(name for label in labels for name in s.names_in(label)))
        parts = [self.on_data(label, bound) for label in labels]
        return parts[0] if len(parts) == 1 else lambda env: tuple(part(env) for part in parts)

    def name(self, node: s.Name, bound: frozenset[str]) -> Closure:
        name, item = node.name, self.definition.items.get(node.name)
        key = self.key(node.subscripts, bound) if node.subscripts else lambda _: None
        if isinstance(item, Expression) and self.functions is NUMERIC:
            # Where a number is needed, a named expression on data is worked out on the spot.
            inner = self.formula(item, item.expr.text, item.expr.root)
            return lambda env: inner(_Nested(env), key(env))
        if not node.subscripts:
            return operator.itemgetter(name)

        def look_up(environment: Environment) -> Any:
            try:
                return environment[name][key(environment)]
            except KeyError:
                missing = indexed_name(name, tuple(map(str, as_labels(key(environment)))))
                raise s.FormulaError(node.at, f"the data has no {missing}") from None

        return look_up

    def aggregate(self, node: s.Aggregate, bound: frozenset[str]) -> Closure:
        inside = bound.union(*(loop.indices for loop in node.loops))
        on_data = node.function in s.DATA_AGGREGATES
        body = (self.on_data if on_data else self.closure)(node.body, inside)
        steps = Interpreter(self.definition).loops(node.loops, bound)
        function = (NUMERIC if on_data else self.functions)[node.function]
        count = self.on_data(node.count, bound) if node.count else None

        def combine(environment: Environment) -> Any:
            values = [body(environment) for _ in steps(environment)]
            if on_data and not values:
                raise s.FormulaError(node.at, f"{node.function} has nothing to choose from")
            return function(environment, count(environment), values) if count else function(values)

        # An aggregate that uses no outer index is the same at every key of its item.
        if bound and not bound & _indices_in(node):
            return _remembered(combine)
        return combine

    def loops(self, loops: tuple[s.Loop, ...], bound: frozenset[str]) -> Stepper:
        """A generator function that sets the indices in the environment at each step."""
        loop, inside = loops[0], bound.union(loops[0].indices)
        members = self.members(loop, bound)
        tests = [self.condition(condition, inside) for condition in loop.conditions]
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

    def members(self, loop: s.Loop, bound: frozenset[str]) -> Closure:
        """A loop's members. A slice or an equality is looked up, so that nested sums stay linear in time."""
        name, own = loop.set_name.name, frozenset(loop.indices)
        inner: s.Node | None = next((s.Name(0, index) for index in loop.indices if index in bound), None)
        outer = inner
        for test in loop.conditions[:1] if inner is None else ():
            if isinstance(test, s.Comparison) and test.operators == ("==",):
                for left, right in (test.operands, test.operands[::-1]):
                    if not _indices_in(left) & bound and not _indices_in(right) & own:
                        inner, outer = left, right
        if inner is None or outer is None:
            return operator.itemgetter(name)
        of_member, wanted = self.closure(inner, own), self.closure(outer, bound)

        def sort_members(environment: Environment) -> dict[Any, list[Any]]:
            found: dict[Any, list[Any]] = {}
            nested = _Nested(environment)
            for member in environment[name]:
                nested.update(zip(loop.indices, as_labels(member), strict=True))
                found.setdefault(of_member(nested), []).append(member)
            return found

        sorted_members = _remembered(sort_members)
        return lambda env: sorted_members(env).get(wanted(env), ())


class _Nested(dict[Any, Any]):
    """An environment whose indices do not disturb those of the one around it."""

    def __init__(self, outer: Environment) -> None:
        super().__init__()
        self.outer = outer

    def __missing__(self, name: str) -> Any:
        return self.outer[name]


def _indices_in(node: s.Node) -> set[str]:
    loops = (part for part in s.walk(node) if isinstance(part, s.Loop))
    return set(s.names_in(node)).union(*(loop.indices for loop in loops))


def _remembered(closure: Closure) -> Closure:
    def recall(environment: Environment) -> Any:
        if closure not in environment:
            environment[closure] = closure(environment)
        return environment[closure]

    return recall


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


def _located(error: Exception, text: Text, item: Item, key: Any) -> ModelError:
    name = indexed_name(item.name, tuple(map(str, as_labels(key))))
    if isinstance(error, s.FormulaError):
        return ModelError(Fault(text.place(error.at), f"in {name}: {error.message}"))
    causes: dict[type, str] = {ZeroDivisionError: "a division by zero", OverflowError: "a number too large to hold"}
    cause = causes.get(type(error), "a log, root or power outside its domain")
    return ModelError(Fault(text.place(), f"with this data, {name} has {cause}", "Check the data it uses."))
