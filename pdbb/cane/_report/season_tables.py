"""The tables by season and by period: as columns for a workbook, and as text."""

import numpy as np

from pdbb._arrays import Floats
from pdbb._language import tr, tr_later
from pdbb._tables.columns.schema import Arrays
from pdbb.cane._case.format.names import DISCOUNTED
from pdbb.cane._case.horizon import horizon, season_label
from pdbb.cane._model.figures import amount, as_rows, season_name
from pdbb.cane._model.measures import MEASURES, is_discounted, measures_of
from pdbb.cane._report.season_totals import OLDEST_CUT, TRACE, SeasonTotals

_HEADERS = {
    "new_area_ha": tr_later("Replanted (ha)"),
    "idle_area_ha": tr_later("Idle (ha)"),
    "mean_cut": tr_later("Mean cut"),
    "atr_kg_t": tr_later("ATR (kg/t)"),
}
_MEANS = {"mean_cut": 2, "atr_kg_t": 1}  # with their decimals


def measure_header(name: str) -> str:
    """Of a measure's column, plain or discounted."""
    measure = MEASURES[name.removeprefix(DISCOUNTED)]
    return measure.label if name in MEASURES else f"{measure.discounted_name} ({measure.unit})"


def _header(name: str) -> str:
    return tr(_HEADERS[name]) if name in _HEADERS else measure_header(name)


def season_columns(totals: SeasonTotals) -> Arrays:
    case, objective = totals.case, totals.case.settings["objective"]
    columns: Arrays = {
        "season": np.arange(1, totals.count + 1),
        "new_area_ha": totals.total("new_area_ha"),
        "idle_area_ha": totals.area_by_cut[:, 0],
        "mean_cut": totals.mean_cut,
        "atr_kg_t": totals.mean("atr_kg_t"),
    }
    columns |= {name: totals.total(name) for name in measures_of(case)}
    if is_discounted(case, objective):
        columns[DISCOUNTED + objective] = columns[objective] * horizon(case).discount
    return columns


def season_rows(totals: SeasonTotals, every_measure: bool) -> list[list[str]]:
    """With a last row of totals. Without every measure, it fits a terminal."""
    columns, objective = season_columns(totals), totals.case.settings["objective"]
    texts = {
        tr("Season"): [*(season_label(totals.case, season) for season in columns.pop("season")), tr("Total")]
    }
    if horizon(totals.case).idle < 2:  # it is then nothing, or what is replanted
        del columns["idle_area_ha"]
    for name, values in columns.items():
        if name in _MEANS and not np.isnan(values).all():
            texts[_header(name)] = [*_figures(values, _MEANS[name]), ""]
        elif name not in _MEANS and (every_measure or name not in MEASURES or name in ("cane_t", objective)):
            texts[_header(name)] = _figures(np.append(values, values.sum()), 2 if name.endswith("_ha") else 0)
    return as_rows(texts)


def period_columns(totals: SeasonTotals) -> Arrays:
    """A row for each period of each season."""
    periods = totals.case.periods
    assert periods is not None
    return {
        "season": np.arange(1, totals.count + 1).repeat(len(totals.periods)),
        **{name: np.tile(periods[name], totals.count) for name in ("period", "min_cane_t", "max_cane_t")},
        "cane_t": totals.cane_t.ravel(),
        "area_ha": totals.by_period("cut_area_ha").ravel(),
        **{name: totals.mean_by_period(name).ravel() for name in ("atr_kg_t", "pol", "fibre", "distance_km")},
    }


def period_rows(totals: SeasonTotals) -> list[list[str]]:
    """The tonnes of each period beside the mill's range, with a last row of totals."""
    periods = totals.case.periods
    assert periods is not None
    texts = {tr("Period"): [*totals.periods, tr("Total")]}
    for name, header in (("min_cane_t", tr("At least (t)")), ("max_cane_t", tr("At most (t)"))):
        if not np.isnan(periods[name]).all():
            texts[header] = [*_figures(periods[name], 0), ""]
    for season, tonnes in enumerate(totals.cane_t, 1):
        header = f"{season_name(totals.case, season)} (t)" if totals.count > 1 else tr("Cane (t)")
        texts[header] = _figures(np.append(tonnes, tonnes.sum()), 0)
    if totals.count == 1 and not np.isnan(atr := totals.mean_by_period("atr_kg_t")).all():
        texts[_header("atr_kg_t")] = _figures(np.append(atr, totals.mean("atr_kg_t")), 1)
    return as_rows(texts)


def areas_by_cut(totals: SeasonTotals) -> list[tuple[str, Floats]]:
    """Each age in turn from idle land, with its area in each season."""
    names = [tr("Idle"), *(tr("Cut {number}", number=cut) for cut in range(1, OLDEST_CUT))]
    names.append(tr("Cut {number} or later", number=OLDEST_CUT))
    return list(zip(names, totals.area_by_cut.T, strict=True))


def areas_by_variety(totals: SeasonTotals) -> list[tuple[str, Floats]]:
    """Those that grow in some season, the largest first."""
    areas, names = totals.area_by_variety.T, totals.case.varieties["variety"]
    sizes = areas.sum(axis=1)
    return [(names[i], areas[i]) for i in np.argsort(-sizes, kind="stable") if sizes[i] > TRACE * sizes.sum()]


def area_columns(header: str, areas: list[tuple[str, Floats]]) -> Arrays:
    names, values = zip(*areas, strict=True)
    by_season = {f"season_{season}_ha": column for season, column in enumerate(np.array(values).T, 1)}
    return {header: np.array(names, object)} | by_season


def _figures(values: Floats, decimals: int) -> list[str]:
    return ["" if np.isnan(value) else amount(value, decimals) for value in values]
