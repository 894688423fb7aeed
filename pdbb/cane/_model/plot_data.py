"""All that the model reads of a plot: its numbers, which multiply, and its attributes, which choose.

A number may be any function of the plot's data. Pricing shares its work among the plots that have the same
attributes, so an attribute should have few values.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol, cast

import numpy as np

from pdbb._arrays import Floats
from pdbb.cane._case.case import Case, codes, is_format_2, own_numbers
from pdbb.cane._case.decisions import FREE, NEW_PERIOD
from pdbb.cane._case.scope import PLOT
from pdbb.cane._model.prescriptions import Positions
from pdbb.cane._model.terms import Terms

# The parts of a plot's life, which are priced apart. Where periods stay, the first is all of the standing
# cane.
FIRST_SEASON, LATER_SEASONS, NEW_CANE = SECTIONS = range(3)
_STANDING = (FIRST_SEASON, LATER_SEASONS)


class Land(Protocol):
    """The land on which some steps take place. Each method returns a value for each step."""

    def number(self, name: str) -> Floats:
        """Return one of the NUMBERS, or one of the `columns` of a rule's quantity."""

    def number_for(self, name: str, variety: Positions) -> Floats:
        """Return one of the NUMBERS_BY_VARIETY, for each step's variety in its plot's environment."""

    def attribute(self, name: str) -> np.ndarray:
        """Return one of the ATTRIBUTES."""


class Plots(NamedTuple):
    """The Land of real plots.

    `plot` holds their positions, or is None for all of them in order. `standing` is the variety of their
    standing cane.
    """

    case: Case
    plot: Positions | None
    standing: Positions

    def own(self, by_plot: np.ndarray) -> np.ndarray:
        """Return these plots' entries of an array that has one for every plot of the case."""
        return by_plot if self.plot is None else by_plot.take(self.plot)

    def column(self, name: str) -> np.ndarray:
        """Return these plots' entries of a column of the format."""
        return self.own(self.case.plots[name])

    def number(self, name: str) -> Floats:
        """Return one of the NUMBERS, or one of the `columns` of a rule's quantity."""
        if name in NUMBERS:
            return NUMBERS[name](self)
        if (column := own_numbers(self.case, PLOT, name)) is None:
            raise KeyError(name)  # no quantity of the case's rules has it among its `columns`
        return self.own(column)

    def number_for(self, name: str, variety: Positions) -> Floats:
        """Return one of the NUMBERS_BY_VARIETY, for each plot's environment and the given variety."""
        table = NUMBERS_BY_VARIETY[name](self.case)
        if len(table) == 1:
            return table.take(variety)
        environment = self.own(codes(self.case).environment).astype(np.intp)
        return np.asarray(table.take(environment * table.shape[1] + variety))

    def attribute(self, name: str) -> np.ndarray:
        """Return one of the ATTRIBUTES."""
        return ATTRIBUTES[name].of(self)


def every_plot(case: Case) -> Plots:
    """Return the Land of all the case's plots, in order."""
    return Plots(case, None, np.maximum(codes(case).current, 0))


class Kinds(NamedTuple):
    """The Land of any plots that have the given attributes.

    Its numbers are Terms, which stand in for arrays.
    """

    case: Case
    attributes: Mapping[str, np.ndarray]

    def number(self, name: str) -> Floats:
        """Return the Terms that stand for a plot's number."""
        return cast(Floats, Terms.number(name))

    def number_for(self, name: str, variety: Positions) -> Floats:
        """Return the number itself if it depends only on the variety, and otherwise its Terms."""
        table = NUMBERS_BY_VARIETY[name](self.case)
        return table.take(variety) if len(table) == 1 else self.number(name)

    def attribute(self, name: str) -> np.ndarray:
        """Return one of the ATTRIBUTES."""
        return self.attributes[name]


def ratoon_share(case: Case, cut: Positions) -> Floats:
    """Return the yield at these cuts, as a share of the first cut's. Idle land has the cut 0."""
    shares = np.array([0.0, *case.settings.get("seasons.ratoon", [1])])
    return shares.take(cut, mode="clip")  # the last repeats


def _standing_yield(plots: Plots) -> Floats:
    """Return what the standing cane would yield at a first cut, in tonnes a hectare.

    A plot's own estimate is of its present cut, and so is scaled back.
    """
    listed = plots.number_for("listed_yield", plots.standing)
    if not is_format_2(plots.case):
        return listed
    estimate = plots.column("yield_t_ha") / ratoon_share(plots.case, np.maximum(plots.column("cut"), 1))
    return np.where(np.isnan(estimate), listed, estimate)


def _current_cut(plots: Plots) -> np.ndarray:
    """Return the cut that the standing cane gives in the first season. In format 1 it is always 1."""
    return plots.column("cut") if is_format_2(plots.case) else np.broadcast_to(1, len(plots.standing))


def _is_delivered(plots: Plots) -> np.ndarray:
    """Return whether each plot has been cut already in the first season, with known tonnes."""
    if codes(plots.case).calendar.months is None:
        return np.broadcast_to(False, len(plots.standing))
    return plots.own(~codes(plots.case).calendar.is_uncut & np.isfinite(plots.case.plots["delivered_t"]))


def _decided_cells(plots: Plots) -> np.ndarray:
    """Return a bit for each cell of a plan, which is set if the cell is a period and has been decided."""
    known = codes(plots.case)
    if known.decisions is None:
        return np.broadcast_to(np.int32(0), len(plots.standing))
    bits = (known.decisions[:, NEW_PERIOD:] != FREE) @ (1 << np.arange(NEW_PERIOD, known.decisions.shape[1]))
    return plots.own(bits[known.units.of_plot])


class Attribute(NamedTuple):
    """A property of a plot that chooses among tables, and so is a flag or a whole number from 0.

    It matters only in `sections` of a plot's life, and reads as 0 in the others.
    """

    of: Callable[[Plots], np.ndarray]
    sections: tuple[int, ...]


NUMBERS: dict[str, Callable[[Plots], Floats]] = {
    "area_ha": lambda plots: plots.column("area_ha"),
    "distance_km": lambda plots: plots.column("distance_km"),
    "standing_yield": _standing_yield,
    "delivered_t": lambda plots: np.nan_to_num(plots.column("delivered_t")),
}
NUMBERS_BY_VARIETY: dict[str, Callable[[Case], Floats]] = {  # environments by varieties; of new cane
    "listed_yield": lambda case: codes(case).yield_t_ha,
    "unsuited": lambda case: (~codes(case).plantable).astype(float),
}
ATTRIBUTES = {
    "burnt": Attribute(lambda plots: plots.own(codes(plots.case).burnt), tuple(SECTIONS)),
    "current_variety": Attribute(lambda plots: plots.standing, _STANDING),
    "current_cut": Attribute(_current_cut, _STANDING),
    "window": Attribute(lambda plots: plots.own(codes(plots.case).calendar.window), _STANDING),
    "first_window": Attribute(
        lambda plots: plots.own(codes(plots.case).calendar.first_window), (FIRST_SEASON,)
    ),
    "is_delivered": Attribute(_is_delivered, (FIRST_SEASON,)),
    "decided": Attribute(_decided_cells, tuple(SECTIONS)),
    "since": Attribute(lambda plots: plots.own(codes(plots.case).calendar.since), (FIRST_SEASON,)),
}
