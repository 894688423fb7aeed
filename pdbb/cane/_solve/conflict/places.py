"""Where a clash lies: the fewest seasons and periods in which its limits cannot be met."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from pdbb._language import tr, tr_plural
from pdbb.cane._case.case import Case, codes
from pdbb.cane._case.horizon import horizon
from pdbb.cane._model.limit import ALL_SEASONS, Limit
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


def described(case: Case, found: Sequence[Mapping[str, Any]]) -> list[str]:
    """Each key of some places, with its seasons and periods: `periods.min_cane_t in season 2 (apr, may)`."""
    periods: dict[str, dict[int | None, list[str]]] = {}  # by key and season
    for place in found:
        periods.setdefault(place["key"], {}).setdefault(place["season"], []).append(place["period"] or "")
    return [_described(key, by_season, horizon(case).count > 1) for key, by_season in periods.items()]


def _described(key: str, by_season: Mapping[int | None, list[str]], has_seasons: bool) -> str:
    seasons: dict[str, list[str]] = {}  # by the periods that they have
    for season, labels in by_season.items():
        seasons.setdefault(", ".join(filter(None, labels)), []).append(str(season))
    if not has_seasons or list(by_season) == [None]:
        times = [tr("in {periods}", periods=periods) for periods in seasons if periods]
    else:
        times = [
            tr_plural("in season {numbers}", "in seasons {numbers}", len(numbers), numbers=", ".join(numbers))
            + f" ({periods})" * bool(periods)
            for periods, numbers in seasons.items()
        ]
    return f"{key} {', '.join(times)}".rstrip()
