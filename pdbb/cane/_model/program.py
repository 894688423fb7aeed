"""A case as an integer program: a binary column per candidate, a row per unit, then the limits' rows."""

from collections.abc import Iterable, Sequence

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Flags, Floats
from pdbb._deadline import check_time
from pdbb._language import tr, tr_later
from pdbb._problem import Problem, with_own_matrix
from pdbb._sizes import MOST_ENTRIES, TooLarge, check_count
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._case.horizon import horizon
from pdbb.cane._model.candidates import Candidates, Catalogue
from pdbb.cane._model.limit import Limit
from pdbb.cane._model.limits import limits_of
from pdbb.cane._model.measures import MEASURES, Harvests
from pdbb.cane._model.prescriptions import Planting, Positions, has_calendar
from pdbb.cane._model.rows import Rows, by_owner
from pdbb.cane._model.switches import switch_columns

NEGLIGIBLE_SHARE = 1e-9  # an interior-point method leaves a trace of every variety on every plot
MOST_PRESCRIPTIONS = 500_000_000  # a result's x has eight bytes for each
MOST_LISTED_PRESCRIPTIONS = 10_000_000  # with some forty entries and a name each


class Program:
    """Limits and objective are the case's, unless given. `planted` fixes the varieties' switches.

    The objective is a measure's name, or a limit whose total is to go as far as it can the way that meets it.
    """

    def __init__(
        self,
        case: Case,
        limits: Sequence[Limit] | None = None,
        objective: str | Limit | None = None,
        planted: Flags | None = None,
    ) -> None:
        self.case, self.catalogue = case, Catalogue(case)
        self.check_size(MOST_PRESCRIPTIONS, tr_later("the case is too large to plan"))
        self.rows = Rows(case, limits_of(case) if limits is None else limits)
        self._objective = objective = objective or str(case.settings["objective"])
        switches = switch_columns(case, self.rows)
        bounds = (0, 1) if planted is None or self.rows.link is None else (planted, planted)
        self.switches = Problem(  # over the limits' rows
            np.zeros(switches.shape[1]),
            switches,
            self.rows.lower,
            self.rows.upper,
            bounds[0],
            bounds[1],
            True,
            objective.side == "min" if isinstance(objective, Limit) else MEASURES[objective].maximised,
        )

    @property
    def sense(self) -> int:
        """What makes the objective one to minimise."""
        return -1 if self.switches.maximize else 1

    def worth(self, harvests: Harvests) -> Floats:
        """What each prescription adds to the objective."""
        objective = self._objective
        return objective.total(harvests) if isinstance(objective, Limit) else harvests.discounted(objective)

    def check_size(self, most: int, refusal: str) -> None:
        if has_calendar(self.case) and len(self.catalogue) > most:
            units, (_, varieties) = len(codes(self.case).units), shape(self.case)
            seasons, prescriptions = horizon(self.case).count, len(self.catalogue)
            raise TooLarge(
                tr(
                    "{refusal}: {units:,} plots or blocks, {seasons} seasons, {varieties:,} varieties and "
                    "{periods} periods make {prescriptions:,} prescriptions, and the limit is {most:,}; "
                    "join plots into blocks, or use fewer periods, seasons or varieties",
                    refusal=tr(refusal),
                    units=units,
                    seasons=seasons,
                    varieties=varieties,
                    periods=self.catalogue.periods,
                    prescriptions=prescriptions,
                    most=most,
                )
            )

    def listed(self) -> Problem:
        (plots, varieties), columns = shape(self.case), len(self.catalogue)
        rows, switches, units = self.rows, self.switches, len(codes(self.case).units)
        model = tr(
            "the model of {plots:,} plots by {varieties:,} varieties", plots=plots, varieties=varieties
        )
        size = columns * (len(rows.distinct) + 2) + units + rows.count
        check_count(model, size, MOST_ENTRIES, tr_later("rows, columns and entries"))
        c, A = self.columns(self.catalogue.batches(), columns, units)
        bounds: list[Floats | int] = [0, 1]
        if len(switches.c):
            below_units = sp.vstack([sp.csc_array((units, len(switches.c))), switches.A], format="csc")
            c, A = np.append(c, switches.c), sp.hstack([A, below_units], format="csc")
            A.indices, A.indptr = A.indices.astype(np.int32), A.indptr.astype(np.int32)
            bounds = [
                np.append(np.zeros(columns), switches.lower),
                np.append(np.ones(columns), switches.upper),
            ]
        lower, upper = (np.append(np.ones(units), side) for side in (rows.lower, rows.upper))
        empty = sp.csc_array(A.shape)
        return with_own_matrix(
            Problem(c, empty, lower, upper, bounds[0], bounds[1], True, switches.maximize), A
        )

    def columns(
        self, batches: Iterable[tuple[slice, Candidates]], count: int, unit_rows: int
    ) -> "tuple[Floats, sp.csc_array[np.float64]]":
        """The costs, and the matrix as Problem keeps it: sorted, 32-bit, finite, without zeros.

        `unit_rows` is the number of units, or 0 to leave their rows out.
        """
        lead = int(unit_rows > 0)
        height = lead + len(self.rows.distinct)  # the most entries in a column
        c, starts = np.empty(count), np.zeros(count + 1, np.int32)
        # The ends that stay unused are never touched, and so take no memory.
        indices, data = np.empty(count * height, np.int32), np.empty(count * height)
        for span, batch in batches:
            if span.start:
                check_time()
            prescriptions, owner = batch.by_plot(self.case)
            harvests, first = Harvests(self.case, prescriptions), int(starts[span.start])
            c[span] = by_owner(self.worth(harvests), owner)
            room = slice(first, first + len(batch) * height)
            row, entry = indices[room].reshape(len(batch), height), data[room].reshape(len(batch), height)
            if lead:
                row[:, 0], entry[:, 0] = batch.plot, 1
            self.rows.fill(harvests, owner, unit_rows, row[:, lead:], entry[:, lead:])
            starts[span.start + 1 : span.stop + 1] = first + _drop_zeros(row, entry)

        used = slice(starts[-1])
        return c, sp.csc_array(
            (data[used], indices[used], starts), shape=(unit_rows + self.rows.count, count)
        )


def build_problem(case: Case, limits: Sequence[Limit] | None = None, objective: str | None = None) -> Problem:
    return Program(case, limits, objective).listed()


def planting_of(case: Case, x: Floats, fractional: bool) -> Planting:
    """A point of the model, plot by plot."""
    columns = np.flatnonzero(x > NEGLIGIBLE_SHARE)
    return planting_at(Catalogue(case), columns, x[columns], fractional)


def planting_at(catalogue: Catalogue, columns: Positions, values: Floats, fractional: bool) -> Planting:
    """Of a point that is 0 elsewhere."""
    is_taken = (columns < len(catalogue)) & (values > (NEGLIGIBLE_SHARE if fractional else 0.5))
    order = np.flatnonzero(is_taken)[np.argsort(columns[is_taken], kind="stable")]
    prescriptions, owner = catalogue[columns[order]].by_plot(catalogue.case)
    share = values[order] if fractional else np.ones(len(order))
    if owner is None:
        return Planting(prescriptions, share, fractional)
    return Planting(prescriptions, share[owner], fractional)[np.argsort(prescriptions.plot, kind="stable")]


def point_of(case: Case, planting: Planting) -> Floats:
    """A whole planting as a point of the model. A unit whose prescription is not allowed gets none."""
    catalogue, has_switches = Catalogue(case), Rows(case, limits_of(case)).link is not None
    x = np.zeros(len(catalogue) + has_switches * shape(case)[1])
    x[catalogue.columns_of(planting.prescriptions)] = 1
    if has_switches:
        x[len(catalogue) :] = planted_varieties(case, planting)
    return x


def planted_varieties(case: Case, planting: Planting) -> Flags:
    new = planting.prescriptions.variety[planting.prescriptions.replanted]
    return np.bincount(new, minlength=shape(case)[1]) > 0


def _drop_zeros(row: np.ndarray, entry: Floats) -> np.ndarray:
    """Close up the columns, which are these arrays' lines, in place. Returns where each then ends."""
    present, ends = entry != 0, np.asarray(np.arange(1, len(entry) + 1) * entry.shape[1])
    if present.all():
        return ends
    kept, indices, data = np.flatnonzero(present), row.ravel(), entry.ravel()
    indices[: len(kept)], data[: len(kept)] = indices.take(kept), data.take(kept)
    return np.asarray(kept.searchsorted(ends))
