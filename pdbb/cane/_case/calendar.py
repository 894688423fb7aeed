"""The parts of a season: what each variety is like in each, and when cane may be cut."""

from typing import NamedTuple

import numpy as np

from pdbb._arrays import Flags, Floats, Indices, classes, distinct
from pdbb._tables.cells import few_and_places
from pdbb._tables.columns.schema import Arrays
from pdbb.cane._case.format.months import YEAR, month_of
from pdbb.cane._case.format.period_names import period_names
from pdbb.cane._case.format.schema import TRAITS, WINDOW
from pdbb.cane._case.format.settings import CALENDAR, FROM
from pdbb.cane._case.parts import Parts
from pdbb.cane._case.positions import positions

ANY_AGE = (0, np.inf)
NO_DATE = 0  # as a month
ANY_PERIOD = 0  # as a window
NOT_YET = -1  # as the period of a cut


class Calendar(NamedTuple):
    """A case's periods, and when its cane may be cut.

    A case without periods has one, with a blank label. Months are counted from the year 0.
    """

    labels: tuple[str, ...]
    traits: dict[str, Floats]  # varieties by periods; a blank is the variety's own, or a yield factor of 1
    in_season: Flags  # varieties by periods
    windows: Flags  # each different window, by periods
    window: Indices  # by plot
    first_window: Indices  # by plot: what is left of its window in the first season, or when it was cut
    now: int  # the period from which the first season is planned
    from_now: int  # the window of those periods
    cut_period: Indices  # by plot: when it has been cut already in the first season, or NOT_YET
    first_days: Indices  # by period: the day of its month on which it starts
    months: Indices | None  # by period, in the first season. None if the case has no calendar
    since: Indices  # by plot: the month of its last cut, or of its planting if it has given none
    ratoon_age: tuple[float, float] | None
    plant_age: tuple[float, float]
    age_factors: Arrays | None

    @property
    def moves(self) -> bool:
        """Whether a plot's period may change from season to season."""
        return self.ratoon_age is not None

    @property
    def is_uncut(self) -> Flags:
        """Whether each plot is still to be cut in the first season."""
        return np.asarray(self.cut_period == NOT_YET)

    def nearest_periods(self, dates: np.ndarray) -> Indices:
        """Return the period that is nearest to each date. The case must have a calendar."""
        assert self.months is not None
        return _nearest_periods(dates, self.months, self.first_days)

    def a_year_before(self, period: np.ndarray) -> Indices:
        """Return the month of a cut in each of these periods, as seen from the next season."""
        return np.zeros(len(period), np.int32) if self.months is None else self.months[period] - YEAR

    def age(self, period: np.ndarray, since: np.ndarray) -> Floats:
        """Return the age in months, in these periods, of cane that has grown `since` a month.

        It is NaN if unknown.
        """
        months = np.zeros(len(self.labels)) if self.months is None else self.months
        return np.where(since == NO_DATE, np.nan, months[period] - since)

    def age_factor(self, name: str, age: Floats) -> Floats:
        """Interpolate a factor between the rows of `ages`.

        It is level beyond their ends, and 1 at an unknown age.
        """
        assert self.age_factors is not None
        factors = np.interp(age, self.age_factors["age_months"], self.age_factors[name])
        return np.where(np.isnan(age), 1, factors)

    def months_off(self, since: np.ndarray, is_plant_cane: Flags) -> Floats:
        """Return how many months each crop would be outside its range of age, as crops by periods."""
        age = self.age(np.arange(len(self.labels)), since[:, None])
        low, high = np.where(is_plant_cane[:, None], self.plant_age, self.ratoon_age or ANY_AGE).T[:, :, None]
        return np.asarray(np.nan_to_num(np.maximum(np.maximum(low - age, age - high), 0)))

    def open_periods(
        self, window: np.ndarray, variety: np.ndarray, since: np.ndarray, is_plant_cane: Flags
    ) -> Flags:
        """Return when each crop may be cut, as crops by periods. Each has at least one period.

        They are those of its window; of these, the ones within its range of age, or else the nearest to it;
        and of these, its variety's, if there are any.
        """
        kind, example = classes(len(window), window, variety, since, is_plant_cane)
        off = self.months_off(since[example], is_plant_cane[example])
        off[~self.windows[window[example]]] = np.inf
        of_age = off == off.min(axis=1, keepdims=True)
        ripe = of_age & self.in_season[variety[example]]
        return np.asarray(np.where(ripe.any(axis=1, keepdims=True), ripe, of_age)[kind])

    def open_at_first(self, plot: np.ndarray, variety: np.ndarray, cut: np.ndarray) -> Flags:
        """Return `open_periods` for these plots' standing cane in the first season."""
        return self.open_periods(self.first_window[plot], variety, self.since[plot], cut == 1)

    def suit_together(self, plots: np.ndarray, variety: int, cut: int, seasons: int) -> bool:
        """Return whether plots with the same standing cane can be cut together in each of so many seasons."""
        count, every = len(plots), np.arange(len(self.labels))
        reached = self.open_at_first(plots, np.full(count, variety), np.full(count, cut)).all(axis=0)
        if self.moves and seasons > 1:
            window, since = self.window[plots].repeat(len(every)), np.tile(self.a_year_before(every), count)
            moves = self.open_periods(window, np.full(len(since), variety), since, np.zeros(len(since), bool))
            follows = np.asarray(moves.reshape(count, len(every), -1).all(axis=0))
            for _ in range(seasons - 1):
                reached = follows[reached].any(axis=0)
        return bool(reached.any())


def calendar_of(parts: Parts, current: Indices) -> Calendar:
    """Work out a case's calendar. `current` is each plot's standing variety, or -1."""
    plots, periods, settings = parts.plots, parts.periods, parts.settings
    labels = ("",) if periods is None else tuple(periods["period"].tolist())
    traits, in_season = _ripening(parts, labels)
    count, first_days, now = len(plots["plot"]), np.ones(len(labels), np.int32), first_period(parts)
    months = None
    since, cut = np.broadcast_to(np.int32(NO_DATE), count), np.broadcast_to(np.int32(NOT_YET), count)
    if periods is not None and CALENDAR in settings:
        months = YEAR * settings[CALENDAR] + months_of_year(periods)
        first_days = _days_at(periods["start"])
        since = np.where(plots["cut"] == 1, months_at(plots["planted"]), months_at(plots["last_cut"]))
        is_cut = (plots["cut_on"] != "") & (plots["cut"] > 0) & (current >= 0)
        cut = np.where(is_cut, _nearest_periods(plots["cut_on"], months, first_days), cut)
    windows, window = _windows(plots, labels)
    windows, first_window, from_now = _with_first_windows(windows, window, cut, now)
    return Calendar(
        labels,
        traits,
        in_season,
        windows,
        window,
        first_window,
        now,
        from_now,
        cut,
        first_days,
        months,
        since,
        settings.get("age.ratoon"),
        settings.get("age.plant", ANY_AGE),
        None if months is None else parts.ages,
    )


def first_period(parts: Parts) -> int:
    """Return the period from which the first season is planned.

    A setting that names none is refused elsewhere.
    """
    if FROM not in parts.settings or parts.periods is None:
        return 0
    labels: list[str] = parts.periods["period"].tolist()
    return labels.index(period_names(labels).meaning(parts.settings[FROM]) or labels[0])


def months_of_year(periods: Arrays) -> Indices:
    """Return each period's month, counting from 0 for January and running on into the next year."""
    pairs = zip(periods["start"].tolist(), periods["period"].tolist(), strict=True)
    named = np.array([month.month - 1 for start, label in pairs if (month := month_of(start or label))])
    in_turn = np.append(0, (np.diff(named) % YEAR).cumsum())
    is_in_order = in_turn[-1] <= YEAR
    return np.asarray(named[0] + (in_turn if is_in_order else (named - named[0]) % YEAR), np.int32)


def months_at(dates: np.ndarray) -> Indices:
    """Return the month, counted from the year 0, of dates such as 2025-06-15. A blank gives NO_DATE."""
    few, places = few_and_places(dates)
    months = [YEAR * int(date[:4]) + int(date[5:7]) - 1 if date else NO_DATE for date in few]
    return np.array(months, np.int32)[places]


def _days_at(dates: np.ndarray) -> Indices:
    """Return each date's day of the month. A blank gives 1."""
    few, places = few_and_places(dates)
    return np.array([int(date[8:] or 1) for date in few], np.int32)[places]


def _nearest_periods(dates: np.ndarray, months: Indices, first_days: Indices) -> Indices:
    """Return a period of each date's nearest month, or of the earlier of two.

    Of that month's periods, it is the last that has begun.
    """
    if not len(dates):
        return np.zeros(0, np.int32)
    few, places = few_and_places(dates)
    month, day = months_at(np.array(few, object)), _days_at(np.array(few, object))
    nearest = np.abs(month[:, None] - months).argmin(axis=1)
    day = np.where(month == months[nearest], day, np.where(month < months[nearest], 0, 31))
    has_begun = (months == months[nearest, None]) & (first_days <= day[:, None])
    return np.asarray(
        np.maximum(nearest, np.where(has_begun, np.arange(len(months)), 0).max(axis=1)), np.int32
    )[places]


def _with_first_windows(
    windows: Flags, window: Indices, cut: Indices, now: int
) -> tuple[Flags, Indices, int]:
    """Add the windows of the first season.

    Return all the windows, each plot's in that season, and the one for cane that has no window of its own.
    """
    if not now and (distinct(cut) == NOT_YET).all():
        return windows, window, ANY_PERIOD
    period = np.arange(windows.shape[1])
    left = windows & (period >= now)
    left[~left.any(axis=1)] = period == now
    first = np.where(cut == NOT_YET, len(windows) + window, 2 * len(windows) + cut)
    return np.vstack([windows, left, np.eye(len(period), dtype=bool)]), first, len(windows) + ANY_PERIOD


def _ripening(parts: Parts, labels: tuple[str, ...]) -> tuple[dict[str, Floats], Flags]:
    """Return each trait, and whether the variety may be cut, as varieties by periods."""
    varieties, ripening = parts.varieties, parts.ripening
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
    return {name: np.take_along_axis(table, nearest, axis=1) for name, table in traits.items()}, in_season


def _windows(plots: Arrays, labels: tuple[str, ...]) -> tuple[Flags, Indices]:
    """Return the different windows, of which the first is the whole season, and each plot's."""
    count, period = len(plots["plot"]), np.arange(len(labels))
    if len(labels) == 1:
        return np.ones((1, 1), bool), np.broadcast_to(np.int32(ANY_PERIOD), count)
    first, last = (np.append(-1, positions(plots[end], labels)) for end in WINDOW)
    first, last = first.clip(0), last % len(labels)
    window, example = classes(count + 1, first, period[-1] - last)
    return (first[example, None] <= period) & (period <= last[example, None]), window[1:]
