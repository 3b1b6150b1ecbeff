"""Formulas as Python closures, for plain numbers or for any objects that overload arithmetic."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

from selmaint.errors import Fault, ModelError
from selmaint.language import loops, references
from selmaint.language import syntax as s
from selmaint.language.environment import AtKey, Bound, Closure, Environment
from selmaint.language.functions import FUNCTIONS, NUMERIC, Functions
from selmaint.language.items import Definition, Item
from selmaint.language.kinds import NUMBER
from selmaint.language.meaning import Meanings
from selmaint.language.source import Text

_FAULTS = (s.FormulaError, ArithmeticError, ValueError)


class Interpreter:
    """`symbolic` holds the functions and signs for values that depend on the plan. Without it, all are numbers."""

    def __init__(self, definition: Definition, symbolic: Mapping[str, Callable[..., Any]] | None = None) -> None:
        self.definition = definition
        self.functions: Functions = {**NUMERIC, **(symbolic or {})}
        self.numeric: Interpreter = Interpreter(definition) if symbolic else self
        self.meanings = Meanings(definition, set())
        self.dependence = self.meanings.dependence
        # The formulas that names stand for, as they are needed.
        self.definitions: dict[str, AtKey] = {}

    def keys(self, item: Item, environment: Environment) -> list[Any]:
        """Every key of an item; a scalar has the one key None."""
        if item.loop_text is None:
            return [None]
        if len(item.loops) == 1 and not item.loops[0].conditions:
            return list(environment[item.loops[0].set_name.name])
        key = operator.itemgetter(*item.indices)
        steps = loops.stepper(self.numeric, self.meanings.read_loops(item.loops, {})[0], frozenset())
        try:
            return [key(environment) for _ in steps(environment)]
        except _FAULTS as error:
            raise _located(error, item.loop_text, item, None) from None

    def formula(self, item: Item, text: Text, root: s.Node) -> AtKey:
        """A function of the environment and one of the item's keys."""
        indices = item.indices
        spelled, kind = self.meanings.read(root, self.meanings.enter(item.loops, {}))
        is_own = any(formula.text is text for formula in item.formulas.values())
        if kind in self.definition.sets and is_own and not getattr(item, "member_of", None):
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
        """For a node that `meanings` has read. `bound` are the indices that have a value around it."""
        return _BUILDERS[type(node)](self, node, bound)

    def on_numbers_if_data(self, node: s.Node) -> "Interpreter":
        return self.numeric if self is self.numeric or self.dependence.is_data(node) else self

    # Arithmetic

    def constant(self, node: s.Number | s.Label, _: Bound) -> Closure:
        value = node.value
        return lambda _: value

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
            return references.given(self, node.arguments[0], bound)
        own = self.on_numbers_if_data(node)
        function, parts = own.functions[node.function], [own.closure(part, bound) for part in node.arguments]
        if FUNCTIONS[node.function].takes_generator:
            return lambda env: function([part(env) for part in parts])
        return _applied(function, *parts)

    # Conditions. One on data is a bool, and spares what it guards from being worked out.

    def comparison(self, node: s.Comparison, bound: Bound) -> Closure:
        own = self.on_numbers_if_data(node)
        return _fold([own.closure(side, bound) for side in node.operands], [own.functions[node.operators[0]]])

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


_BUILDERS: dict[type, Callable[[Interpreter, Any, Bound], Closure]] = {
    s.Number: Interpreter.constant,
    s.Label: Interpreter.constant,
    s.Negation: Interpreter.negation,
    s.Power: Interpreter.power,
    s.Chain: Interpreter.chain,
    s.Call: Interpreter.call,
    s.Comparison: Interpreter.comparison,
    s.Logic: Interpreter.logic,
    s.Choice: Interpreter.choice,
    s.Name: references.reference,
    s.Conversion: references.conversion,
    s.Membership: references.membership,
    s.Aggregate: loops.aggregate,
}


def _applied(function: Callable[..., Any], first: Closure, *others: Closure) -> Closure:
    if others:
        return lambda env: function(first(env), *(other(env) for other in others))
    return lambda env: function(first(env))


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
    name = references.name_at(item.name, key)
    if isinstance(error, s.FormulaError):
        return ModelError(Fault(text.place(error.at), f"in {name}: {error.message}", error.hint))
    causes: dict[type, str] = {ZeroDivisionError: "a division by zero", OverflowError: "a number too large to hold"}
    cause = causes.get(type(error), "a log, root or power outside its domain")
    return ModelError(Fault(text.place(), f"with this data, {name} has {cause}", "Check the data it uses."))
