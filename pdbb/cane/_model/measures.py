"""What a plot yields, costs and earns under a prescription."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Floats
from pdbb.cane._case.case import Case, codes, is_format_2, rate, shape
from pdbb.cane._case.format.needs import has_inputs
from pdbb.cane._case.format.schema import BURNT_HARVEST_RATES
from pdbb.cane._model.prescriptions import Prescriptions


class Amounts(dict[str, Floats]):
    """Each prescription's amount of any quantity, by name, worked out when first asked for."""

    def __init__(self, case: Case, prescriptions: Prescriptions) -> None:
        self.case, self.prescriptions = case, prescriptions

    def __missing__(self, name: str) -> Floats:
        self[name] = (MEASURES[name].of if name in MEASURES else _QUANTITIES[name])(self)
        return self[name]

    def of_plot(self, column: str) -> Floats:
        return self.case.plots[column].take(self.prescriptions.plot)

    def of_variety(self, column: str) -> Floats:
        return self.case.varieties[column].take(self.prescriptions.variety)

    def by_harvest(self, if_green: Floats | float, if_burnt: Floats | float) -> Floats:
        """Each prescription's rate, from rates by variety."""
        table = np.empty((2, shape(self.case)[1]))
        table[0], table[1] = if_green, if_burnt
        burnt = codes(self.case).burnt.take(self.prescriptions.plot)
        return np.asarray(table.take(burnt * table.shape[1] + self.prescriptions.variety))


@dataclass(frozen=True)
class Measure:
    """A quantity that adds up over the plots, and can be the objective or have limits."""

    name: str
    unit: str
    of: Callable[[Amounts], Floats]
    maximised: bool

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})"


def _cut(amounts: Amounts) -> Floats:
    """Format 1 has no ages."""
    if not is_format_2(amounts.case):
        return np.ones(len(amounts.prescriptions))
    return np.where(amounts.prescriptions.replanted, 1.0, amounts.of_plot("cut"))


def _aged(amounts: Amounts, at_first_cut: Floats) -> Floats:
    if (ratoon := amounts.case.settings.get("seasons.ratoon")) is None:
        return at_first_cut
    share: Floats = np.take(ratoon, amounts["cut"].astype(np.intp) - 1, mode="clip")  # the last repeats
    return at_first_cut * share


def _tonnes(amounts: Amounts) -> Floats:
    known, prescribed = codes(amounts.case), amounts.prescriptions
    cell = known.environment.take(prescribed.plot) * known.yield_t_ha.shape[1] + prescribed.variety
    per_hectare = _aged(amounts, known.yield_t_ha.take(cell))
    if is_format_2(amounts.case):
        estimate = amounts.of_plot("yield_t_ha")
        per_hectare = np.where(prescribed.replanted | np.isnan(estimate), per_hectare, estimate)
    return amounts["area_ha"] * per_hectare


def _haul(amounts: Amounts) -> Floats:
    """What the transport rates are paid on."""
    by_weight = amounts.case.settings["costs.transport_unit"] == "t_km"
    return amounts.of_plot("distance_km") * amounts["cane_t" if by_weight else "area_ha"]


def _cost(amounts: Amounts) -> Floats:
    case = amounts.case
    by_hand = sum(rate(case, name) for name in BURNT_HARVEST_RATES)
    harvest = amounts.by_harvest(rate(case, "mechanized_cut"), by_hand)
    transport = amounts.by_harvest(rate(case, "transport_green"), rate(case, "transport_burnt"))
    cost = harvest * amounts["cane_t"] + transport * amounts["haul"]
    for field_cost in _field_costs(amounts).values():
        cost += field_cost
    return cost


def _field_costs(amounts: Amounts) -> dict[str, Floats]:
    settings = amounts.case.settings
    return {
        label: settings[key] * amounts[area] for key, (label, area) in _FIELD_WORK.items() if key in settings
    }


def _margin(amounts: Amounts) -> Floats:
    price: float = amounts.case.settings["prices.atr_kg"]
    return price * amounts.of_variety("atr_kg_t") * amounts["cane_t"] - amounts["cost"]


def _straw(amounts: Amounts) -> Floats:
    """The tonnes taken off the field. Burning leaves none."""
    case = amounts.case
    taken = case.settings["straw.recovery"] * case.varieties["straw_t_ha"]
    return _aged(amounts, amounts.by_harvest(taken, 0)) * amounts["area_ha"]


def _straw_spending(amounts: Amounts, collect: str, haul: str) -> tuple[Floats, Floats]:
    """What collecting and hauling the straw take, at those two rates of money or energy."""
    settings, straw = amounts.case.settings, amounts["straw_t"]
    return settings[collect] * straw, settings[haul] * straw * amounts.of_plot("distance_km")


def straw_cost_parts(amounts: Amounts) -> dict[str, Floats]:
    collection, transport = _straw_spending(amounts, "straw.collect_cost_t", "straw.haul_cost_t_km")
    return {"Collection of straw": collection, "Transport of straw": transport}


def _straw_cost(amounts: Amounts) -> Floats:
    collection, transport = straw_cost_parts(amounts).values()
    return collection + transport


def _energy(amounts: Amounts) -> Floats:
    collection, transport = _straw_spending(amounts, "straw.collect_mj_t", "straw.haul_mj_t_km")
    return (amounts["straw_t"] * amounts.of_variety("straw_mj_t") - collection - transport) / 1000


MEASURES = {
    "cane_t": Measure("Cane", "t", _tonnes, maximised=True),
    "cost": Measure("Cost", "R$", _cost, maximised=False),
    "margin": Measure("Margin", "R$", _margin, maximised=True),
    "straw_cost": Measure("Straw cost", "R$", _straw_cost, maximised=False),
    "total_cost": Measure("Total cost", "R$", lambda a: a["cost"] + a["straw_cost"], maximised=False),
    "energy_gj": Measure("Straw energy", "GJ", _energy, maximised=True),
}
_QUANTITIES: dict[str, Callable[[Amounts], Floats]] = {
    "plots": lambda amounts: np.ones(len(amounts.prescriptions)),
    "area_ha": lambda amounts: amounts.of_plot("area_ha"),
    "new_area_ha": lambda amounts: amounts["area_ha"] * amounts.prescriptions.replanted,
    "ratoon_area_ha": lambda amounts: amounts["area_ha"] * (amounts["cut"] > 1),
    "cut": _cut,
    "haul": _haul,
    "straw_t": _straw,
}
_FIELD_WORK = {  # by setting: its label, and the area that it is paid on
    "costs.planting_ha": ("Planting", "new_area_ha"),
    "costs.upkeep_ha": ("Upkeep of ratoons", "ratoon_area_ha"),
}
_OPERATIONS = {  # by rate: its label, whether burnt plots pay it, and on what
    "mechanized_cut": ("Mechanized cut", False, "cane_t"),
    "transport_green": ("Transport of green cane", False, "haul"),
    "firebreak": ("Firebreaks", True, "cane_t"),
    "burning": ("Burning", True, "cane_t"),
    "manual_cut": ("Manual cut", True, "cane_t"),
    "loading": ("Loading", True, "cane_t"),
    "transport_burnt": ("Transport of burnt cane", True, "haul"),
}


def measures_of(case: Case) -> list[str]:
    """The measures that the case has the data for."""
    return [name for name in MEASURES if has_inputs(name, case.settings, case.varieties)]


def objective_of(case: Case) -> Measure:
    return MEASURES[case.settings["objective"]]


def cost_parts(amounts: Amounts) -> dict[str, Floats]:
    """Each prescription's cost, by operation."""
    parts = {}
    for name, (label, burnt, paid_on) in _OPERATIONS.items():
        rates = rate(amounts.case, name)
        paid = amounts.by_harvest(0, rates) if burnt else amounts.by_harvest(rates, 0)
        parts[label] = paid * amounts[paid_on]
    return parts | _field_costs(amounts)
