"""What only the mill knows. A draft leaves it blank, and says what goes there."""

from collections.abc import Iterator

from pdbb.cane._case.format.schema import BURNT_HARVEST_RATES
from pdbb.cane._draft.lines import Line, Section

VARIETY_COLUMNS = {
    "yield_t_ha": "tonnes a hectare at the first cut",
    "pol": "POL, in %",
    "fibre": "fibre, in %",
    "atr_kg_t": "kg of ATR a tonne",
    "maturity": "optional: early, mid or late",
    "max_new_area_ha": "optional: what its seed cane can plant; 0 for a variety that is no longer planted",
}


def blanks(has_burnt_cane: bool) -> Iterator[Section]:
    needed = [
        Line("prices.atr_kg", note="R$ a kg of ATR"),
        Line("costs.mechanized_cut", note="R$ a tonne, to cut and load by machine"),
        Line("costs.transport_green", note="R$ a transport unit, for green cane"),
        Line("costs.transport_unit", note='"t_km" (tonnes times km) or "ha_km" (hectares times km)'),
    ]
    if has_burnt_cane:
        needed += [
            Line(f"costs.{rate}", note="R$ a tonne, on plots cut by hand") for rate in BURNT_HARVEST_RATES
        ]
        needed.append(Line("costs.transport_burnt", note="R$ a transport unit, for burnt cane"))
    yield Section("Prices and costs, which only the mill knows.", needed, is_open=True)
    yield Section(
        "Age and field costs. Without them, every cut yields as the first, and field work is free.",
        [
            Line(
                "seasons.ratoon", note="each cut's yield as a share of the first's: [1, SECOND, THIRD, ...]"
            ),
            Line("costs.planting_ha", note="R$ a hectare replanted: the part that one season should bear"),
            Line("costs.upkeep_ha", note="R$ a hectare of ratoons"),
        ],
    )
    yield Section(
        "Limits. Without any, the best variety takes all that is planted.",
        [
            Line(
                "limits.max_area_share", note="the largest share of the area under one variety, from 0 to 1"
            ),
            Line("limits.min_cane_t", note="the least cane for the mill, in tonnes"),
            Line("limits.min_pol", note="the least mean POL"),
            Line("limits.average", note='what the means are weighted by: "plots", "area" or "tonnes"'),
        ],
    )


def variety_notes(has_varieties: bool) -> Section:
    columns = "; ".join(f"{name} ({meaning})" for name, meaning in VARIETY_COLUMNS.items())
    begun = "has the varieties that stand" if has_varieties else "is empty, as no variety was found standing"
    return Section(
        f"The table of varieties {begun}. Add any that may be planted, and fill in {columns}.", [], True
    )
