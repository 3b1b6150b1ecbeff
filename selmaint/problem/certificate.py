"""What a solver may hand to the checker along with its answer."""

from collections.abc import Mapping
from dataclasses import dataclass

from selmaint.problem.parts import Row


@dataclass(frozen=True)
class Certificate:
    """Hints that shorten the second proof. They are not trusted: wrong ones cost time and nothing else.

    `prices` says how much the score would gain from one more unit of each row's limit.
    """

    prices: Mapping[Row, float]
