"""Plots paired with varieties: the model's columns, and the form of every answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Flags, Floats
from pdbb.cane._case import Case, codes, shape

Positions: TypeAlias = NDArray[np.signedinteger]
BLOCK = 1 << 14  # pairs worked on at once, so that temporaries stay in the cache


@dataclass(frozen=True, eq=False)
class Pairs:
    """Positions in the case's two tables, ordered by plot."""

    plot: Positions
    variety: Positions

    def __len__(self) -> int:
        return len(self.plot)

    def __getitem__(self, which: Flags | Positions) -> "Pairs":
        return Pairs(self.plot[which], self.variety[which])


@dataclass(frozen=True, eq=False)
class Planting:
    """The pairs that are planted, and each one's share of its plot: 1, except in a relaxation."""

    pairs: Pairs
    share: Floats
    fractional: bool = False

    def __getitem__(self, which: Flags | Positions) -> "Planting":
        return Planting(self.pairs[which], self.share[which], self.fractional)


def whole_planting(variety: Positions) -> Planting:
    """Each plot in turn wholly under the given variety."""
    return Planting(Pairs(np.arange(len(variety)), variety), np.ones(len(variety)))


def current_planting(case: Case) -> Planting:
    """Today's varieties, on the plots where the case knows them."""
    current = codes(case).current
    return whole_planting(current)[current >= 0]


def assignment_of(case: Case, planting: Planting | None) -> dict[str, str] | None:
    if planting is None or planting.fractional:
        return None
    varieties = case.varieties["variety"][planting.pairs.variety]
    return dict(zip(case.plots["plot"].tolist(), varieties.tolist(), strict=True))


def pair_count(case: Case) -> int:
    known = codes(case)
    return int(np.where(case.plots["replant"], known.plantable.sum(axis=1)[known.environment], 1).sum())


def allowed_blocks(case: Case) -> Iterator[tuple[slice, Pairs]]:
    """The allowed pairs of a few whole plots at a time, and where they lie among the model's columns."""
    known, (plots, varieties) = codes(case), shape(case)
    step, first_column = max(1, BLOCK // varieties), 0
    for first in range(0, plots, step):
        span = slice(first, first + step)
        allowed = known.plantable[known.environment[span]]
        standing = np.flatnonzero(~case.plots["replant"][span])
        allowed[standing] = False
        allowed[standing, known.current[span][standing]] = True
        plot, variety = np.divmod(np.flatnonzero(allowed), varieties)
        yield slice(first_column, first_column + len(plot)), Pairs(plot + first, variety)
        first_column += len(plot)


def plot_starts(pairs: Pairs) -> Positions:
    """Where each plot's run of pairs begins."""
    return np.flatnonzero(np.diff(pairs.plot, prepend=-1))
