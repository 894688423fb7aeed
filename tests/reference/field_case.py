"""A case with rules and ages as field.py reads it: its states, their steps, and the rows of its rules."""

import itertools
import operator
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import seasons_case
from reference import Table, numbers
from seasons_case import optional_table

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MEANS = ("atr_kg_t", "pol", "fibre", "distance_km")
ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
Entries = list[tuple[np.ndarray, np.ndarray]]


class State(NamedTuple):
    """In one season.

    `replanted` is 0 and `variety` -1 for standing cane; `period` is -1 if nothing is cut.
    """

    replanted: int
    variety: int
    period: int


START = State(0, -1, -1)


def months(table: Table, column: str) -> np.ndarray:
    """Counted from the year 0; NaN for a blank."""
    return np.array(
        [12 * int(d[:4]) + int(d[5:7]) - 1 if (d := row.get(column)) else np.nan for row in table]
    )


def passes(values: object, sign: str, given: list[str]) -> np.ndarray:
    if sign in ORDERS:
        return ORDERS[sign](np.array([float(v) if v != "" else np.nan for v in values]), float(given[0]))
    return np.isin(np.asarray(values).astype(str), given) == (sign == "=")


class Rule:
    """Its rows: one for each of its seasons, cells and sides."""

    def __init__(self, case: "Case", row: dict[str, str]) -> None:
        self.name, self.quantity, self.penalty = (
            row["rule"],
            row["quantity"],
            float(row.get("penalty") or np.inf),
        )
        tests = [
            (name.strip(), sign, [v.strip() for v in values.split("|")])
            for name, sign, values in (
                re.fullmatch(r"(.+?)(!=|<=|>=|=|<|>)(.+)", test).groups()
                for test in row.get("where", "").split("&")
                if test.strip()
            )
        ]
        per = [name.strip() for name in row.get("per", "").split("&") if name.strip()]
        self.cut_tests = [test[1:] for test in tests if test[0] == "cut"]
        self.by_period = "period" in per
        self.has_period = self.by_period or any(name == "period" for name, *_ in tests)
        self.counts, self.cell, exists, unread = [], [], [], {name for name, *_ in tests} - {"cut"} | set(per)
        for table, headers in (
            (case.varieties, set(case.varieties[0]) - set(case.plots[0]) | {"variety"}),
            (case.periods, {"period"}),
            (case.plots, set(case.plots[0])),
        ):
            names, unread = headers & unread, unread - headers
            counts = np.ones(len(table), bool)
            for name, sign, values in tests:
                counts &= passes([line[name] for line in table], sign, values) if name in names else True
            cell = np.unique(
                ["\0".join(line[name] for name in per if name in names) + "." for line in table],
                return_inverse=True,
            )[1]
            self.counts.append(counts), self.cell.append(cell), exists.append(np.bincount(cell, counts) > 0)
        assert not unread, unread
        self.shape = tuple(map(len, exists))
        exists = np.einsum("i,j,k->ijk", *exists)

        when = row.get("season", "").strip()
        spans = (
            [range(1, case.count + 1)]
            if when == "all"
            else [[int(s)] for s in when.split("|")]
            if when
            else [[s] for s in range(1, case.count + 1)]
        )
        self.sides = []  # (seasons, first row, bound, is a share)
        for span, side in itertools.product(spans, ("min", "max")):
            if text := row.get(side):
                is_share = text.endswith("%")
                bound, holds = float(text.rstrip("%")) / (100 if is_share else 1), exists.copy()
                if self.by_period and list(span) == [1]:
                    holds[:, self.cell[1][: case.now]] = False
                limit = np.where(
                    holds.ravel(),
                    0 if is_share or self.quantity in MEANS else bound,
                    np.inf * (1 if side == "max" else -1),
                )
                price = self.penalty * (1 if when == "all" else case.discount[span[0] - 1])
                self.sides.append((span, case.add_rows(self.name, side, limit, price), bound, is_share))

    def entries(
        self, amounts: dict[str, np.ndarray], plots: np.ndarray, season: int, period: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        at = amounts["variety"], np.full(len(plots), max(period, 0)), plots
        counts = np.all([flags[index] for flags, index in zip(self.counts, at, strict=True)], axis=0) & (
            period >= 0 or not self.has_period
        )
        for sign, values in self.cut_tests:
            counts &= passes(amounts["cut"], sign, values)
        cell, value = (
            np.ravel_multi_index(
                [cells[index] for cells, index in zip(self.cell, at, strict=True)], self.shape
            ),
            amounts[self.quantity],
        )
        for span, first, bound, is_share in self.sides:
            if season in span and (period >= 0 or not self.by_period):
                yield (
                    first + cell,
                    counts * amounts["cane_t"] * (value - bound)
                    if self.quantity in MEANS
                    else value * (counts - bound * is_share),
                )


class Case(seasons_case.Case):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        calendar, age = self.settings.get("calendar", {}), self.settings.get("age", {})
        self.now = self.labels.index(calendar["from"]) if "from" in calendar else 0
        self.ratoon_age, self.plant_age = age.get("ratoon"), age.get("plant", [0, np.inf])
        self.ages = optional_table(folder / "ages.csv")
        self.since, self.done = np.full(len(self.plots), np.nan), np.full(len(self.plots), -1)
        self.month = np.arange(len(self.labels))
        if "first_season" in calendar:
            named = np.array([MONTHS.index(label) for label in self.labels])
            self.month = 12 * calendar["first_season"] + named[0] + (named - named[0]) % 12
            self.since = np.where(
                self.cut == 1, months(self.plots, "planted"), months(self.plots, "last_cut")
            )
            cut_on = np.where(self.current >= 0, months(self.plots, "cut_on"), np.nan)
            self.done = np.where(
                np.isnan(cut_on), -1, np.abs(np.nan_to_num(cut_on)[:, None] - self.month).argmin(axis=1)
            )
        self.replant[self.done >= 0] = "no"
        self.delivered = np.where(self.done >= 0, numbers(self.plots, "delivered_t"), np.nan)
        self._read_units()

        self.names_of_rows = [
            f"{key} in season {s}" for (key, s), (_, low, _) in self.rows.items() for _ in low
        ]
        self.price = np.full(self.height, np.inf)  # of missing a row by one
        for key in ("periods.cane_t", "periods.max_distance_km"):
            if (key, 1) in self.rows:
                past = slice(self.rows[key, 1][0], self.rows[key, 1][0] + self.now)
                self.low[past], self.high[past] = -np.inf, np.inf
        self.rules = [Rule(self, row) for row in optional_table(folder / "rules.csv")]
        self.times = np.array([self.timely(season) for season in range(self.count + 1)])
        self._read_groups()

    def _read_units(self) -> None:
        keys, units = (
            zip(self.replant, self.cut, self.current, np.nan_to_num(self.since), self.done, strict=True),
            {},
        )
        self.unit = np.array(
            [
                units.setdefault(
                    (plot["block"], key[0] == "yes" or key) if plot.get("block") else j, len(units)
                )
                for j, (plot, key) in enumerate(zip(self.plots, keys, strict=True))
            ]
        )
        self.units = len(units)

    def _read_groups(self) -> None:
        """self.groups: (plots, span) of those that are cut together."""
        self.groups, harvest, members = [], self.settings.get("harvest", {}), {}
        may_stand = (self.times[0] | self.times[2:].any(axis=0)) & (self.done < 0)
        for j in np.flatnonzero(may_stand):
            if value := self.plots[j].get(harvest.get("together")):
                members.setdefault(value, []).append(j)
        for plots in map(np.array, members.values()):
            options = self.options(plots, 1, START, 0, -1)
            span = next(
                span
                for span in itertools.count(harvest.get("span", 1))
                if any(
                    options[:, first : first + span].any(axis=1).all() for first in range(len(self.labels))
                )
            )
            self.groups.append((plots, span))

    def add_rows(self, name: str, side: str, limit: np.ndarray, price: float) -> int:
        free, first = np.full(len(limit), np.inf), self.height
        self.low, self.high = (
            np.r_[self.low, limit if side == "min" else -free],
            np.r_[self.high, limit if side == "max" else free],
        )
        self.price, self.height = np.r_[self.price, np.full(len(limit), price)], first + len(limit)
        self.names_of_rows += [f"{name} ({side})"] * len(limit)
        return first

    def age(self, plots: np.ndarray, season: int, before: State, replanted: int) -> np.ndarray:
        """Plots by periods, in months; NaN where it is not known."""
        if season == 1 and not replanted:
            return self.month - self.since[plots, None]
        is_ratoon = before.replanted == replanted and before.period >= 0
        return np.tile(
            12.0 + self.month - self.month[before.period] if is_ratoon else np.full(len(self.month), np.nan),
            (len(plots), 1),
        )

    def options(
        self, plots: np.ndarray, season: int, before: State, replanted: int, variety: int
    ) -> np.ndarray:
        """Plots by periods: when the cane may be cut."""
        index, age = np.arange(len(self.labels)), self.age(plots, season, before, replanted)
        allowed = (
            np.ones(age.shape, bool)
            if replanted
            else (self.first[plots, None] <= index) & (index <= self.last[plots, None])
        )
        if season == 1:
            later = allowed & (index >= self.now)
            allowed = np.where(later.any(axis=1)[:, None], later, index == self.now)
        elif self.ratoon_age is None and before.replanted == replanted and before.period >= 0:
            return np.tile(index == before.period, (len(plots), 1))
        is_plant = (self.cut[plots] == 1) & (season == 1) & (not replanted)
        low, high = np.where(is_plant[:, None], self.plant_age, self.ratoon_age or [0, np.inf]).T[:, :, None]
        off = np.where(allowed, np.nan_to_num(np.maximum(np.maximum(low - age, age - high), 0)), np.inf)
        allowed = off == off.min(axis=1, keepdims=True)
        ripe = allowed & self.in_season[np.full(len(plots), variety) if replanted else self.current[plots]]
        allowed = np.where(ripe.any(axis=1)[:, None], ripe, allowed)
        return (
            np.where(self.done[plots, None] >= 0, index == self.done[plots, None], allowed)
            if season == 1 and not replanted
            else allowed
        )

    def allows_step(self, plots: np.ndarray, season: int, before: State, after: State) -> np.ndarray:
        if after.replanted == season:
            allowed = self.times[season, plots] & self.suited[plots, after.variety] & (not before.replanted)
        elif after[:2] != before[:2]:
            return np.zeros(len(plots), bool)
        else:
            allowed = (
                np.ones(len(plots), bool)
                if after.replanted
                else self.times[0, plots] | self.times[season + 1 :, plots].any(axis=0)
            )
        is_idle = after.replanted and season < after.replanted + self.idle
        if is_idle or after.period < 0:
            return allowed & bool(is_idle and after.period < 0)
        return allowed & self.options(plots, season, before, *after[:2])[:, after.period]

    def step(self, plots: np.ndarray, season: int, before: State, after: State) -> tuple[np.ndarray, Entries]:
        """The objective and the rows' entries of one season."""
        period, factors = max(after.period, 0), [1.0, 1.0]
        if self.ages:
            age = self.age(plots, season, before, after.replanted)[:, period]
            has_age = ~np.isnan(age) & ((self.cut[plots] > 1) | (season > 1))
            factors = [
                np.where(
                    has_age, np.interp(age, numbers(self.ages, "age_months"), numbers(self.ages, name, 1)), 1
                )
                for name in ("yield_factor", "atr_factor")
            ]
        amounts = self.amounts(plots, season, after.replanted, after.variety, period, *factors)
        if season == 1 and not after.replanted:
            factors[0] = factors[0] * np.nan_to_num(self.delivered[plots] / amounts["cane_t"], nan=1)
            amounts = self.amounts(plots, season, 0, -1, period, *factors)
        ruled = [entry for rule in self.rules for entry in rule.entries(amounts, plots, season, after.period)]
        return self.worth(amounts, season), self.entries(amounts, season, period) + ruled

    def successors(self, season: int, before: State) -> Iterator[State]:
        plantable = np.flatnonzero(numbers(self.varieties, "max_new_area_ha", np.inf) > 0).tolist()
        for stand in [before[:2]] + [(season, variety) for variety in plantable] * (not before.replanted):
            yield from (State(*stand, period) for period in range(-1, len(self.labels)))
