"""From a case's settings and tables, wherever they come from, to its checked parts."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from pdbb._language import tr, tr_later
from pdbb._sizes import MOST_PAIRS, check_count, check_shape
from pdbb._tables.faults import gathering, refuse, warn
from pdbb._tables.layout.headers import Wanted
from pdbb._tables.layout.skipping import skipped_rows, without
from pdbb._tables.reading import prepared
from pdbb._tables.table import Table
from pdbb.cane._case.codes import encode
from pdbb.cane._case.dead_ends import dead_ends
from pdbb.cane._case.format.needs import missing_inputs, missing_rates, missing_traits, setting_warnings
from pdbb.cane._case.format.settings import Settings, is_for_reading
from pdbb.cane._case.parts import Parts
from pdbb.cane._case.reading.calendar_tables import calendar_warnings, read_calendar
from pdbb.cane._case.reading.links import read_varieties, read_yields
from pdbb.cane._case.reading.periods import link_windows
from pdbb.cane._case.reading.plot_headers import prepared_plots
from pdbb.cane._case.reading.plots import Land, LeftOut, read_plots
from pdbb.cane._case.reading.wanted import Loader, wanted_map, wanted_table, with_polygons_in_mind
from pdbb.cane._case.seasons import horizon_of


def assemble(settings: Settings, loaders: Mapping[str, Loader]) -> tuple[Parts, list[LeftOut]]:
    """Go as far as the sound parts allow, so that one error names every fault."""
    faults = [*settings.faults, *missing_inputs(settings)]

    def load(name: str) -> Table:
        wanted = wanted_table(name, settings.values)
        table = loaders[name](wanted)
        if name == "yields":
            check_count(table.source, len(table), MOST_PAIRS, tr_later("rows"))
        else:
            check_shape(table.source, 1, len(table))
        table = prepared(table, wanted)
        return without(table, skipped_rows(table))

    land = varieties = yields = None
    with gathering(faults):
        table = load("varieties")
        varieties = read_varieties(table, faults)
    periods, ripening = read_calendar(settings, loaders, varieties, faults)
    if varieties is not None:
        faults += missing_traits(settings, table, varieties)
    variety_count = 1 if varieties is None else len(varieties["variety"])
    if "yields" in loaders:
        with gathering(faults):
            table = load("yields")
            yields = read_yields(table, varieties, faults)
            pairs = len(set(yields["environment"].tolist())) * variety_count
            check_count(table.source, pairs, MOST_PAIRS, tr_later("pairs of environment and variety"))
    is_format_2 = settings.values["format"] == 2
    with gathering(faults):
        wanted = wanted_table("plots", settings.values)
        table = loaders["plots"](with_polygons_in_mind(wanted) if "map" in loaders else wanted)
        check_shape(table.source, len(table), variety_count)
        if periods is not None:
            pairs = len(table) * len(periods["period"])
            check_count(table.source, pairs, MOST_PAIRS, tr_later("pairs of plot and period"))
        if "map" in loaders or table.shapes is not None:
            table = _with_map(table, with_polygons_in_mind(wanted), settings, loaders, faults)
        else:
            table = prepared_plots(table, wanted, faults)
        land = read_plots(table, wanted.schema, varieties, yields, "seasons.count" in settings.given, faults)
        if is_format_2 and (periods is not None or "periods" not in loaders):
            faults += link_windows(land.table, land.plots, periods)
    if (land is not None and varieties is not None) or is_format_2:
        faults += missing_rates(settings, None if land is None else land.plots, varieties)
    refuse(faults)
    assert land is not None
    assert varieties is not None
    kept = {key: value for key, value in settings.values.items() if not is_for_reading(key)}
    geography = _geography(land, settings)
    parts = Parts(land.plots, varieties, yields, kept, periods, ripening, land.blank_replant, geography)
    if is_format_2 and land.plots["block"].any():
        place = partial(land.table.place, column="block")
        refuse(dead_ends(land.plots, encode(parts), horizon_of(kept), place))
    warn(*setting_warnings(settings, land.plots, varieties), *calendar_warnings(parts))
    return parts, land.left_out


def _with_map(
    table: Table, wanted: Wanted, settings: Settings, loaders: Mapping[str, Loader], faults: list[str]
) -> Table:
    features = loaders["map"](wanted_map(settings.values, table)) if "map" in loaders else None
    from pdbb.cane._case.reading import geography  # loading a map has shown that its libraries are there

    table = geography.with_polygons(
        prepared_plots(table, wanted, faults), features, wanted, settings.values, faults
    )
    is_mill_at_fault = "mill.latitude" in settings.given or "mill.longitude" in settings.given
    return geography.excusing_distances(table, [] if is_mill_at_fault else faults)


def _geography(land: Land, settings: Settings) -> tuple[Any, ...] | None:
    if land.table.shapes is None:
        if "mill.latitude" in settings.given:
            warn(tr("the mill's place is not used, as the plots have no polygons; give a map with --map"))
        return None
    from pdbb.cane._case.reading.geography import geography_of

    found = geography_of(land.table, land.plots, settings.values)
    return None if found is None else tuple(found)
