"""A case's words as positions and flags, worked out once so that no later step compares text."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbb._arrays import Flags, Floats, Indices
from pdbb._tables.columns.schema import Arrays
from pdbb.cane._case.format.schema import HARVESTS
from pdbb.cane._case.units import Units, units_of


@dataclass(frozen=True, eq=False)
class Codes:
    """`yield_t_ha[environment[plot], variety]` is the yield of any pair, whether plantable or not."""

    burnt: Flags  # by plot: semi-mechanized
    current: Indices  # by plot: its current variety, or -1 if none is given or it is not in the case
    environment: Indices  # by plot: its row of the next two; row 0 if it has none, or there are no yields
    yield_t_ha: Floats  # environments by varieties: the listed yield, or else the variety's own
    plantable: Flags  # environments by varieties: what a replanted plot may take; row 0 allows all
    units: Units

    @property
    def may_stand(self) -> Flags:
        """By plot, as is the next."""
        return self.units.may_stand[self.units.of_plot]

    @property
    def may_replant(self) -> Flags:
        return self.units.may_replant[self.units.of_plot]


def encode(plots: Arrays, varieties: Arrays, yields: Arrays | None) -> Codes:
    names = varieties["variety"].tolist()
    environments = ["", *([] if yields is None else dict.fromkeys(yields["environment"].tolist()))]
    yield_t_ha = np.tile(varieties["yield_t_ha"], (len(environments), 1))
    plantable = np.zeros(yield_t_ha.shape, bool)
    plantable[0] = True
    if yields is not None:
        pairs = positions(yields["environment"], environments), positions(yields["variety"], names)
        yield_t_ha[pairs], plantable[pairs] = yields["yield_t_ha"], True
    current = positions(plots["current_variety"], names)
    environment = np.maximum(positions(plots["environment"], environments), 0)
    return Codes(
        burnt=plots["harvest"] == HARVESTS[1],
        current=current,
        environment=environment,
        yield_t_ha=yield_t_ha,
        plantable=plantable,
        units=units_of(plots, current, environment, plantable),
    )


def positions(texts: NDArray[Any], words: Sequence[str]) -> Indices:
    """Where each text is among the words, or -1."""
    position = dict(zip(words, range(len(words)), strict=True))
    return np.fromiter(map(position.get, texts.tolist(), repeat(-1)), np.int32, len(texts))
