"""From a case's settings and tables, wherever they come from, to its checked parts."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from pdbb._sizes import MOST_PAIRS, check_count, check_shape
from pdbb._tables.columns.schema import Arrays
from pdbb._tables.faults import gathering, refuse, warn
from pdbb._tables.layout.headers import Wanted
from pdbb._tables.layout.skipping import skipped_rows, without
from pdbb._tables.reading import prepared
from pdbb._tables.rules import rules_for
from pdbb._tables.table import Table
from pdbb.cane._case.format.needs import missing_inputs, missing_rates, missing_traits, setting_warnings
from pdbb.cane._case.format.schema import SCHEMAS_BY_FORMAT, TITLES
from pdbb.cane._case.format.settings import Settings, is_for_reading
from pdbb.cane._case.format.spellings import BLANKS, EXPORT_BLANKS
from pdbb.cane._case.reading.links import read_varieties, read_yields
from pdbb.cane._case.reading.plot_headers import prepared_plots
from pdbb.cane._case.reading.plots import LeftOut, read_plots

Parts: TypeAlias = tuple[Arrays, Arrays, Arrays | None, dict[str, Any]]
Loader: TypeAlias = Callable[[Wanted], Table]


def wanted_table(name: str, settings: Mapping[str, Any]) -> Wanted:
    version = settings["format"]
    rules = rules_for(name, settings, version == 2, EXPORT_BLANKS if version == 2 else BLANKS)
    return Wanted(TITLES[name], SCHEMAS_BY_FORMAT[version][name], rules)


def assemble(settings: Settings, loaders: Mapping[str, Loader]) -> tuple[Parts, list[LeftOut]]:
    """Go as far as the sound parts allow, so that one error names every fault."""
    faults = [*settings.faults, *missing_inputs(settings)]

    def load(name: str) -> Table:
        wanted = wanted_table(name, settings.values)
        table = loaders[name](wanted)
        if name == "yields":
            check_count(table.source, len(table), MOST_PAIRS, "rows")
        else:
            check_shape(table.source, 1, len(table))
        table = prepared(table, wanted)
        return without(table, skipped_rows(table))

    plots = varieties = yields = None
    with gathering(faults):
        table = load("varieties")
        varieties = read_varieties(table, faults)
        faults += missing_traits(settings, table, varieties)
    variety_count = 1 if varieties is None else len(varieties["variety"])
    if "yields" in loaders:
        with gathering(faults):
            table = load("yields")
            yields = read_yields(table, varieties, faults)
            pairs = len(set(yields["environment"].tolist())) * variety_count
            check_count(table.source, pairs, MOST_PAIRS, "pairs of environment and variety")
    with gathering(faults):
        wanted = wanted_table("plots", settings.values)
        table = loaders["plots"](wanted)
        check_shape(table.source, len(table), variety_count)
        table = prepared_plots(table, wanted, faults)
        plots, left_out = read_plots(table, wanted.schema, varieties, yields, faults)
    if (plots is not None and varieties is not None) or settings.values["format"] == 2:
        faults += missing_rates(settings, plots, varieties)
    refuse(faults)
    assert plots is not None
    assert varieties is not None
    warn(*setting_warnings(settings, plots, varieties))
    kept = {key: value for key, value in settings.values.items() if not is_for_reading(key)}
    return (plots, varieties, yields, kept), left_out
