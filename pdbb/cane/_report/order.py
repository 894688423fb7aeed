"""The planting order: what goes to the field. With several seasons, it is the replanting schedule."""

from typing import NamedTuple

import numpy as np

from pdbb._arrays import Floats
from pdbb._language import tr
from pdbb._tables.columns.schema import Arrays
from pdbb.cane._case.case import Case, shape
from pdbb.cane._case.horizon import horizon, season_label
from pdbb.cane._model.figures import amount, as_rows, trimmed
from pdbb.cane._model.plan_table import first_periods, prescription_columns
from pdbb.cane._model.prescriptions import Planting
from pdbb.cane._report.land import land
from pdbb.cane._report.lines import VISIBLE_SHARE, Lines, Parcel, parcel_columns


class PlantingOrder(NamedTuple):
    """What is to be planted, with its `lines` by season.

    Of too many lines they are the earliest and largest, and `unlisted` counts the rest.
    """

    lines: list[Parcel]
    choices: Arrays  # by line, as in a plan's columns
    seasons: list[str]  # as they are shown
    unlisted: int
    varieties: list[str]  # those that are planted, the largest area first, as are the next two
    plots: Floats
    area_by_season: Floats

    @property
    def area_ha(self) -> Floats:
        return np.asarray(self.area_by_season.sum(axis=1))

    @property
    def has_seasons(self) -> bool:
        return bool(self.area_by_season.shape[1] > 1)

    @property
    def headline(self) -> str:
        return land(self.plots.sum(), self.area_ha.sum()) if self.varieties else tr("nothing")

    @property
    def selection(self) -> str:
        """The sentence that says which lines are listed, if not all are."""
        return tr("These are the earliest and largest.") if self.has_seasons else tr("These are the largest.")

    def line_rows(self, room: int) -> list[list[str]]:
        """Return the lines as rows of text below their headers, with `room` characters of plot names."""
        columns = {}
        if self.has_seasons:
            columns[tr("Season")] = [self.seasons[season - 1] for season in self.choices["replant_season"]]
        columns |= parcel_columns(self.lines, room) | {tr("Variety"): self.choices["variety"].tolist()}
        if any(self.choices.get("period", ())):
            columns[tr("To be cut in")] = self.choices["period"].tolist()
        return as_rows(columns)

    def total_rows(self) -> list[list[str]]:
        """Return the totals by variety as rows of text, between their headers and their sum."""

        def totalled(values: Floats) -> list[float]:
            return [*values, values.sum()]

        columns = {
            tr("Variety"): [*self.varieties, tr("Total")],
            tr("Plots"): [trimmed(count, 2) for count in totalled(self.plots)],
            tr("To plant (ha)"): list(map(amount, totalled(self.area_ha))),
        }
        if self.has_seasons:
            for season, areas in zip(self.seasons, self.area_by_season.T, strict=True):
                texts = [amount(area) if area else "" for area in totalled(areas)]
                columns[tr("Season {number}", number=season)] = texts
        return as_rows(columns)


def planting_order(case: Case, planting: Planting, most_lines: int) -> PlantingOrder:
    """Return the order for the plots that a planting replants, in up to `most_lines` lines."""
    new = planting[planting.prescriptions.replanted & (planting.share > VISIBLE_SHARE)]
    given, varieties = new.prescriptions, shape(case)[1]
    lines = Lines(case, new, given.variety, given.replant_season, given.fixed_periods(case)[:, 0].clip(0))
    shown = lines.earliest(given.replant_season, most_lines)

    plots = np.bincount(given.variety, new.share, varieties).astype(np.float64)
    planted = np.zeros((varieties, horizon(case).count))
    np.add.at(
        planted, (given.variety, given.replant_season - 1), case.plots["area_ha"][given.plot] * new.share
    )
    used = np.argsort(-planted.sum(axis=1).round(6), kind="stable")[: np.count_nonzero(plots)]
    listed = given[lines.first_row[shown]]
    return PlantingOrder(
        lines=lines.parcels(shown),
        choices=prescription_columns(case, listed) | first_periods(case, listed),
        seasons=[season_label(case, season + 1) for season in range(horizon(case).count)],
        unlisted=len(lines) - len(shown),
        varieties=case.varieties["variety"][used].tolist(),
        plots=plots[used],
        area_by_season=planted[used],
    )
