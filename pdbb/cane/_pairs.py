"""Plots paired with varieties: the model's columns, and the form of every answer."""

from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb.cane._case import Case, shape


@dataclass(frozen=True, eq=False)
class Pairs:
    """Positions in the case's two tables, ordered by plot."""

    plot: Indices
    variety: Indices

    def __len__(self) -> int:
        return len(self.plot)

    def __getitem__(self, which: slice | Indices) -> "Pairs":
        return Pairs(self.plot[which], self.variety[which])


@dataclass(frozen=True, eq=False)
class Planting:
    """The pairs that are planted, and each one's share of its plot: 1, except in a relaxation."""

    pairs: Pairs
    share: Floats
    fractional: bool = False


def allowed_pairs(case: Case) -> Pairs:
    plots, varieties = (np.arange(count, dtype=np.int32) for count in shape(case))
    return Pairs(np.repeat(plots, len(varieties)), np.tile(varieties, len(plots)))


def whole_planting(variety: Indices) -> Planting:
    """Each plot in turn wholly under the given variety."""
    return Planting(Pairs(np.arange(len(variety), dtype=np.int32), variety), np.ones(len(variety)))
