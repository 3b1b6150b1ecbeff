"""Putting the rows that hold risks into a table, ready for the box search."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from selmaint.algebra.arrays import Floats
from selmaint.algebra.failure import part_chances
from selmaint.algebra.nodes import variables_of
from selmaint.checker.boxes import BoxSearch, PlacedRisk
from selmaint.checker.dominance import undominated
from selmaint.checker.levels import Levels
from selmaint.checker.risks import Risk
from selmaint.checker.table import NoPlanError, Table
from selmaint.problem.parts import Row

# A row's other terms and its limit, and its risks.
RiskyRow = tuple[Row, list[Risk]]


class EntangledError(Exception):
    """The leaves of a risk are not chances that separate groups decide, so the box search does not apply."""


def search_of(levels: Levels, table: Table, rows: Sequence[RiskyRow], deadline: float) -> BoxSearch:
    """These rows come first in the table. A level goes if another of its group is no worse in any chance or use."""
    table = table.shifted().in_whole_units()
    uses = np.array([levels.dense(row.terms)[table.levels] for row, _ in rows])
    if (uses == -np.inf).any():
        raise EntangledError
    limits = np.append([row.limit for row, _ in rows], table.limits)
    table = replace(table, uses=np.vstack([uses, table.uses]), limits=limits)
    units = np.eye(len(limits))
    risks = [_placed(risk, risk.weight * units[at], levels, table) for at, (_, own) in enumerate(rows) for risk in own]
    # Odds keep their digits at both ends.
    odds: dict[int, list[Floats]] = {}
    for risk in risks:
        line = risk.fails / risk.works
        for group in risk.groups.tolist():
            odds.setdefault(group, []).append(line)
    kept = []
    for group, columns in enumerate(np.split(np.arange(len(table.group)), table.starts[1:])):
        points = np.vstack([*(line[columns] for line in odds.get(group, ())), table.uses[:, columns]])
        is_defined = (uses[:, columns] < np.inf).all(axis=0)
        if not is_defined.any():
            raise NoPlanError
        # They come out in order of their odds, so that a split parts the good levels from the bad.
        kept.append(columns[is_defined][undominated(points[:, is_defined], deadline)])
    search = BoxSearch(table, risks).on(np.concatenate(kept))
    return BoxSearch(search.table.shifted(), search.risks)


def _placed(risk: Risk, weights: Floats, levels: Levels, table: Table) -> PlacedRisk:
    chances, fixed = np.zeros((2, levels.starts[-1])), np.zeros((2, len(risk.leaves)))
    groups = {}
    for at, leaf in enumerate(risk.leaves):
        if span := variables_of(leaf):
            groups[at] = group = levels.group_of[span[0]]
            chances[:, levels.starts[group] : levels.starts[group + 1]] = part_chances(leaf, levels.values)
        else:
            fixed[:, at] = part_chances(leaf, {})
    works, fails = chances[:, table.levels]
    if not groups or len(set(groups.values())) < len(groups) or np.isnan(works).any() or np.isnan(fixed).any():
        raise EntangledError
    return PlacedRisk(risk, weights, np.array(list(groups)), np.array(list(groups.values())), works, fails, fixed)
