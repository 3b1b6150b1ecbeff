"""The conditions that keep divisions, logs and roots defined. A plan that breaks one is no plan."""

import math
from collections.abc import Iterable

import numpy as np

from selmaint.algebra.assignments import list_assignments
from selmaint.algebra.evaluate import evaluate
from selmaint.algebra.intervals import interval
from selmaint.algebra.nodes import Function, Node, Operand, Power, Sum, as_sum, describe, function
from selmaint.algebra.problem import Constraint, Variables

MOST_ASSIGNMENTS = 100_000
POSITIVE, NOT_NEGATIVE, NOT_ZERO = "> 0", ">= 0", "!= 0"


def demand_of(node: Node) -> tuple[Operand, str] | None:
    """The operand that a node cannot take every value of, and what it has to be."""
    if isinstance(node, Function):
        rule = {"log": POSITIVE, "log10": POSITIVE, "sqrt": NOT_NEGATIVE}.get(node.name)
        return (node.argument, rule) if rule else None
    if not isinstance(node, Power) or not isinstance(node.exponent, float):
        return None
    if node.exponent.is_integer():
        return (node.base, NOT_ZERO) if node.exponent < 0 else None
    return node.base, POSITIVE if node.exponent < 0 else NOT_NEGATIVE


def conditions(demands: Iterable[tuple[Operand, str]], known: Variables) -> list[Constraint]:
    """A constraint for each demand that the bounds do not already meet."""
    found = (_condition(as_sum(operand), rule, known) for operand, rule in demands)
    # A name is cut short, so the terms have to match as well for two conditions to be the same.
    return list({(c.name, c.body.constant, *c.body.terms): c for c in found if c}.values())


def _condition(body: Sum, rule: str, known: Variables) -> Constraint | None:
    low, high = interval(body, known.lower, known.upper)
    if low > 0 or (low == 0 and rule == NOT_NEGATIVE) or (high < 0 and rule == NOT_ZERO):
        return None
    name = f"{describe(body, known.names)} {rule}"
    if rule == NOT_NEGATIVE:
        return Constraint(name, body, 0.0, math.inf)
    step = least_step(body, known)
    if rule == POSITIVE or low == 0:
        return Constraint(name, body, step / 2, math.inf) if step or low < 0 else None
    return Constraint(name, function("abs", body), step / 2, math.inf) if step else None


def least_step(body: Sum, known: Variables) -> float:
    """How near to 0 a value other than 0 can be. It is 0 where that is not known, or where 0 never occurs."""
    if not known.reals.isdisjoint(body.variables):
        return 0.0
    listed = list_assignments(body.variables, known.lower, known.upper, (), MOST_ASSIGNMENTS)
    if listed is not None:
        sizes = np.abs(evaluate(body, dict(zip(body.variables, listed, strict=True))))
        return float(sizes[sizes > 0].min(initial=1.0)) if (sizes == 0).any() else 0.0
    if any(type(node) is not int for _, node in body.terms):
        return 0.0
    numbers = [abs(value) for value in (body.constant, *(c for c, _ in body.terms)) if value]
    if all(value.is_integer() for value in map(float, numbers)):
        return 1.0
    has_one_sign = body.constant >= 0 and all(c > 0 for c, _ in body.terms)
    return min(numbers) if has_one_sign and all(known.lower[v] >= 0 for v in body.variables) else 0.0
