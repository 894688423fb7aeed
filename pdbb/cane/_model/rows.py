"""The model's rows beside those of the units, and what any prescriptions put into them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb.cane._case.case import Case, shape
from pdbb.cane._model.limit import Limit, NurseryLimit
from pdbb.cane._model.measures import Harvests
from pdbb.cane._model.prescriptions import Positions


class Rows:
    """Where some limits lie, from row 0. A floor and a ceiling on the same total share one ranged row.

    With limits on the nursery, `link` has a row for each variety, to plant it only if its switch is on.
    """

    def __init__(self, case: Case, limits: Sequence[Limit]) -> None:
        self.link = next((_link(case, one) for one in limits if isinstance(one, NurseryLimit)), None)
        self.count = 0
        self.spans: dict[Limit, slice] = {}
        self.distinct: list[Limit] = []
        shared: dict[object, slice] = {}
        for limit in [*limits, *filter(None, [self.link])]:
            name = limit if limit.mean_of else (limit.subject, limit.season, limit.has_row.tobytes())
            if name not in shared:
                shared[name] = slice(self.count, self.count + len(limit.setting))
                self.count = shared[name].stop
                self.distinct.append(limit)
            self.spans[limit] = shared[name]
        self.lower, self.upper = np.full(self.count, -np.inf), np.full(self.count, np.inf)
        for limit, span in self.spans.items():
            (self.lower if limit.side == "min" else self.upper)[span] = limit.row_bounds

    def fill(
        self, harvests: Harvests, owner: Positions | None, first_row: int, row: Indices, entry: Floats
    ) -> None:
        """Each column's row and entry for each distinct limit. It sums the prescriptions that it owns."""
        leading = slice(None) if owner is None else np.flatnonzero(np.diff(owner, prepend=-1))
        for i, limit in enumerate(self.distinct):
            place, terms = limit.terms(harvests)
            first = np.int32(first_row + self.spans[limit].start)
            row[:, i] = first + (place if isinstance(place, int) else place[leading])
            entry[:, i] = by_owner(terms, owner)


def by_owner(amounts: Floats, owner: Positions | None) -> Floats:
    return amounts if owner is None else np.bincount(owner, amounts).astype(np.float64)


def _link(case: Case, limit: NurseryLimit) -> Limit:
    every = np.ones(shape(case)[1], bool)
    key = "switch"
    return replace(limit, key=key, subject=key, side="max", setting=0.0 * every, by="variety", has_row=every)
