"""A *box* is a set of allowed levels for each group, and stands for all the plans that keep to them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from selmaint.algebra.arrays import Flags, Floats, Indices


@dataclass(frozen=True)
class Boxes:
    """Each array has a line for each box. `point` has the log of a chance of failing for each part of each curve."""

    allowed: Flags
    point: Floats
    prices: Floats
    bound: Floats

    def __len__(self) -> int:
        return len(self.bound)

    def __getitem__(self, which: Flags | Indices | slice) -> "Boxes":
        return Boxes(self.allowed[which], self.point[which], self.prices[which], self.bound[which])

    @classmethod
    def joined(cls, parts: Sequence["Boxes"]) -> "Boxes":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


@dataclass(frozen=True)
class Bounded:
    """The boxes that are still open. `leaning` rises with a level's chances of failing and falls with what it uses."""

    boxes: Boxes
    reduced: Floats
    blend: Floats
    leaning: Floats
