"""Goal programming (Ali, Raghav and Bari 2011, method 1): the least weighted sum of deviations.

A deviation is measured from the objective's ideal value, or from its target; beating a target counts as 0.
"""

from collections.abc import Sequence

from selmaint.engine.search import Search
from selmaint.methods.objectives import Objective, deviation, largest, method, references, undominated, weighted_sum
from selmaint.problem.parts import Row
from selmaint.problem.stage import Candidate


@method(options=["weight", "target", "normalize", "priority"])
def solve(search: Search, objectives: Sequence[Objective]) -> Candidate:
    parts = []
    rows: list[Row] = []
    for objective, reference in zip(objectives, references(search, objectives), strict=True):
        part = deviation(objective.goal, reference)
        if objective.target is not None:
            unwanted_side = largest(search, f"{objective.goal.name} target", [(1.0, part)])
            part = unwanted_side.expression
            rows += unwanted_side.rows
        parts.append((objective.weight, part))
    plan = search.best(weighted_sum(search, "sum of deviations", parts, rows))
    # The sum is blind to an objective that has no weight or has passed its target.
    is_blind = any(objective.target is not None or not objective.weight for objective in objectives)
    return undominated(search, objectives, plan) if is_blind else plan
