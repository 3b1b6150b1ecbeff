"""The conditions that keep divisions, logs and roots defined. A plan that breaks one is no plan."""

import math
from collections.abc import Iterable

import numpy as np

from selmaint.algebra.arrays import Floats
from selmaint.algebra.evaluate import term_values
from selmaint.algebra.intervals import interval
from selmaint.algebra.nodes import Function, Node, Operand, Power, Sum, as_sum, describe, function
from selmaint.problem.assignments import list_assignments
from selmaint.problem.parts import Constraint, Variables
from selmaint.problem.tolerances import EXACT_SUM_ERROR

MOST_ASSIGNMENTS = 100_000
POSITIVE, NOT_NEGATIVE, NOT_ZERO = "> 0", ">= 0", "!= 0"
_TESTS = {POSITIVE: np.greater, NOT_NEGATIVE: np.greater_equal, NOT_ZERO: np.not_equal}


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
    if (values := _values(body, known)) is not None and _TESTS[rule](values, 0).all():
        return None
    name = f"{describe(body, known.names)} {rule}"
    if rule == NOT_NEGATIVE:
        return Constraint(name, body, 0.0, math.inf)
    step = _step(body, known, values)
    if rule == POSITIVE or low == 0:
        return Constraint(name, body, step / 2, math.inf) if step or low < 0 else None
    return Constraint(name, function("abs", body), step / 2, math.inf) if step else None


def _values(body: Sum, known: Variables) -> Floats | None:
    """All that it can take, if they can be listed. What cancels to round-off, as 0.1 + 0.2 - 0.3 does, is 0."""
    if not known.reals.isdisjoint(body.variables):
        return None
    if (listed := list_assignments(body.variables, known.lower, known.upper, (), MOST_ASSIGNMENTS)) is None:
        return None
    terms = np.array(term_values(body, dict(zip(body.variables, listed, strict=True))))
    values, gross = body.constant + terms.sum(axis=0), abs(body.constant) + np.abs(terms).sum(axis=0)
    return np.where(np.abs(values) < EXACT_SUM_ERROR * gross, 0.0, values)


def least_step(body: Sum, known: Variables) -> float:
    """How near to 0 a value other than 0 can be. It is 0 where that is not known."""
    return _step(body, known, _values(body, known))


def _step(body: Sum, known: Variables, values: Floats | None) -> float:
    if values is not None:
        sizes = np.abs(values)
        return float(sizes[sizes > 0].min()) if (sizes > 0).any() else 1.0
    if any(type(node) is not int or node in known.reals for _, node in body.terms):
        return 0.0
    numbers = [abs(value) for value in (body.constant, *(c for c, _ in body.terms)) if value]
    if all(value.is_integer() for value in map(float, numbers)):
        return 1.0
    has_one_sign = body.constant >= 0 and all(c > 0 for c, _ in body.terms)
    return min(numbers) if has_one_sign and all(known.lower[v] >= 0 for v in body.variables) else 0.0
