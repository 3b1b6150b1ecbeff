"""Bounds on an expression from the bounds of its variables."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from selmaint.algebra.evaluate import log_of_sum
from selmaint.algebra.nodes import FUNCTIONS, Function, Power, Product, Sum

Interval = tuple[float, float]
ANYTHING: Interval = (-math.inf, math.inf)
_RISING = ("exp", "floor", "ceil", "atan", "sinh", "tanh")
_RISING_FROM_ZERO = ("log", "log10", "sqrt")


def interval(node: Any, lower: Sequence[float], upper: Sequence[float]) -> Interval:
    """Holds every value that the node takes where it is defined."""
    kind = type(node)
    if kind is int:
        return lower[node], upper[node]
    if kind is float:
        return node, node
    if kind is Sum:
        low, high = terms_interval(node.terms, lower, upper)
        return low + node.constant, high + node.constant
    if kind is Function:
        return _function(node, lower, upper)
    if kind is Power:
        return _power(interval(node.base, lower, upper), interval(node.exponent, lower, upper))
    if kind is Product:
        result = (1.0, 1.0)
        for factor in node.factors:
            ends = interval(factor, lower, upper)
            corners = [a * b if a and b else 0.0 for a in result for b in ends]
            result = min(corners), max(corners)
        return result
    bounds: Interval = node.bounds(lower, upper)
    return bounds


def terms_interval(terms: Sequence[Any], lower: Sequence[float], upper: Sequence[float]) -> Interval:
    low = high = 0.0
    for coefficient, node in terms:
        least, most = interval(node, lower, upper)
        if coefficient < 0:
            least, most = most, least
        low, high = low + coefficient * least, high + coefficient * most
    return (-math.inf if math.isnan(low) else low), (math.inf if math.isnan(high) else high)


def _function(node: Function, lower: Sequence[float], upper: Sequence[float]) -> Interval:
    argument, apply = node.argument, FUNCTIONS[node.name]
    if node.name == "log" and isinstance(argument, Sum):
        # The same arithmetic as for a plan, or a limit taken from one could lie outside the interval.
        low, high = (max(end, -argument.constant) for end in terms_interval(argument.terms, lower, upper))
        return float(log_of_sum(argument.constant, low)), float(log_of_sum(argument.constant, high))
    low, high = interval(argument, lower, upper)
    if node.name in _RISING:
        return float(apply(low)), float(apply(high))
    if node.name in _RISING_FROM_ZERO:
        return float(apply(max(low, 0.0))), float(apply(max(high, 0.0)))
    if node.name == "abs":
        return max(0.0, low, -high), max(-low, high)
    return (-1.0, 1.0) if node.name in ("sin", "cos") else ANYTHING


def _power(base: Interval, exponent: Interval) -> Interval:
    if base[0] < 0:
        fixed = exponent[0]
        if fixed != exponent[1] or math.isinf(fixed) or (fixed < 0 <= base[1]):
            return ANYTHING
        if fixed != int(fixed):
            base = (0.0, max(base[1], 0.0))
    bases = {*base, *([0.0] if base[0] < 0 < base[1] else [])}
    corners = [_raised(b, e) for b in bases for e in exponent]
    return min(corners), max(corners)


def _raised(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (OverflowError, ValueError):
        return float(np.power(float(base), exponent))
