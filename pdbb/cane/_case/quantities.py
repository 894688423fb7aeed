"""The quantities that a rule can limit. To add one, add an entry to QUANTITIES.

An entry gives all that the reader of rules, the model and the reports need to know. The steps are in
docs/planner-model.md, under "Adding to it".
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from pdbb._arrays import Floats
from pdbb._language import tr_later
from pdbb._spelling import fold

MONEY = "R$"
POINTS, PLOTS = tr_later("point"), tr_later("plot")  # units that are not printed after a number


class StepAmounts(Protocol):
    """What a formula may read. Each array has a value for each step, which is one season of one plot."""

    def __getitem__(self, name: str, /) -> Floats:
        """Return another quantity, or one of the NUMBERS of `_model/plot_data.py`."""

    def column(self, name: str) -> Floats:
        """Return one of the quantity's `columns`, for the step's plot or for the variety that grows there."""

    def by_harvest(self, if_green: Floats | float, if_burnt: Floats | float) -> Floats:
        """Return one rate where the cane is cut green and another where it is burnt."""


@dataclass(frozen=True)
class Quantity:
    """Something that a rule can limit: a sum over the steps, or a mean over their tonnes.

    Attributes:
        name: What a rule writes in its column `quantity`.
        label: What the reports call it. It is translated when it is shown.
        unit: Its unit, as the reports print it.
        spellings: Other names for it, such as the Portuguese. Case, accents and punctuation do not matter.
        columns: The user's own columns of numbers that `formula` reads, of the plots or else of the
            varieties. A case needs them only if it has a rule on this quantity.
        formula: Works out each step's amount. It is None for those that `_model/measures.py` works out.
        is_mean: Whether a rule limits its mean over tonnes, and not its sum.
        model_name: The name that `_model/measures.py` has for it, if that differs.
    """

    name: str
    label: str
    unit: str
    spellings: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    formula: Callable[[StepAmounts], Floats] | None = None
    is_mean: bool = False
    model_name: str | None = None

    @cached_property
    def folded_names(self) -> tuple[str, ...]:
        """Its name and its spellings, in the form in which a rule's text is compared with them."""
        return tuple(map(fold, (self.name, *self.spellings)))


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity("cane_t", tr_later("Cane"), "t", ("cane", "tonnes", "cana_t", "cana", "toneladas")),
        Quantity("cost", tr_later("Cost"), MONEY, ("custo",)),
        Quantity("margin", tr_later("Margin"), MONEY, ("margem",)),
        Quantity("straw_cost", tr_later("Straw cost"), MONEY, ("custo_palha", "custo da palha")),
        Quantity("total_cost", tr_later("Total cost"), MONEY, ("custo_total",)),
        Quantity("energy_gj", tr_later("Straw energy"), "GJ", ("energy", "energia_gj", "energia")),
        Quantity("area_ha", tr_later("Area"), "ha", ("area",)),
        Quantity(
            "cut_ha",
            tr_later("Area cut"),
            "ha",
            ("cut area", "cortada_ha", "área cortada", "área cortada ha", "corte_ha", "área colhida"),
            model_name="cut_area_ha",
        ),
        Quantity(
            "planted_ha",
            tr_later("Area planted"),
            "ha",
            ("new_area_ha", "plantada_ha", "área plantada", "área plantada ha", "plantio_ha", "área nova ha"),
            model_name="new_area_ha",
        ),
        Quantity("plots", tr_later("Plots"), PLOTS, ("talhões",)),
        Quantity("atr_kg_t", tr_later("Mean ATR"), "kg/t", ("ATR",), is_mean=True),
        Quantity("pol", tr_later("Mean POL"), POINTS, is_mean=True),
        Quantity("fibre", tr_later("Mean fibre"), POINTS, ("fiber", "fibra"), is_mean=True),
        Quantity(
            "distance_km",
            tr_later("Mean haul"),
            "km",
            ("distance", "distância_km", "distância", "raio médio"),
            is_mean=True,
        ),
    )
}


def quantity_named(text: str) -> Quantity | None:
    """Return the quantity that has this name or spelling, or None if there is none."""
    folded = fold(text)
    return next((quantity for quantity in QUANTITIES.values() if folded in quantity.folded_names), None)
