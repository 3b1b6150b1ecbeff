"""The native form: integer variables and nonlinear functions as they are, rewritten only to suit a solver.

It takes nothing from the level table or its presolve, which is what makes the cross-check worth having.
"""

import math
from collections.abc import Sequence
from functools import cached_property

from selmaint.algebra import nodes
from selmaint.algebra.evaluate import evaluate
from selmaint.algebra.intervals import interval, terms_interval
from selmaint.algebra.nodes import Fewer, Function, Node, Operand, Power, Product, Sum, Term, combine, single, total
from selmaint.algebra.problem import NoFormError, Row
from selmaint.algebra.stage import Exclusion, Stage
from selmaint.algebra.tighten import tighten
from selmaint.forms.program import ProgramBuilder, Scaled

OBJECTIVE_SIZE = 1e4
# Below this, log(1 + x) is sent as its series: a solver would lose x in the sum 1 + x.
SERIES_BELOW = 0.02
SERIES_PRECISION = 1e-14
MAX_SPELLED_OUT_SUBSETS = 200
LARGEST = 1e300
# The most by which a term may exceed the size of its row.
STEEPEST = 1e9


def native_form(
    stage: Stage, cutoff: float, excluded: Sequence[Exclusion], is_roomy: bool = False
) -> "NativeForm | None":
    """The form that holds every plan with a score up to `cutoff`; None if the bounds show that there is none."""
    lower, upper = list(stage.variables.lower), list(stage.variables.upper)
    rows = [*stage.rows, Row(stage.goal.name, stage.goal.terms, min(cutoff, LARGEST))]
    if not tighten(rows, lower, upper, stage.variables.reals):
        return None
    for exclusion in excluded:
        if all(lower[v] == upper[v] == exclusion.plan[v] for v in exclusion.variables):
            return None
    return NativeForm(stage, lower, upper, cutoff, excluded, is_roomy)


class NativeForm:
    def __init__(
        self,
        stage: Stage,
        lower: list[float],
        upper: list[float],
        cutoff: float,
        excluded: Sequence[Exclusion],
        is_roomy: bool,
    ) -> None:
        self.stage, self.lower, self.upper, self.excluded = stage, lower, upper, excluded
        self.builder = ProgramBuilder(is_roomy)
        self.bounds = self.builder.variables.lower, self.builder.variables.upper
        self.columns: dict[int, int] = {}
        self.rewritten: dict[Node, Sum] = {}
        self.linear_reals = stage.free_reals - stage.nonlinear_reals
        self.floor = terms_interval(stage.goal.terms.terms, lower, upper)[0]
        varying, self.offset = self.split(stage.goal.terms)
        self.size = self.size_of(varying, cutoff - self.offset)
        reals = [term for term in varying if term[1] in self.linear_reals]
        self.span = self.size + max(map(abs, terms_interval(reals, lower, upper)))

    def split(self, terms: Sum) -> tuple[list[Term], float]:
        """The terms that still vary within the bounds, and the value of the others."""
        varying, fixed = [], []
        for coefficient, node in terms.terms:
            if any(self.lower[v] < self.upper[v] for v in nodes.variables_of(node)):
                varying.append((coefficient, node))
            else:
                fixed.append(coefficient * evaluate(node, self.lower))
        return varying, total(fixed)

    def size_of(self, terms: list[Term], limit: float) -> float:
        """The magnitude of the terms, apart from linear reals, among the plans that matter for a limit."""
        ends = [terms_interval([t], self.lower, self.upper) for t in terms if t[1] not in self.linear_reals]
        nearest = total(max(0.0, low, -high) for low, high in ends)
        farthest = total(max(-low, high) for low, high in ends)
        reach = abs(limit)
        if reals := [term for term in terms if term[1] in self.linear_reals]:
            reach = max(reach, *(abs(limit - end) for end in terms_interval(reals, self.lower, self.upper)))
        # Terms of opposite signs cancel, so they can be far larger than a limit that they meet.
        cancelling = min(total(max(0.0, high) for _, high in ends), total(max(0.0, -low) for low, _ in ends))
        size = max(nearest, min(farthest, reach + cancelling or math.inf))
        if 0 < size < LARGEST:
            return size
        return max([nearest, *(abs(c) for c, node in terms if node not in self.linear_reals)])

    @cached_property
    def scaled(self) -> Scaled:
        for row in self.stage.rows:
            self.add_row(row)
        for exclusion in self.excluded:
            self.exclude(exclusion)
        objective = self.rewrite(Sum(0.0, self.split(self.stage.goal.terms)[0]))
        scalable = {self.columns[real] for real in self.linear_reals if real in self.columns}
        offset = self.offset + objective.constant
        return self.builder.finish(objective.terms, offset, self.size, OBJECTIVE_SIZE, scalable)

    def add_row(self, row: Row) -> None:
        varying, fixed = self.split(row.terms)
        if not varying or terms_interval(varying, self.lower, self.upper)[1] + fixed <= row.limit:
            return
        size = self.size_of(varying, row.limit - fixed)
        if any(node in self.linear_reals for _, node in varying):
            size = max(size, abs(row.limit - fixed))
        terms = self.rewrite(Sum(0.0, varying))
        # A term that plunges past a solver's infinity corrupts its bounds. Leaving the row out is safe,
        # as every plan is verified against it afterwards.
        steep = [term for term in terms.terms if _is_exp(term[1]) and self.is_bounded(term[1])]
        if terms_interval(steep, *self.bounds)[0] >= -STEEPEST * size:
            # A limit that asks only for a finite value is met by the domain of the log.
            limit = min(row.limit - fixed - terms.constant, STEEPEST * size or math.inf)
            self.builder.add_row(row.name, terms.terms, -math.inf, limit, size)

    def is_bounded(self, node: Node) -> bool:
        return all(math.isfinite(self.bounds[1][v] - self.bounds[0][v]) for v in nodes.variables_of(node))

    def decode(self, values: Sequence[float]) -> dict[int, float]:
        units = self.scaled.units
        plan = {v: min(max(0.0, low), self.upper[v]) for v, low in enumerate(self.lower)}
        return plan | {v: values[column] * units.get(column, 1.0) for v, column in self.columns.items()}

    def variable(self, variable: int) -> Sum:
        if self.lower[variable] == self.upper[variable]:
            return Sum(self.lower[variable])
        known = self.stage.variables
        self.columns[variable] = self.builder.variables.add(
            known.names[variable], self.lower[variable], self.upper[variable], variable not in known.reals
        )
        return single(self.columns[variable])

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
            case Function():
                return nodes.function(node.name, self.rewrite(node.argument))
            case Fewer():
                return self.fewer(node.count, [self.rewrite(chance) for chance in node.chances])
        return self.variable(node)

    def power(self, base: Sum, exponent: Sum) -> Sum:
        if base.terms or not exponent.terms:
            return nodes.power(base, exponent)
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

    def log(self, argument: Sum) -> Sum:
        if argument.constant <= 0 or not argument.terms:
            return nodes.function("log", argument)
        rest = combine([(1 / argument.constant, Sum(0.0, argument.terms))])
        largest = max(map(abs, interval(rest, *self.bounds)))
        if not 0 < largest < SERIES_BELOW:
            return nodes.function("log", argument) if largest else Sum(math.log(argument.constant))
        orders = range(1, math.ceil(math.log(SERIES_PRECISION) / math.log(largest)) + 1)
        if len(rest.terms) > 1 or not _is_exp(rest.terms[0][1]):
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

    def exclude(self, exclusion: Exclusion) -> None:
        """At least one of the variables has to leave its value."""
        if any(not self.lower[v] <= exclusion.plan[v] <= self.upper[v] for v in exclusion.variables):
            return
        moves: list[tuple[float, Sum]] = []
        for variable in exclusion.variables:
            value, low, high = exclusion.plan[variable], self.lower[variable], self.upper[variable]
            if value in (low, high):
                sign = 1.0 if value == low else -1.0
                moves += [(sign, self.rewrite(variable)), (-sign, Sum(value))]
            elif math.isinf(high - low):
                raise NoFormError(f"{self.stage.variables.names[variable]} needs bounds to exclude a plan")
            else:
                column = self.rewrite(variable).terms[0]
                up, down = (self.builder.variables.add(name, 0, 1, True) for name in ("up", "down"))
                self.builder.add_row("up", [column, (low - value - 1, up)], low, math.inf, None)
                self.builder.add_row("down", [column, (high - value + 1, down)], -math.inf, high, None)
                moves += [(1.0, single(up)), (1.0, single(down))]
        moved = combine(moves)
        self.builder.add_row("excluded", moved.terms, 1 - moved.constant, math.inf, None)


def _is_exp(node: Node) -> bool:
    return isinstance(node, Function) and node.name == "exp"


def _distributed(value: Sum, factor: Sum) -> Sum:
    parts = [Sum(value.constant), *(single(node, c) for c, node in value.terms)]
    return combine((1.0, nodes.product([part, factor])) for part in parts)


def _product(factors: list[Sum]) -> Sum:
    """A product whose exponentials are joined into one, so that scaling can move into its exponent."""
    result = nodes.product(factors)
    if len(result.terms) != 1 or result.constant or not isinstance(node := result.terms[0][1], Product):
        return result
    exponents = [nodes.as_sum(f.argument) for f in node.factors if isinstance(f, Function) and _is_exp(f)]
    others = [nodes.as_sum(factor) for factor in node.factors if not _is_exp(factor)]
    joined = nodes.function("exp", combine((1.0, exponent) for exponent in exponents))
    return nodes.product([Sum(result.terms[0][0]), joined, *others])
