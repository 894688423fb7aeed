"""The periods and the ripening together, and what in them does not fit the land."""

from collections.abc import Iterator, Mapping

import numpy as np

from pdbb._language import tr, tr_plural
from pdbb._tables.columns.schema import Arrays
from pdbb._tables.faults import gathering, listed
from pdbb.cane._case.calendar import calendar_of
from pdbb.cane._case.format.needs import OTHER_UNIT
from pdbb.cane._case.format.schema import WINDOW
from pdbb.cane._case.format.settings import Settings
from pdbb.cane._case.parts import Parts
from pdbb.cane._case.positions import positions
from pdbb.cane._case.reading.periods import ADD_PERIODS, WantedPeriods, read_periods
from pdbb.cane._case.reading.ripening import read_ripening
from pdbb.cane._case.reading.ripening_headers import WantedRipening
from pdbb.cane._case.reading.wanted import Loader, wanted_table


def read_calendar(
    settings: Settings, loaders: Mapping[str, Loader], varieties: Arrays | None, faults: list[str]
) -> tuple[Arrays | None, Arrays | None]:
    periods = ripening = None
    if settings.values["format"] == 1:
        return None, None
    if "periods" in loaders:
        with gathering(faults):
            usual = wanted_table("periods", settings.values)
            wanted = WantedPeriods(usual.titles, usual.schema, usual.rules)
            periods = read_periods(loaders["periods"](wanted), wanted, faults)
    if "ripening" in loaders:
        with gathering(faults):
            usual = wanted_table("ripening", settings.values)
            labels = () if periods is None else tuple(filter(None, periods["period"].tolist()))
            by_period = WantedRipening(usual.titles, usual.schema, usual.rules, labels)
            table = loaders["ripening"](by_period)
            if "periods" not in loaders:
                faults.append(
                    tr(
                        "{source}: ripening is by period, but the case has none; {add_periods}",
                        source=table.source,
                        add_periods=tr(ADD_PERIODS),
                    )
                )
            elif labels:
                ripening = read_ripening(table, by_period, varieties, faults)
        if ripening is None and varieties is not None:  # it may have the ATR, so no blank is faulted yet
            varieties["atr_kg_t"][np.isnan(varieties["atr_kg_t"])] = np.inf
    return periods, ripening


def calendar_warnings(parts: Parts) -> Iterator[str]:
    periods, ripening = parts.periods, parts.ripening
    if periods is None:
        return
    yield from _unripe_cuts(parts)
    bare = int((parts.plots["cut"] == 0).sum())
    if bare and not {"seasons.idle", "seasons.count"} & set(parts.settings):
        yield tr_plural(
            "{count} plot is bare, but may give a full crop in the first period, as seasons.idle is not set; "
            "set it to 1, or to 0 if that is meant",
            "{count:,} plots are bare, but may give a full crop in the first period, as seasons.idle is not "
            "set; set it to 1, or to 0 if that is meant",
            bare,
        )
    cane = parts.plots["area_ha"].sum() * parts.varieties["yield_t_ha"].mean()
    for column in ("min_cane_t", "max_cane_t"):
        total = periods[column].sum()  # NaN unless every period has one
        is_too_small = 0 < total < cane / OTHER_UNIT and (column == "max_cane_t" or total < cane / 200)
        if is_too_small or (column == "min_cane_t" and total > cane * OTHER_UNIT):
            yield tr(
                "the periods' {column} add up to {total:,.0f}, "
                "but the plots give about {cane:,.0f} t a season; is it in tonnes a period?",
                column=column,
                total=total,
                cane=cane,
            )
    if ripening is None or len(set(ripening["variety"].tolist())) < len(parts.varieties["variety"]):
        return
    if empty := [period for period in periods["period"].tolist() if period not in ripening["period"]]:
        yield tr("the table of ripening has no variety that may be cut in {empty}", empty=listed(empty))


def _unripe_cuts(parts: Parts) -> Iterator[str]:
    plots = parts.plots
    if parts.ripening is None or not any(plots[end].any() for end in WINDOW):
        return
    current = positions(plots["current_variety"], parts.varieties["variety"].tolist())
    calendar = calendar_of(plots, parts.varieties, parts.periods, parts.ripening, current)
    is_ripe = (calendar.may_cut_standing & calendar.in_season[current]).any(axis=1)
    if names := plots["plot"][~is_ripe & (current >= 0) & (plots["replant"] != "yes")].tolist():
        yield tr_plural(
            "{count} plot's window has none of its variety's periods, so its cane is taken to be as in the "
            "nearest of them: {names}",
            "{count:,} plots' windows have none of their varieties' periods, so their cane is taken to be as "
            "in the nearest of them: {names}",
            len(names),
            names=listed(names),
        )
