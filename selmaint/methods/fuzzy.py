"""Fuzzy programming: the greatest least membership.

An objective's membership falls linearly from 1 at its ideal value to 0 at its worst value in the payoff
table. One minus it is the normalised deviation, so this is the Chebyshev method on those.
"""

from collections.abc import Sequence

from selmaint.engine.search import Search
from selmaint.methods import chebyshev
from selmaint.methods.objectives import Objective, method
from selmaint.methods.payoff import normalized
from selmaint.problem.stage import Candidate


@method(options=["priority"])
def solve(search: Search, objectives: Sequence[Objective]) -> Candidate:
    equals = [Objective(objective.goal) for objective in objectives]
    return chebyshev.solve(*normalized(search, equals), name="1 - least membership")
