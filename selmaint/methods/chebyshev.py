"""Chebyshev goal programming: the least worst weighted deviation.

Ties go to the least weighted sum of deviations, and the plan is never dominated.
"""

from collections.abc import Sequence

from selmaint.engine.search import Search
from selmaint.methods.objectives import Objective, deviation, largest, method, references, undominated, weighted_sum
from selmaint.problem.stage import Candidate


@method(options=["weight", "target", "normalize", "priority"])
def solve(search: Search, objectives: Sequence[Objective], name: str = "worst deviation") -> Candidate:
    measured = list(zip(objectives, references(search, objectives), strict=True))
    parts = [(objective.weight, deviation(objective.goal, reference)) for objective, reference in measured]
    plan = search.best(largest(search, name, parts))
    rows = []
    for objective, reference in measured:
        if objective.weight:
            allowed = objective.goal.no_worse_than(reference, plan.score.value / objective.weight)
            reached = objective.goal.no_worse_than(objective.goal.measure(plan.plan))
            # The two differ only by round-off for the objective that is worst off.
            rows += max(allowed, reached, key=lambda found: found[-1].limit if found else float("inf"))
    plan = search.best(weighted_sum(search, "sum of deviations", parts), rows)
    return undominated(search, objectives, plan)
