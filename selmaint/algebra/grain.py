"""The grain of an expression: a fraction that all its values are whole multiples of. 0.5 * x + 0.2 has 0.1."""

import math
from collections.abc import Container, Iterable
from fractions import Fraction

from selmaint.algebra.nodes import Function, Operand, Power, Product, Sum
from selmaint.algebra.piecewise import Extreme, Piece, once_each

# A coefficient is taken for a fraction with at most this denominator, if they differ in the last few bits alone.
LARGEST_DENOMINATOR = 10_000


def is_whole(operand: Operand, reals: Container[int]) -> bool:
    """Whether its form shows that it takes whole values only."""
    found = grain(operand, reals)
    return found is not None and found.denominator == 1


def grain(operand: Operand, reals: Container[int]) -> Fraction | None:
    """None where its form shows none. The number 0 has the grain 0."""
    match operand:
        case Sum():
            terms = (_times([_fraction(c), grain(node, reals)]) for c, node in operand.terms)
            return common_grain([_fraction(operand.constant), common_grain(terms)])
        case Product():
            return _times([grain(factor, reals) for factor in operand.factors])
        case Piece():
            return _of_piece(operand, reals)
        case Function(name="abs"):
            return grain(operand.argument, reals)
        case Power(exponent=float(exponent)) if exponent in (2, 3, 4):
            return _times([grain(operand.base, reals)] * int(exponent))
        case float():
            return _fraction(operand)
    return Fraction(1) if isinstance(operand, int) and operand not in reals else None


@once_each
def _of_piece(piece: Piece, reals: Container[int]) -> Fraction | None:
    outcomes = piece.operands if isinstance(piece, Extreme) else piece.operands[1:]
    return common_grain(grain(outcome, reals) for outcome in outcomes)


def _fraction(number: float) -> Fraction | None:
    if not math.isfinite(number):
        return None
    near = Fraction(number).limit_denominator(LARGEST_DENOMINATOR)
    return abs(near) if abs(near - number) <= 4 * math.ulp(number) else None


def _times(grains: list[Fraction | None]) -> Fraction | None:
    known = [part for part in grains if part is not None]
    return math.prod(known, start=Fraction(1)) if len(known) == len(grains) else None


def common_grain(grains: Iterable[Fraction | None]) -> Fraction | None:
    found = Fraction(0)
    for part in grains:
        if part is None:
            return None
        found = Fraction(math.gcd(found.numerator, part.numerator), math.lcm(found.denominator, part.denominator))
    return found
