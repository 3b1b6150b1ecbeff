"""Expressions rewritten into equal ones that a nonlinear solver can work with."""

import math
from collections.abc import Callable

from selmaint.algebra import nodes
from selmaint.algebra.failure import Failure
from selmaint.algebra.intervals import interval
from selmaint.algebra.nodes import Fewer, Function, Node, Operand, Operator, Power, Product, Sum, combine, single
from selmaint.forms.program import ProgramBuilder
from selmaint.problem.domains import least_step
from selmaint.problem.parts import NoFormError

# Below this, log(1 + x) is sent as its series: a solver would lose x in the sum 1 + x.
SERIES_BELOW = 0.02
SERIES_PRECISION = 1e-14
MAX_SPELLED_OUT_SUBSETS = 200
# A divisor that comes nearer to 0 than this share of its range is 0 to a solver.
NEAREST_POLE = 1e-7


class Rewriter:
    """Adds helper variables and rows to the builder. `variable` gives a model's variable in the program's terms."""

    def __init__(self, builder: ProgramBuilder, variable: Callable[[int], Sum]) -> None:
        self.builder, self.variable = builder, variable
        self.bounds = builder.variables.lower, builder.variables.upper
        self.rewritten: dict[Node, Sum] = {}

    def rewrite(self, node: Operand) -> Sum:
        """The node over the program's variables."""
        if isinstance(node, float):
            return Sum(node)
        if node not in self.rewritten:
            self.rewritten[node] = self.rewrite_anew(node)
        return self.rewritten[node]

    def rewrite_anew(self, node: Node) -> Sum:
        match node:
            case Sum():
                return combine(((c, self.rewrite(term)) for c, term in node.terms), node.constant)
            case Product():
                return _product([self.rewrite(factor) for factor in node.factors])
            case Power():
                return self.power(self.rewrite(node.base), self.rewrite(node.exponent))
            case Function(name="log"):
                return self.log(self.rewrite(node.argument))
            case Function(name="abs"):
                # Pyomo's interface to SCIP has no abs.
                return nodes.function("sqrt", nodes.power(self.rewrite(node.argument), Sum(2.0)))
            case Function(name="sqrt"):
                return self.root(self.rewrite(node.argument))
            case Function():
                return nodes.function(node.name, self.rewrite(node.argument))
            case Fewer():
                return self.fewer(node.count, [self.rewrite(chance) for chance in node.chances])
            case Failure():
                return self.failure(node)
            case Operator():
                raise NoFormError(f"a solver cannot take {node.describe('...')}")
        return self.variable(node)

    def power(self, base: Sum, exponent: Sum) -> Sum:
        if not exponent.terms:
            return self.divided(base, exponent) if base.terms and exponent.constant < 0 else nodes.power(base, exponent)
        if base.terms:
            # As exp(y * log(x)), SCIP has proven wrong optima.
            raise NoFormError("a solver cannot raise a value that varies to a power that varies")
        if base.constant > 0:
            return nodes.function("exp", combine([(math.log(base.constant), exponent)]))
        # SCIP refuses 0 ** x. For a count x that is 1 at x = 0 and else 0, which a binary can say.
        least, most = interval(exponent, *self.bounds)
        reals = self.builder.variables.reals
        is_count = all(type(n) is int and n not in reals and c == int(c) for c, n in exponent.terms)
        if base.constant == 0 and least > 0:
            return Sum(0.0)
        if base.constant < 0 or least < 0 or not is_count or math.isinf(most):
            raise NoFormError(f"a solver cannot raise {base.constant:g} to a power that varies")
        is_zero = self.builder.variables.add("is_zero", 0, 1, True)
        self.builder.add_row("is_zero", [*exponent.terms, (most, is_zero)], -math.inf, most - exponent.constant, None)
        self.builder.add_row("is_zero", [*exponent.terms, (1.0, is_zero)], 1 - exponent.constant, math.inf, None)
        return single(is_zero)

    def divided(self, base: Sum, exponent: Sum) -> Sum:
        """With a pole inside its bounds, SCIP hangs or proves what is false. So a divisor becomes a sign and a size."""
        low, high = interval(base, *self.bounds)
        if not low <= 0 <= high:
            return nodes.power(base, exponent)
        if (step := least_step(base, self.builder.variables)) <= NEAREST_POLE * (high - low):
            divisor = nodes.describe(base, self.builder.variables.names)
            raise NoFormError(f"the divisor {divisor} may be 0; give its variables bounds that rule that out")
        sign = Sum(1.0)
        if low < 0 and exponent.constant.is_integer():
            sign = Sum(-1.0, [(2.0, self.builder.variables.add("is_positive", 0, 1, True))])
        size = self.helper(nodes.product([sign, base]), step, math.inf)
        return nodes.product([sign if exponent.constant % 2 else Sum(1.0), nodes.power(size, exponent)])

    def root(self, argument: Sum) -> Sum:
        """At 0 a root's slope is infinite, and SCIP's cuts there remove good plans. So it is sent as a square."""
        low, high = interval(argument, *self.bounds)
        if not low <= 0 < high < math.inf or not self.builder.variables.reals.isdisjoint(argument.variables):
            return nodes.function("sqrt", argument)
        share = self.builder.variables.add("root", 0.0, 1.0, False)
        terms = [*argument.terms, (-high, Power(share, 2.0))]
        self.builder.add_row("root", terms, -argument.constant, -argument.constant, high)
        return single(share, math.sqrt(high))

    def log(self, argument: Sum) -> Sum:
        if argument.constant <= 0 or not argument.terms:
            return nodes.function("log", argument)
        rest = combine([(1 / argument.constant, Sum(0.0, argument.terms))])
        largest = max(map(abs, interval(rest, *self.bounds)))
        if not 0 < largest < SERIES_BELOW:
            return nodes.function("log", argument) if largest else Sum(math.log(argument.constant))
        orders = range(1, math.ceil(math.log(SERIES_PRECISION) / math.log(largest)) + 1)
        if len(rest.terms) > 1 or not is_exp(rest.terms[0][1]):
            rest = self.helper(rest, *interval(rest, *self.bounds))
        series = ((-((-1) ** k) / k, _product([rest] * k)) for k in orders)
        return combine(series, math.log(argument.constant))

    def helper(self, value: Sum, least: float = 0.0, most: float = 1.0) -> Sum:
        """A variable equal to `value`, scaled to about 1, so that products of sums are not multiplied out."""
        low, high = interval(value, *self.bounds)
        low, high = max(low, least), min(high, most)
        if not value.terms or low >= high:
            return Sum(min(max(value.constant if not value.terms else low, least), most))
        unit = max(-low, high)
        stand_in = self.builder.variables.add("helper", low / unit, high / unit, False)
        self.builder.add_row("helper", [*value.terms, (-unit, stand_in)], -value.constant, -value.constant, unit)
        return single(stand_in, unit)

    def failure(self, node: Failure) -> Sum:
        chances = [self.rewrite(chance) for chance in node.operands]
        works = [self.helper(chance) for chance in chances]
        fails = [self.helper(combine([(-1.0, chance)], 1.0)) for chance in chances]
        values = [Sum(), Sum(1.0)]
        for part, good, bad in node.diagram.nodes:
            ways = [nodes.product([works[part], values[good]]), nodes.product([fails[part], values[bad]])]
            values.append(self.helper(combine((1.0, way) for way in ways)))
        return values[node.diagram.root]

    def fewer(self, count: int, chances: list[Sum]) -> Sum:
        is_long = sum(math.comb(len(chances), hits) for hits in range(count)) > MAX_SPELLED_OUT_SUBSETS
        exactly = [Sum(1.0)] + [Sum()] * (count - 1)
        for chance in chances:
            misses = self.helper(combine([(-1.0, chance)], 1.0))
            happens = self.helper(chance) if count > 1 else Sum()
            exactly = [
                combine([(1.0, _distributed(stay, misses)), (1.0, _distributed(rise, happens))])
                for stay, rise in zip(exactly, [Sum(), *exactly[:-1]], strict=True)
            ]
            if is_long:
                exactly = [self.helper(state) for state in exactly]
        return combine((1.0, state) for state in exactly)


def is_exp(node: Node) -> bool:
    return isinstance(node, Function) and node.name == "exp"


def _distributed(value: Sum, factor: Sum) -> Sum:
    parts = [Sum(value.constant), *(single(node, c) for c, node in value.terms)]
    return combine((1.0, nodes.product([part, factor])) for part in parts)


def _product(factors: list[Sum]) -> Sum:
    """A product whose exponentials are joined into one, so that scaling can move into its exponent."""
    result = nodes.product(factors)
    if len(result.terms) != 1 or result.constant or not isinstance(node := result.terms[0][1], Product):
        return result
    exponents = [nodes.as_sum(f.argument) for f in node.factors if isinstance(f, Function) and is_exp(f)]
    others = [nodes.as_sum(factor) for factor in node.factors if not is_exp(factor)]
    joined = nodes.function("exp", combine((1.0, exponent) for exponent in exponents))
    return nodes.product([Sum(result.terms[0][0]), joined, *others])
