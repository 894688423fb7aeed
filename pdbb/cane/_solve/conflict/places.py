"""Where a clash lies: the fewest seasons and periods in which its limits cannot be met."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from pdbb.cane._case.case import Case, codes
from pdbb.cane._case.horizon import horizon
from pdbb.cane._model.limit import ALL_SEASONS, Limit
from pdbb.cane._model.review import keys_of
from pdbb.cane._solve.conflict.trials import Trials

T = TypeVar("T")


def narrowed(trials: Trials, limits: list[Limit]) -> list[Limit]:
    """Of limits that are known to clash: only the rows that the clash was not proved to do without."""
    if horizon(trials.case).count == 1 and not any(limit.by == "period" for limit in limits):
        return limits
    relax = trials.run(limits, relax=True).clash  # then relaxations decide, which is far quicker

    def narrow(items: Sequence[T], keeping: Callable[[Sequence[T]], list[Limit]]) -> list[Limit]:
        return keeping(_fewest(items, lambda kept: trials.run(keeping(kept), relax).clash))

    seasons = sorted({limit.season for limit in limits} - {ALL_SEASONS})
    limits = narrow(seasons, lambda kept: [one for one in limits if one.season in (*kept, ALL_SEASONS)])
    limits = narrow(limits, list)
    for limit in [one for one in limits if one.by == "period"]:

        def in_periods(
            kept: Sequence[int], limit: Limit = limit, limits: list[Limit] = limits
        ) -> list[Limit]:
            part = limit.only(np.isin(np.arange(len(limit.has_row)), kept))
            return [part if one is limit else one for one in limits]

        limits = narrow(limit.members.tolist(), in_periods)
    return limits


def _fewest(items: Sequence[T], clash: Callable[[Sequence[T]], bool]) -> Sequence[T]:
    """One alone, the earliest; or else what is left once each has been dropped in turn, from the last."""
    if len(items) < 2:
        return items
    if alone := next(([item] for item in items if clash([item])), None):
        return alone
    for item in reversed(items):
        if len(items) > 2 and clash(rest := [other for other in items if other is not item]):
            items = rest
    return items


def places(case: Case, limits: Sequence[Limit]) -> list[dict[str, str | int | None]]:
    """Each row's key, season and period. Rows by variety count as one."""
    labels = codes(case).calendar.labels
    rows = dict.fromkeys(
        (limit.key, limit.season or None, labels[period] if limit.by == "period" else None)
        for limit in limits
        for period in limit.members.tolist()
    )
    return [{"key": key, "season": season, "period": period} for key, season, period in rows]


def described(case: Case, limits: Sequence[Limit]) -> list[str]:
    """Each key with its seasons and periods, such as `periods.min_cane_t in season 2 (apr, may)`."""
    texts, labels = [], codes(case).calendar.labels
    for key in keys_of(limits):
        seasons: dict[str, list[str]] = {}  # by the periods that they have
        for limit in (one for one in limits if one.key == key):
            periods = ", ".join(labels[period] for period in limit.members) if limit.by == "period" else ""
            seasons.setdefault(periods, []).append(str(limit.season))
        if horizon(case).count == 1 or seasons == {"": [str(ALL_SEASONS)]}:
            parts = [f" in {periods}" for periods in seasons if periods]
        else:
            parts = [
                f" in season{'s' * (len(set(numbers)) > 1)} {', '.join(dict.fromkeys(numbers))}"
                + f" ({periods})" * bool(periods)
                for periods, numbers in seasons.items()
            ]
        texts.append(key + ",".join(parts))
    return texts
