"""A case's words as positions and flags, worked out once so that no later step compares text."""

from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Flags, Floats, Indices
from pdbb.cane._case.calendar import Calendar, calendar_of
from pdbb.cane._case.format.schema import HARVESTS
from pdbb.cane._case.parts import Parts
from pdbb.cane._case.positions import positions
from pdbb.cane._case.rules import Rule, scopes_of
from pdbb.cane._case.scope import Scope
from pdbb.cane._case.seasons import horizon_of, timely_seasons
from pdbb.cane._case.units import Units, units_of

__all__ = ["Codes", "encode", "positions"]


@dataclass(frozen=True, eq=False)
class Codes:
    """`yield_t_ha[environment[plot], variety]` is the yield of any pair, whether plantable or not."""

    burnt: Flags  # by plot: semi-mechanized
    current: Indices  # by plot: its current variety, or -1 if none is given or it is not in the case
    environment: Indices  # by plot: its row of the next two; row 0 if it has none, or there are no yields
    yield_t_ha: Floats  # environments by varieties: the listed yield, or else the variety's own
    plantable: Flags  # environments by varieties: what a replanted plot may take; row 0 allows all
    units: Units
    calendar: Calendar
    rules: list[tuple[Rule, Scope]]

    @property
    def may_stand(self) -> Flags:
        """By plot, as is the next."""
        return self.units.may_stand[self.units.of_plot]

    @property
    def may_replant(self) -> Flags:
        return self.units.may_replant[self.units.of_plot]


def encode(parts: Parts) -> Codes:
    plots, varieties, yields = parts.plots, parts.varieties, parts.yields
    names = varieties["variety"].tolist()
    environments = ["", *([] if yields is None else dict.fromkeys(yields["environment"].tolist()))]
    yield_t_ha = np.tile(varieties["yield_t_ha"], (len(environments), 1))
    plantable = np.zeros(yield_t_ha.shape, bool)
    plantable[0] = True
    if yields is not None:
        pairs = positions(yields["environment"], environments), positions(yields["variety"], names)
        yield_t_ha[pairs], plantable[pairs] = yields["yield_t_ha"], True
    current = positions(plots["current_variety"], names)
    environment = np.maximum(positions(plots["environment"], environments), 0)
    calendar, rules = calendar_of(parts), [Rule(*rule) for rule in parts.rules]
    scopes = scopes_of(rules, parts.attributes or {}, varieties["variety"], calendar.labels)
    units = units_of(plots, current, environment, plantable, calendar.since)
    if (is_apart := _with_windows_apart(parts, units, calendar, current)).any():
        window = (1 + calendar.window) * is_apart[units.of_plot]
        units = units_of(plots, current, environment, plantable, calendar.since, window)
    return Codes(
        burnt=positions(plots["harvest"], HARVESTS) == 1,
        current=current,
        environment=environment,
        yield_t_ha=yield_t_ha,
        plantable=plantable,
        units=units,
        calendar=calendar,
        rules=list(zip(rules, scopes, strict=True)),
    )


def _with_windows_apart(parts: Parts, units: Units, calendar: Calendar, current: Indices) -> Flags:
    """The units whose plots have no periods in common, and so are to be split.

    Without a calendar, one that can be replanted at once stays whole, and is replanted.
    """
    if units.are_plots or len(calendar.windows) == 1:
        return np.zeros(1, bool)
    horizon, differs = (
        horizon_of(parts.settings),
        calendar.window != calendar.window[units.first_plot][units.of_plot],
    )
    is_apart = units.may_stand & (np.bincount(units.of_plot, differs) > 0)
    if calendar.months is None:
        has_variety = units.plantable.sum(axis=1)[units.row] > 0
        is_apart &= ~(timely_seasons(horizon, parts.plots, units)[:, 1] & has_variety)
    for unit in np.flatnonzero(is_apart).tolist():
        plots = units.members[units.starts[unit] : units.starts[unit + 1]]
        cane = current[plots[0]], parts.plots["cut"][plots[0]]
        is_apart[unit] = not calendar.suit_together(plots, *cane, horizon.count)
    return is_apart
