"""From a case's settings and tables, wherever they come from, to its checked parts."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from pdbb._sizes import MOST_PAIRS, check_count, check_shape
from pdbb.cane._faults import gathering, refuse, warn
from pdbb.cane._format.links import read_plots, read_varieties, read_yields
from pdbb.cane._format.needs import doubts, missing_rates, missing_traits
from pdbb.cane._format.schema import SCHEMAS, Arrays
from pdbb.cane._format.settings import READING, Settings
from pdbb.cane._format.table import Table
from pdbb.cane._reading.headers import Wanted
from pdbb.cane._reading.tables import prepared

Parts: TypeAlias = tuple[Arrays, Arrays, Arrays | None, dict[str, Any]]
Loader: TypeAlias = Callable[[Wanted], Table]


def assemble(settings: Settings, loaders: Mapping[str, Loader]) -> Parts:
    """Go as far as the sound parts allow, so that one error names every fault."""
    faults = list(settings.faults)

    def load(name: str, variety_count: int = 1) -> Table:
        prefix = f"columns.{name}."
        named = {key.removeprefix(prefix): v for key, v in settings.values.items() if key.startswith(prefix)}
        wanted = Wanted(name, SCHEMAS[name], named, settings.values.get("decimal_mark"))
        table = loaders[name](wanted)
        if name == "yields":
            check_count(table.source, len(table), MOST_PAIRS, "rows")
        else:
            check_shape(table.source, *((len(table), variety_count) if name == "plots" else (1, len(table))))
        return prepared(table, wanted)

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
        plots = read_plots(load("plots", variety_count), varieties, yields, faults)
    if plots is not None and varieties is not None:
        faults += missing_rates(settings, plots, varieties)
    refuse(faults)
    assert plots is not None
    assert varieties is not None
    warn(*doubts(settings, plots, varieties))
    return plots, varieties, yields, {key: v for key, v in settings.values.items() if key not in READING}
