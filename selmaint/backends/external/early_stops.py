"""A solver's own options that end its search early, after which it still says "optimal" or "infeasible"."""

import re
from collections.abc import Mapping
from typing import Any

from selmaint.backends.external.backend import BadOptionError

# The solver stops at a gap, and its bound shows that. CBC takes a name cut short, such as `allow` or `ratio`.
_GAP = re.compile(r"gap$|gapabs$|gaplimit$|^(allow|ratio)[a-z]*$|mip(rel|abs)stop$")
# The solver leaves out plans that may be the best, and its bound rules them out too. So nothing shows it.
_CUTOFF = re.compile(
    r"^cuto(f|ff)?$|(upper|lower|abs|rel|add)cutoff$|^inc(r|re|rem|reme|remen|rement)?$|objdifference$"
    r"|^objectivebound$|^obj[lu]l$|^nomip$|^solverelaxation$"
)
# These belong to one heuristic or subproblem, and leave the proof alone.
_HARMLESS = re.compile(r"^(heuristics|propagating|separating|presolving|constraints|branching|nlpi)/|improvestart|pool")


def _matching(pattern: re.Pattern[str], options: Mapping[str, Any]) -> list[str]:
    names = [name for name in options if not _HARMLESS.search(name.lower())]
    return [name for name in names if pattern.search(re.sub("[^a-z]", "", name.lower()))]


def gap_options(options: Mapping[str, Any]) -> list[str]:
    """Those that set a gap other than 0."""
    return [name for name in _matching(_GAP, options) if options[name] not in (0, "0")]


def refuse_cutoffs(options: Mapping[str, Any]) -> None:
    for name in _matching(_CUTOFF, options):
        raise BadOptionError(f"with '{name}' it may pass over the best plan unseen; use --gap to stop early")
