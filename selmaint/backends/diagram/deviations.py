"""The real variables that the search takes: those that methods use for a deviation, or for the worst of several."""

from dataclasses import replace

import numpy as np

from selmaint.backends.diagram.problem import Problem
from selmaint.problem.parts import NoFormError, Row, Variables


class DeclinedError(NoFormError):
    """The stage may well have a level form, but it is not of a kind that the search takes."""


def with_deviations(problem: Problem, weights: list[dict[int, float]], rows: list[Row], known: Variables) -> Problem:
    """Takes the real variables that measure a deviation: each is wanted low, and lifted by limits of its own.

    One that is wanted high, such as the least of some reliabilities, is taken with its sign turned.
    """
    reals = list(dict.fromkeys(real for line in weights for real in line))
    if not reals:
        return problem
    matrix = np.array([[line.get(real, 0.0) for real in reals] for line in weights])
    is_firm = (np.count_nonzero(matrix, axis=1) > 1) | (np.arange(len(matrix)) == 0)
    signs = np.where((matrix[is_firm] < 0).any(axis=0), -1.0, 1.0)
    matrix *= signs
    floors, tops = np.sort(signs * np.array([[known.lower[r] for r in reals], [known.upper[r] for r in reals]]), axis=0)
    # As when a plan is verified, a real variable takes none of the allowance for round-off.
    limits = problem.limits - np.array([row.tolerance for row in rows]) * (matrix < 0).any(axis=1)
    problem = replace(problem, limits=limits, reals=matrix, floors=floors)
    floors = problem.lifted(problem.least_sums(np.ones((1, len(problem.group)), dtype=bool))[0])[0]
    if (is_odd := (matrix[is_firm] < 0).any(axis=0) | (floors == -np.inf)).any():
        raise DeclinedError(f"the real variable {known.names[reals[is_odd.argmax()]]} is more than a deviation")
    capped = np.flatnonzero(tops < np.inf)
    longer = problem.mixing(np.eye(len(limits) + len(capped), len(limits)), np.concatenate([limits, tops[capped]]))
    return replace(longer, reals=np.concatenate([matrix, np.eye(len(reals))[capped]]), floors=floors)
