"""Lexicographic order (Ali, Raghav and Bari 2011, method 2): each objective in turn, by priority.

Later stages may worsen an objective by no more than its tolerance.
"""

from collections.abc import Sequence

from selmaint.engine.search import Search
from selmaint.methods.objectives import Objective, method, undominated
from selmaint.problem.parts import Score
from selmaint.problem.stage import Candidate


@method(options=["priority", "tolerance"])
def solve(search: Search, objectives: Sequence[Objective]) -> Candidate:
    def leeway(position: int, optimum: Score) -> float:
        objective = objectives[position]
        return objective.tolerance * (abs(optimum.value) / 100 if objective.tolerance_in_percent else 1)

    plan = search.in_turn([objective.goal for objective in objectives], leeway=leeway)
    # A tolerance may have been spent where it bought nothing.
    is_loose = any(objective.tolerance for objective in objectives[:-1])
    return undominated(search, objectives, plan) if is_loose else plan
