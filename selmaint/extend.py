"""What another package needs to add a method or a backend. See docs/add-a-method.md and docs/add-a-solver.md."""

from selmaint.backends.external.backend import Backend, BadOptionError, Outcome, UnavailableError
from selmaint.engine.search import Search
from selmaint.methods.objectives import Objective, deviation, largest, references, undominated, weighted_sum

__all__ = [
    "Backend",
    "BadOptionError",
    "Objective",
    "Outcome",
    "Search",
    "UnavailableError",
    "deviation",
    "largest",
    "references",
    "undominated",
    "weighted_sum",
]
