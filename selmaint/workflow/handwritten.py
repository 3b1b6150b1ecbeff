"""A Pyomo model that somebody wrote by hand, read into the engine's terms."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.visitor import identify_variables, replace_expressions

from selmaint.algebra.evaluate import evaluate
from selmaint.algebra.nodes import Sum, single
from selmaint.errors import Fault, ModelError
from selmaint.problem.domains import conditions
from selmaint.problem.extract import Extractor
from selmaint.problem.goal import Goal
from selmaint.problem.parts import Constraint, Plan, Variables
from selmaint.problem.region import Region
from selmaint.tolerances import FIXED_VALUE_TOLERANCE, ROUND_OFF

_READ = ("Block", "Constraint", "Objective", "Suffix")
# They cannot be deactivated, yet mean nothing until a transformation has turned them into something else.
_UNDISCRETISED = ("DerivativeVar", "Integral")
_REMEDIES = {
    "Arc": "Apply network.expand_arcs first.",
    "DerivativeVar": "Apply dae.finite_difference or dae.collocation first.",
    "Disjunct": "Apply gdp.bigm or gdp.hull first.",
    "Disjunction": "Apply gdp.bigm or gdp.hull first.",
    "LogicalConstraint": "Apply core.logical_to_linear first.",
    "SOSConstraint": "Write it with binaries; for a Piecewise, choose pw_repn='INC'.",
}


@dataclass(frozen=True)
class Handwritten:
    """`variables` pairs each Pyomo variable with its value, as a linear expression in those of the region."""

    region: Region
    goals: list[Goal]
    variables: list[tuple[Any, Sum]]
    constraints: list[Any]
    objectives: list[Any]

    def values(self, plan: Plan) -> Iterator[tuple[Any, float]]:
        for variable, value in self.variables:
            yield variable, float(evaluate(value, plan))


def read_model(model: Any) -> Handwritten:
    _refuse_the_unreadable(model)
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    # The constraints of a block may hold variables from any part of its model.
    declared = list((model.model() or model).component_data_objects(pyo.Var, descend_into=True))
    reader = _Reader([*constraints, *objectives], declared)
    read = [reader.constraint(constraint, constraint.name) for constraint in constraints]
    expressions = [reader.expression(objective.expr, objective.name) for objective in objectives]
    variables, known = reader.to_be_loaded(), reader.variables
    impossible = [*(v.name for v in reader.used(filter(_is_fixed_outside_its_domain, declared))), *_uncrossed(known)]
    # Like any solver, we take a variable with no value for an infeasible model, and not for a wrong one.
    read += [Constraint(f"the bounds of {name}", Sum(), 1.0, math.inf) for name in impossible]
    region = Region(known, [*conditions(reader.demands, known), *reader.domain_constraints, *read])
    goals = [
        region.goal(objective.name, objective.sense == pyo.maximize, expression)
        for objective, expression in zip(objectives, expressions, strict=True)
    ]
    return Handwritten(region, goals, variables, constraints, objectives)


def _refuse_the_unreadable(model: Any) -> None:
    if not isinstance(model, BlockData):
        raise ModelError(Fault("model", f"expected a ConcreteModel or one of its blocks, not {type(model).__name__}"))
    if not model.is_constructed():
        raise ModelError(Fault(model.name, "is abstract", "Call create_instance first."))
    for component in model.component_objects(active=True, descend_into=True):
        kind = component.ctype.__name__
        is_in_force = isinstance(component, ActiveComponent) and kind not in _READ
        if kind in _UNDISCRETISED or (is_in_force and any(part.active for part in component.values())):
            remedy = _REMEDIES.get(kind, "Transform it into constraints first.")
            raise ModelError(Fault(component.name, f"selmaint cannot read a {kind}", remedy))


class _Reader(Extractor):
    """Also takes discrete domains, and finds the variables that reading alone does not meet."""

    def __init__(self, parts: list[Any], declared: list[Any]) -> None:
        super().__init__()
        self.parts, self.declared = parts, declared
        self.domain_constraints: list[Constraint] = []
        domains = {id(variable.domain): variable.domain for variable in declared}
        listed = {key for key, domain in domains.items() if is_discrete_but_not_whole(domain)}
        self.discrete = self.used(v for v in declared if id(v.domain) in listed and not v.fixed)
        # Making a stand-in reads an expression, which looks here.
        self.stand_ins: dict[int, Any] = {}
        self.stand_ins = {id(variable): self.stand_in(variable) for variable in self.discrete}
        self.helper_count = len(self.components)

    def expression(self, expression: Any, name: str) -> Sum:
        return super().expression(
            replace_expressions(expression, self.stand_ins) if self.stand_ins else expression, name
        )

    def used(self, variables: Iterable[Any]) -> list[Any]:
        """Those of them that stand in an active constraint or objective."""
        if not (wanted := list(variables)):
            return []
        met = {id(variable) for part in self.parts for variable in identify_variables(part.expr)}
        return [variable for variable in wanted if id(variable) in met]

    def stand_in(self, variable: Any) -> Any:
        """Evenly spaced values are the first plus a whole number of steps. Others get a binary each."""
        name, (low, high) = variable.name, _bounds(variable)
        first, last, step = variable.domain.get_interval()
        if step:
            origin = last if first is None else first
            return origin + step * self.helper(name, (low - origin) / step, (high - origin) / step)
        switches = {value: self.helper(f"{name} = {value}", 0, 1) for value in variable.domain if low <= value <= high}
        chosen = self.expression(sum(switches.values()), name)
        self.domain_constraints.append(Constraint(f"the domain of {name}", chosen, 1.0, 1.0))
        return sum(value * switch for value, switch in switches.items())

    def helper(self, name: str, low: float, high: float) -> Any:
        helper = pyo.Var(domain=pyo.Integers, bounds=(low, high))
        helper.construct()
        self.index(helper, name)
        return helper

    def to_be_loaded(self) -> list[tuple[Any, Sum]]:
        """Every variable that is to get a value, also one whose coefficients are all 0."""
        met = {id(variable) for variable in (*self.components, *self.discrete)}
        for variable in self.used(v for v in self.declared if not v.fixed and id(v) not in met):
            self.index(variable)
        plain = [(variable, single(at)) for at, variable in enumerate(self.components)][self.helper_count :]
        return plain + [(variable, self.expression(variable, variable.name)) for variable in self.discrete]


def is_discrete_but_not_whole(domain: Any) -> bool:
    """As {1.5, 2.5}, {0, 2, 4} and {1, 3, 7} are."""
    first, last, step = domain.get_interval()
    if step is None:
        return bool(domain.isfinite())
    return step != 0 and (step != 1 or any(end is not None and end % 1 for end in (first, last)))


def _bounds(variable: Any) -> tuple[float, float]:
    low, high = variable.bounds
    return -math.inf if low is None else low, math.inf if high is None else high


def _is_fixed_outside_its_domain(variable: Any) -> bool:
    if not variable.fixed or (value := variable.value) is None:
        return False
    (low, high), room = _bounds(variable), FIXED_VALUE_TOLERANCE * max(abs(value), 1.0)
    return not low - room <= value <= high + room or abs(_nearest_in(variable.domain, value) - value) > room


def _nearest_in(domain: Any, value: float) -> float:
    first, last, step = domain.get_interval()
    if step:
        origin = next(end for end in (first, last, 0) if end is not None)
        return float(origin + step * round((value - origin) / step))
    is_listed = step is None and domain.isfinite()
    return float(min(domain, key=lambda member: abs(member - value), default=math.inf)) if is_listed else value


def _uncrossed(known: Variables) -> list[str]:
    """The variables with no value between their bounds. They get one, since the engine needs it."""
    crossed = []
    for at, (low, high) in enumerate(zip(known.lower, known.upper, strict=True)):
        if not low <= high:
            known.lower[at] = known.upper[at] = low if math.isfinite(low) else 0.0
            if not math.isclose(low, high, rel_tol=ROUND_OFF):
                crossed.append(known.names[at])
    return crossed
