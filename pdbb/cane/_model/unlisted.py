"""A case's program for the solver to price and gather, without its columns being listed."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats, Indices
from pdbb._solver import Priced
from pdbb.cane._case.case import codes
from pdbb.cane._model.candidates import BATCH, Candidates
from pdbb.cane._model.program import Program
from pdbb.cane._model.worths import Parts, Worths


class UnlistedProgram:
    """The solver's UnlistedProblem: a group is a unit, and the columns outside groups are the switches."""

    def __init__(self, program: Program) -> None:
        self._program, self._catalogue, self.frame = program, program.catalogue, program.switches
        self.group_starts: Indices = program.catalogue.unit_starts.astype(np.int32)

    @cached_property
    def _worths(self) -> Worths:
        return Worths(self._program)

    def gather(self, columns: Indices) -> "tuple[Floats, sp.csc_array[np.float64]]":
        units = codes(self._program.case).units
        step = 1 + BATCH * len(units) // len(units.of_plot)

        def batches() -> Iterator[tuple[slice, Candidates]]:
            for first in range(0, len(columns), step):
                span = slice(first, min(first + step, len(columns)))
                yield span, self._catalogue[columns[span]]

        return self._program.columns(batches(), len(columns), 0)

    def price(self, duals: Floats, cost_weight: float, groups: Indices, margins: Floats) -> Iterator[Priced]:
        done = 0
        for parts in self._worths.parts(duals, cost_weight, groups):
            yield self._within(parts, margins[done : done + len(parts.units)])
            done += len(parts.units)

    def _within(self, parts: Parts, margins: Floats) -> Priced:
        """First the new cane that is near enough with its best standing period; then each standing period."""
        units, standing, new = parts.units, parts.standing, parts.new.reshape(*parts.new.shape[:2], -1)
        slots, periods = standing.shape[1:]
        totals = new + standing.min(axis=2, keepdims=True)
        least = totals.reshape(len(units), -1).min(axis=1)
        ceilings = np.minimum(least + margins, np.finfo(float).max)
        near = np.flatnonzero(totals <= ceilings[:, None, None])
        cell, crop = np.divmod(near, new.shape[2])
        place, slot = np.divmod(cell, slots)
        totals = new.ravel()[near, None] + standing.reshape(-1, periods)[cell]
        which, period = np.nonzero(totals <= ceilings[place, None])
        place = place[which]
        columns = self._catalogue.number(units[place], slot[which], crop[which], period).astype(np.int32)
        return Priced(
            least, np.bincount(place, minlength=len(units)), columns, totals[which, period] - least[place]
        )
