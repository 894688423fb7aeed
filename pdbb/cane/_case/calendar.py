"""The parts of a season: what each variety is like in each, and when a plot's standing cane may be cut."""

from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Flags, Floats, Indices
from pdbb._tables.columns.schema import Arrays
from pdbb.cane._case.format.schema import TRAITS
from pdbb.cane._case.positions import positions


@dataclass(frozen=True, eq=False)
class Calendar:
    """A case without periods has one, with a blank label."""

    labels: tuple[str, ...]
    traits: dict[str, Floats]  # varieties by periods; a blank is the variety's own, or a yield factor of 1
    in_season: Flags  # varieties by periods
    may_cut_standing: Flags  # plots by periods


def calendar_of(
    plots: Arrays, varieties: Arrays, periods: Arrays | None, ripening: Arrays | None, current: Indices
) -> Calendar:
    labels = ("",) if periods is None else tuple(periods["period"].tolist())
    names = varieties["variety"].tolist()
    ones = np.ones((len(names), len(labels)))
    traits = {name: ones * (varieties[name][:, None] if name in varieties else 1) for name in TRAITS}
    in_season = np.zeros(ones.shape, bool)
    if ripening is not None:
        pairs = positions(ripening["variety"], names), positions(ripening["period"], labels)
        in_season[pairs] = True
        for name, table in traits.items():
            table[pairs] = np.where(np.isnan(ripening[name]), table[pairs], ripening[name])
    in_season[~in_season.any(axis=1)] = True
    # Cane that is cut out of season is as in its nearest period, the earlier of two.
    order = np.arange(len(labels))
    nearest = np.where(in_season[:, None], np.abs(order[:, None] - order), len(labels)).argmin(axis=2)
    traits = {name: np.take_along_axis(table, nearest, axis=1) for name, table in traits.items()}
    if len(labels) == 1:
        return Calendar(labels, traits, in_season, np.broadcast_to(True, (len(current), 1)))
    window = _windows(plots, labels)
    ripe = window & in_season[current] & (current >= 0)[:, None]
    return Calendar(labels, traits, in_season, np.where(ripe.any(axis=1, keepdims=True), ripe, window))


def _windows(plots: Arrays, labels: tuple[str, ...]) -> Flags:
    first, last = (positions(plots[end], labels)[:, None] for end in ("first_period", "last_period"))
    period = np.arange(len(labels))
    inside: Flags = (first <= period) & ((period <= last) | (last < 0))
    return inside
