"""What a step of a plot's life yields, costs and earns.

The matrix, the pricing and the checks all come from here.

Each quantity is worked out both for the steps of real plots, and for kinds of plot whose numbers are `Terms`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdbb._arrays import Floats
from pdbb._language import tr, tr_later
from pdbb.cane._case.case import Case, own_numbers, rate, shape
from pdbb.cane._case.format.needs import has_inputs
from pdbb.cane._case.format.schema import BURNT_HARVEST_RATES
from pdbb.cane._case.horizon import horizon
from pdbb.cane._case.quantities import MONEY as MONEY
from pdbb.cane._case.quantities import QUANTITIES
from pdbb.cane._case.scope import PLOT, VARIETY
from pdbb.cane._model.plot_data import NUMBERS
from pdbb.cane._model.prescriptions import Prescriptions
from pdbb.cane._model.steps import Steps, steps_of


class Amounts(dict[str, Floats]):
    """The amount of each quantity on some steps, by name. Each is worked out when it is first asked for."""

    def __init__(self, steps: Steps) -> None:
        self.case, self.steps = steps.case, steps

    def __missing__(self, name: str) -> Floats:
        self[name] = self._worked_out(name)
        return self[name]

    def _worked_out(self, name: str) -> Floats:
        if name in MEASURES:
            return MEASURES[name].of(self)
        if name in _FORMULAS:
            return _FORMULAS[name](self)
        if (quantity := QUANTITIES.get(name)) is not None:
            if quantity.formula is not None:
                return quantity.formula(self)
            if quantity.model_name is not None:
                return self[quantity.model_name]
        if name in NUMBERS:
            return self.steps.land.number(name)
        raise KeyError(name)

    def column(self, name: str) -> Floats:
        """Return one of the `columns` of a rule's quantity, for each step's plot or variety."""
        if own_numbers(self.case, PLOT, name) is not None:
            return self.steps.land.number(name)
        if (by_variety := own_numbers(self.case, VARIETY, name)) is not None:
            return by_variety.take(self.steps.variety)
        raise KeyError(name)  # no quantity of the case's rules has it among its `columns`

    def by_harvest(self, if_green: Floats | float, if_burnt: Floats | float) -> Floats:
        """Return each step's rate: `if_green` or `if_burnt` by its plot's harvest.

        Each is a number, or by variety.
        """
        table = np.empty((2, shape(self.case)[1]))
        table[0], table[1] = if_green, if_burnt
        table[np.isnan(table)] = 0  # a case need not have the rates of a harvest that no plot has
        return np.asarray(
            table.take(self.steps.land.attribute("burnt") * table.shape[1] + self.steps.variety)
        )


class Harvests:
    """The amounts of some prescriptions in each season, the first at `seasons[0]`."""

    def __init__(self, case: Case, prescriptions: Prescriptions) -> None:
        self.case, self.prescriptions, self.horizon = case, prescriptions, horizon(case)
        self.seasons = list(map(Amounts, steps_of(case, prescriptions)))

    def total(self, name: str) -> Floats:
        """Return each prescription's amount, summed over the seasons."""
        first, *later = (amounts[name] for amounts in self.seasons)
        return np.asarray(sum(later, first))

    def discounted(self, name: str) -> Floats:
        """Return each prescription's total as the objective counts it, which discounts only money."""
        if not is_discounted(self.case, name):
            return self.total(name)
        first, *later = (a[name] * d for a, d in zip(self.seasons, self.horizon.discount, strict=True))
        return np.asarray(sum(later, first))


def is_discounted(case: Case, name: str) -> bool:
    """Return whether the quantity is a measure in money, and the case discounts its later seasons."""
    return name in MEASURES and MEASURES[name].unit == MONEY and bool(horizon(case).discount[-1] != 1)


class Measure(NamedTuple):
    """A quantity that adds up over the plots, and can be the objective or have limits."""

    name: str  # as the reports show it, before translation
    aim: str  # what optimising it is called, before translation
    unit: str
    of: Callable[[Amounts], Floats]
    maximised: bool

    @property
    def label(self) -> str:
        return f"{tr(self.name)} ({self.unit})"

    @property
    def discounted_name(self) -> str:
        return tr("{measure}, discounted", measure=tr(self.name))


def _tonnes(amounts: Amounts) -> Floats:
    """Return the tonnes of cane that each step gives."""
    steps = amounts.steps
    tonnes = steps.aged(amounts["area_ha"] * steps.declined(steps.first_cut_yield), "yield_factor")
    return steps.as_delivered(
        tonnes if amounts.case.ripening is None else tonnes * steps.trait("yield_factor")
    )


def _haul(amounts: Amounts) -> Floats:
    """Return what the transport rates are paid on: tonnes × km, or hectares cut × km."""
    by_weight = amounts.case.settings["costs.transport_unit"] == "t_km"
    return amounts["distance_km"] * amounts["cane_t" if by_weight else "cut_area_ha"]


def _cost(amounts: Amounts) -> Floats:
    case = amounts.case
    by_hand = sum(rate(case, name) for name in BURNT_HARVEST_RATES)
    harvest = amounts.by_harvest(rate(case, "mechanized_cut"), by_hand)
    transport = amounts.by_harvest(rate(case, "transport_green"), rate(case, "transport_burnt"))
    cost = harvest * amounts["cane_t"] + transport * amounts["haul"]
    for field_cost in _field_costs(amounts).values():
        cost = cost + field_cost
    return cost


def _field_costs(amounts: Amounts) -> dict[str, Floats]:
    """Return the costs of planting and of upkeep, by label, where the case has a rate for them."""
    settings = amounts.case.settings
    return {
        label: settings[key] * amounts[area] for key, (label, area) in _FIELD_WORK.items() if key in settings
    }


def _margin(amounts: Amounts) -> Floats:
    price: float = amounts.case.settings["prices.atr_kg"]
    return price * amounts["atr_kg_t"] * amounts["cane_t"] - amounts["cost"]


def _straw(amounts: Amounts) -> Floats:
    """Return the tonnes of straw that are taken off the field. Burning leaves none."""
    case = amounts.case
    taken = case.settings["straw.recovery"] * case.varieties["straw_t_ha"]
    return amounts.steps.declined(amounts.by_harvest(taken, 0)) * amounts["area_ha"]


def _straw_spending(amounts: Amounts, collect: str, haul: str) -> tuple[Floats, Floats]:
    """Return what collecting and hauling the straw take, at the rates under those two settings."""
    settings, straw = amounts.case.settings, amounts["straw_t"]
    return settings[collect] * straw, settings[haul] * straw * amounts["distance_km"]


def straw_cost_parts(amounts: Amounts) -> dict[str, Floats]:
    """Return each step's cost of collecting and of hauling its straw, by label."""
    collection, transport = _straw_spending(amounts, "straw.collect_cost_t", "straw.haul_cost_t_km")
    return {tr_later("Collection of straw"): collection, tr_later("Transport of straw"): transport}


def _straw_cost(amounts: Amounts) -> Floats:
    collection, transport = straw_cost_parts(amounts).values()
    return collection + transport


def _energy(amounts: Amounts) -> Floats:
    """Return the straw's energy in GJ, less what collecting and hauling it take."""
    collection, transport = _straw_spending(amounts, "straw.collect_mj_t", "straw.haul_mj_t_km")
    content: Floats = amounts.case.varieties["straw_mj_t"].take(amounts.steps.variety)
    return (amounts["straw_t"] * content - collection - transport) / 1000


def _total_cost(amounts: Amounts) -> Floats:
    return amounts["cost"] + amounts["straw_cost"]


MEASURES = {
    name: Measure(QUANTITIES[name].label, aim, QUANTITIES[name].unit, formula, maximised)
    for name, aim, formula, maximised in (
        ("cane_t", tr_later("most cane"), _tonnes, True),
        ("cost", tr_later("least cost"), _cost, False),
        ("margin", tr_later("most margin"), _margin, True),
        ("straw_cost", tr_later("least straw cost"), _straw_cost, False),
        ("total_cost", tr_later("least total cost"), _total_cost, False),
        ("energy_gj", tr_later("most straw energy"), _energy, True),
    )
}
_FORMULAS: dict[str, Callable[[Amounts], Floats]] = {  # of the built-in amounts that are not measures
    "plots": lambda amounts: np.ones(len(amounts.steps)),
    "cut_plots": lambda amounts: amounts.steps.where_cut(amounts["plots"]),
    "cut_area_ha": lambda amounts: amounts.steps.where_cut(amounts["area_ha"]),
    "new_area_ha": lambda amounts: amounts["area_ha"] * amounts.steps.is_planted,
    "ratoon_area_ha": lambda amounts: amounts["area_ha"] * (amounts.steps.cut > 1),
    "cut": lambda amounts: amounts.steps.cut.astype(np.float64),
    "atr_kg_t": lambda amounts: amounts.steps.aged(amounts.steps.trait("atr_kg_t"), "atr_factor"),
    "pol": lambda amounts: amounts.steps.trait("pol"),
    "fibre": lambda amounts: amounts.steps.trait("fibre"),
    "haul": _haul,
    "straw_t": _straw,
}
NEVER_NEGATIVE = ("cane_t", "plots", "area_ha", "cut_area_ha", "new_area_ha")  # nor is any of their terms
_FIELD_WORK = {  # by setting: its label, and the area that it is paid on
    "costs.planting_ha": (tr_later("Planting"), "new_area_ha"),
    "costs.upkeep_ha": (tr_later("Upkeep of ratoons"), "ratoon_area_ha"),
}
_OPERATIONS = {  # by rate: its label, whether burnt plots pay it, and on what
    "mechanized_cut": (tr_later("Mechanized cut"), False, "cane_t"),
    "transport_green": (tr_later("Transport of green cane"), False, "haul"),
    "firebreak": (tr_later("Firebreaks"), True, "cane_t"),
    "burning": (tr_later("Burning"), True, "cane_t"),
    "manual_cut": (tr_later("Manual cut"), True, "cane_t"),
    "loading": (tr_later("Loading"), True, "cane_t"),
    "transport_burnt": (tr_later("Transport of burnt cane"), True, "haul"),
}


def measures_of(case: Case) -> list[str]:
    """Return the names of the measures that the case has the data for."""
    return [name for name in MEASURES if has_inputs(name, case.settings, case.varieties)]


def objective_of(case: Case) -> Measure:
    """Return the measure that the case optimises."""
    return MEASURES[case.settings["objective"]]


def cost_parts(amounts: Amounts) -> dict[str, Floats]:
    """Return each step's cost of each operation, by label."""
    parts = {}
    for name, (label, burnt, paid_on) in _OPERATIONS.items():
        rates = rate(amounts.case, name)
        paid = amounts.by_harvest(0, rates) if burnt else amounts.by_harvest(rates, 0)
        parts[label] = paid * amounts[paid_on]
    return parts | _field_costs(amounts)
