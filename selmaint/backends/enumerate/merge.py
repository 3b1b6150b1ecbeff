"""The undominated plans of a multiple-choice knapsack, by the dynamic programme of Nemhauser and Ullmann.

Groups are added one at a time. A partial plan, or state, goes if another is no worse in any goal and uses no more of
any row: whatever completes it completes the other too, at least as well.
"""

from dataclasses import dataclass

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.backends.enumerate.limits import Limits
from selmaint.backends.enumerate.trail import Trail
from selmaint.forms.level.dominance import undominated
from selmaint.problem.tolerances import EPSILON, SHORT_SUM_ERROR

# Sums that differ by less than this share are the same, added up in another order. It is a hundredth of a tie.
SAME_SUM = 45 * EPSILON
CANDIDATES_AT_ONCE = 1_000_000
# States are first filtered at this count. The next filter comes at once if this one took a tenth of them, else later.
FIRST_FILTER, FILTER_LATER = 500, 3.0


@dataclass(frozen=True)
class Levels:
    """A column for each level: its score in each of the `goals`, its use of each of the `rows`, then its cuts.

    A cut is a further sum with a limit, which prunes states but has no part in dominance. `limits` are those of the
    rows and the cuts.
    """

    columns: Floats
    goals: int
    rows: int
    limits: Floats

    @property
    def compared(self) -> int:
        return self.goals + self.rows


def merge(levels: Levels, fixed: Indices, choices: list[Indices], limits: Limits) -> tuple[Floats, Trail]:
    """The scores of the undominated plans that have the `fixed` levels and one of each choice, and their trail."""
    goals, rows, compared = levels.goals, levels.rows, levels.compared
    states = levels.columns[:, fixed].sum(axis=1, keepdims=True)
    uses = [levels.columns[goals:, choice] for choice in choices]
    # Line k has the room that the choices from k on leave: at best, and for certain.
    room, sure_room = (levels.limits - _sums_from(uses, end, len(levels.limits)) for end in (np.minimum, np.maximum))
    room += SHORT_SUM_ERROR * np.abs(levels.limits)
    states = states[:, (states[goals:, 0] <= room[0]).all(keepdims=True)]
    trail, filter_at = Trail(fixed), FIRST_FILTER
    for step, choice in enumerate(choices, 1):
        options = levels.columns[:, choice]
        parents = picks = np.empty(0, dtype=np.intp)
        at_once = max(1, CANDIDATES_AT_ONCE // max(states.shape[1], 1))
        for start in range(0, len(choice), at_once):
            limits.check_time()
            more_parents, more_picks = _fitting(states[goals:], options[goals:, start : start + at_once], room[step])
            parents, picks = np.concatenate([parents, more_parents]), np.concatenate([picks, start + more_picks])
            # A state takes three copies of its column while it is filtered, and a few indices.
            limits.check_memory(trail.bytes + 8 * len(parents) * (3 * len(states) + 6))
            if (count := len(parents)) > filter_at or step == len(choices):
                grown = states[:compared].take(parents, axis=1) + options[:compared].take(picks, axis=1)
                # Below the room that is certain, using less of a row is no advantage.
                np.maximum(grown[goals:], sure_room[step, :rows, None], out=grown[goals:])
                best = undominated(grown, SAME_SUM, limits.check_time)
                parents, picks = parents[best], picks[best]
                filter_at = len(best) if len(best) < 0.9 * count else int(FILTER_LATER * len(best))
        states = states.take(parents, axis=1) + options.take(picks, axis=1)
        trail.add(parents, choice[picks])
    return states[:goals], trail


def _sums_from(uses: list[Floats], end: np.ufunc, lines: int) -> Floats:
    ends = np.array([*(end.reduce(use, axis=1) for use in uses), np.zeros(lines)])
    return np.cumsum(ends[::-1], axis=0)[::-1]


def _fitting(states: Floats, options: Floats, room: Floats) -> tuple[Indices, Indices]:
    """The pairs of a state and an option that stay within the room."""
    fits = np.ones((options.shape[1], states.shape[1]), dtype=bool)
    for use, extra, most in zip(states, options, room, strict=True):
        fits &= use + extra[:, None] <= most
    picks, parents = np.nonzero(fits)
    return parents, picks
