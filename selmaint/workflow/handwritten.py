"""A Pyomo model that somebody wrote by hand, read into the engine's terms."""

from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from selmaint.errors import Fault, ModelError
from selmaint.problem.domains import conditions
from selmaint.problem.extract import Extractor
from selmaint.problem.goal import Goal
from selmaint.problem.region import Region

_UNDERSTOOD = (
    "Block", "BuildAction", "BuildCheck", "Constraint", "Expression", "Objective", "Param", "RangeSet", "Set",
    "SetOf", "Suffix", "Var",
)  # fmt: skip


@dataclass(frozen=True)
class Handwritten:
    """`variables` are the Pyomo variables in the order of their indices in the region."""

    region: Region
    goals: list[Goal]
    variables: list[Any]
    constraints: list[Any]
    objectives: list[Any]


def read_model(model: Any) -> Handwritten:
    if not model.is_constructed():
        raise ModelError(Fault(model.name, "is abstract", "Call create_instance first."))
    for component in model.component_objects(active=True, descend_into=True):
        if component.ctype.__name__ not in _UNDERSTOOD:
            message = f"selmaint cannot read a {component.ctype.__name__}"
            raise ModelError(Fault(component.name, message, "Transform it into constraints first."))
    extractor = Extractor()
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    read = [extractor.constraint(constraint, constraint.name) for constraint in constraints]
    expressions = [extractor.expression(objective.expr, objective.name) for objective in objectives]
    known = extractor.variables
    for name, low, high in zip(known.names, known.lower, known.upper, strict=True):
        if not low <= high:
            raise ModelError(Fault(name, "no value lies between its bounds"))
    region = Region(known, [*conditions(extractor.demands, known), *read])
    goals = [
        region.goal(objective.name, objective.sense == pyo.maximize, expression)
        for objective, expression in zip(objectives, expressions, strict=True)
    ]
    return Handwritten(region, goals, extractor.components, constraints, objectives)
