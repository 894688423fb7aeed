"""From a case's settings and tables, wherever they come from, to its checked parts."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from pdbb._sizes import MOST_PAIRS, check_count, check_shape
from pdbb.cane._faults import gathering, refuse, warn
from pdbb.cane._format.links import read_varieties, read_yields
from pdbb.cane._format.needs import doubts, missing_inputs, missing_rates, missing_traits
from pdbb.cane._format.rules import rules_for
from pdbb.cane._format.schema import SCHEMAS_BY_FORMAT, Arrays
from pdbb.cane._format.settings import Settings, is_for_reading
from pdbb.cane._format.table import Table
from pdbb.cane._reading.headers import Wanted
from pdbb.cane._reading.plot_headers import prepared_plots
from pdbb.cane._reading.plots import LeftOut, read_plots
from pdbb.cane._reading.skipping import skipped_rows, without
from pdbb.cane._reading.tables import prepared

Parts: TypeAlias = tuple[Arrays, Arrays, Arrays | None, dict[str, Any]]
Loader: TypeAlias = Callable[[Wanted], Table]


def wanted_table(name: str, settings: Mapping[str, Any]) -> Wanted:
    version = settings["format"]
    return Wanted(name, SCHEMAS_BY_FORMAT[version][name], rules_for(name, settings, is_export=version == 2))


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
    warn(*doubts(settings, plots, varieties))
    kept = {key: value for key, value in settings.values.items() if not is_for_reading(key)}
    return (plots, varieties, yields, kept), left_out
