"""What only the mill knows. A draft leaves it blank, and says what goes there."""

from collections.abc import Iterator, Sequence

from pdbb._sizes import MOST_SEASONS
from pdbb._tables.faults import listed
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
_SEASONS = {
    "seasons.count": f"how many seasons to plan, from 1 to {MOST_SEASONS}",
    "seasons.idle": "seasons without a harvest after replanting; 1 if count is set",
    "seasons.discount_rate": "how much more a season's money is worth than the next one's, from 0 to 1",
    "seasons.min_cuts": "cane is not replanted before it has given this many cuts",
    "seasons.max_cuts": "standing cane is not cut more often than this",
}
_RENEWAL = {
    "limits.min_renewal_share": "the least share of the area that is replanted, from 0 to 1",
    "limits.max_renewal_share": "the largest",
    "limits.min_mean_cut": "the least mean cut, by area, with idle land as 0",
    "limits.max_mean_cut": "the highest",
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
            Line("limits.max_new_varieties", note="how many varieties may be planted at all"),
            Line("limits.min_new_area_ha", note="the least area of a variety that is planted at all"),
        ],
    )
    yield Section(
        "Seasons. Without seasons.count, one is planned. With it, the plan also chooses when to replant each "
        "block, so costs.planting_ha is the whole cost of planting.",
        [Line(key, note=note) for key, note in _SEASONS.items()],
    )
    yield Section(
        "Limits on renewal, in every season. Without min_renewal_share or max_mean_cut, the best plan stops "
        "replanting towards the end.",
        [Line(key, note=note) for key, note in _RENEWAL.items()],
    )


def period_notes(named: Sequence[str]) -> Section:
    """`named` are the periods that the plots' windows name."""
    lead = f"The plots name periods ({listed(named)}), so" if named else "To plan when each block is cut,"
    return Section(
        f"{lead} add the table periods, with a row for each month or part of the season, in order: period, "
        "min_cane_t, max_cane_t and max_distance_km. A table ripening may then give each variety's ATR, "
        "with a column for each period, and a blank where it is not cut.",
        [],
        is_open=bool(named),
    )


def variety_notes(has_varieties: bool) -> Section:
    columns = "; ".join(f"{name} ({meaning})" for name, meaning in VARIETY_COLUMNS.items())
    begun = "has the varieties that stand" if has_varieties else "is empty, as no variety was found standing"
    return Section(
        f"The table of varieties {begun}. Add any that may be planted, and fill in {columns}.", [], True
    )
