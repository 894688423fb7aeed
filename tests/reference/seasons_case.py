"""A clean folder of case format 2: the prescriptions that it allows, and what each yields."""

import itertools
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from reference import MAXIMISED, Table, numbers, read_table


class Prescription(NamedTuple):
    """Indices, and -1 for none. `season` counts from 1, and 0 is never."""

    season: int
    variety: int
    period: int
    standing_period: int


def optional_table(path: Path) -> Table:
    return read_table(path) if path.exists() else []


class Case:
    def __init__(self, folder: Path) -> None:
        settings = tomllib.loads((folder / "case.toml").read_text(encoding="utf-8"))
        self.settings, self.limits, seasons = (
            settings,
            settings.get("limits", {}),
            settings.get("seasons", {}),
        )
        self.count, self.idle = seasons.get("count", 1), seasons.get("idle", 1 if "count" in seasons else 0)
        self.ratoon = np.array(seasons.get("ratoon", [1.0]))
        self.discount = (1 + seasons.get("discount_rate", 0)) ** -np.arange(self.count, dtype=float)
        self.min_cuts, self.max_cuts = seasons.get("min_cuts", 0), seasons.get("max_cuts", np.inf)
        self.goal = settings.get("objective", "cost")
        self.sign = -1 if self.goal in MAXIMISED else 1

        self.varieties = read_table(folder / "varieties.csv")
        self.names = [v["variety"] for v in self.varieties]
        self.rates = {
            name: numbers(self.varieties, name, settings["costs"].get(name, 0))
            for name in (
                "firebreak",
                "burning",
                "manual_cut",
                "loading",
                "mechanized_cut",
                "transport_burnt",
                "transport_green",
            )
        }
        self.periods = optional_table(folder / "periods.csv") or [{"period": ""}]
        self.labels = [p["period"] for p in self.periods]
        self._read_plots(
            [p for p in read_table(folder / "plots.csv") if float(p["area_ha"] or 0) > 0], seasons
        )
        self._read_yields(optional_table(folder / "yields.csv"))
        self._read_ripening(optional_table(folder / "ripening.csv"))
        self._lay_rows()

    def _read_plots(self, plots: Table, seasons: dict) -> None:
        self.plots = plots
        self.area, self.distance = numbers(plots, "area_ha"), numbers(plots, "distance_km")
        self.burnt = np.array([p.get("harvest") == "semi-mechanized" for p in plots])
        self.cut = numbers(plots, "cut", 1).astype(int)
        self.current = np.array(
            [self.names.index(p["current_variety"]) if p.get("current_variety") else -1 for p in plots]
        )
        self.current[self.cut == 0] = -1
        undecided = (
            "optional" if "count" in seasons else np.where(np.isnan(numbers(plots, "cut")), "yes", "no")
        )
        blank = np.where(self.current >= 0, undecided, "yes")
        self.replant = np.array(
            [p.get("replant") or default for p, default in zip(plots, blank, strict=True)]
        )
        self.first, self.last = (
            np.array([self.labels.index(p.get(key) or self.labels[end]) for p in plots])
            for key, end in (("first_period", 0), ("last_period", -1))
        )
        units: dict[object, int] = {}
        stands = [
            replant == "yes" or (replant, cut, current)
            for replant, cut, current in zip(self.replant, self.cut, self.current, strict=True)
        ]
        self.unit = np.array(
            [
                units.setdefault((p["block"], stand) if p.get("block") else j, len(units))
                for j, (p, stand) in enumerate(zip(plots, stands, strict=True))
            ]
        )
        self.units = len(units)

    def _read_yields(self, rows: Table) -> None:
        own = numbers(self.varieties, "yield_t_ha")
        by_environment = {"": own}
        for row in rows:
            line = by_environment.setdefault(row["environment"], np.full(len(own), np.nan))
            line[self.names.index(row["variety"])] = float(row["yield_t_ha"])
        listed = np.array([by_environment[p.get("environment", "") if rows else ""] for p in self.plots])
        self.suited, self.yields = ~np.isnan(listed), np.where(np.isnan(listed), own, listed)
        estimate = numbers(self.plots, "yield_t_ha") / self.decline(np.maximum(self.cut, 1))
        self.standing_yield = np.where(
            estimate > 0, estimate, self.yields[np.arange(len(estimate)), self.current]
        )

    def _read_ripening(self, rows: Table) -> None:
        shape = len(self.names), len(self.labels)
        self.ripe = {
            name: numbers(self.varieties, name)[:, None] * np.ones(shape)
            for name in ("atr_kg_t", "pol", "fibre")
        }
        self.ripe["yield_factor"], self.in_season = np.ones(shape), np.zeros(shape, bool)
        for row in rows:
            at = self.names.index(row["variety"]), self.labels.index(row["period"])
            self.in_season[at] = True
            for name, table in self.ripe.items():
                table[at] = float(row.get(name) or table[at])
        self.in_season[~self.in_season.any(axis=1)] = True
        apart = np.abs(np.subtract.outer(*[np.arange(shape[1])] * 2))
        nearest = np.where(self.in_season[:, None], apart, shape[1]).argmin(axis=2)
        self.ripe = {name: np.take_along_axis(table, nearest, axis=1) for name, table in self.ripe.items()}

    def decline(self, cut: np.ndarray) -> np.ndarray:
        return np.where(cut > 0, self.ratoon[np.clip(cut, 1, len(self.ratoon)) - 1], 0)

    def prescriptions(self) -> Iterator[Prescription]:
        periods = range(len(self.labels))
        yield from (Prescription(0, -1, -1, p) for p in periods)
        for season, variety in itertools.product(range(1, self.count + 1), range(len(self.names))):
            harvested = (
                np.flatnonzero(self.in_season[variety]).tolist() if season + self.idle <= self.count else [-1]
            )
            yield from (
                Prescription(season, variety, p, q)
                for p in harvested
                for q in (periods if season > 1 else [-1])
            )

    def timely(self, season: int) -> np.ndarray:
        """The plots that may be replanted in that season, or for 0, never."""
        standing = season - 1 if season else self.count
        last_cut = self.cut + standing - 1
        too_old = (last_cut > self.max_cuts) & (standing > (self.replant == "no"))
        too_young = bool(season) & (last_cut < np.minimum(self.min_cuts, self.max_cuts))
        free = ~too_old & ~too_young & ((self.replant == "optional") | (season != 1))
        return np.where(self.replant == "yes", season == 1, free)

    def allows(self, choice: Prescription) -> np.ndarray:
        allowed = self.timely(choice.season)
        if choice.season:
            allowed = allowed & self.suited[:, choice.variety]
        if choice.standing_period >= 0:
            window = (self.first[:, None] <= np.arange(len(self.labels))) & (
                np.arange(len(self.labels)) <= self.last[:, None]
            )
            both = window & self.in_season[self.current]
            allowed = allowed & np.where(both.any(axis=1)[:, None], both, window)[:, choice.standing_period]
        return allowed

    def _lay_rows(self) -> None:
        """self.rows: {(key, season): (first row, lows, highs)}"""
        given, total, n = self.limits, self.area.sum(), len(self.names)
        self.rows: dict[tuple[str, int], tuple[int, np.ndarray, np.ndarray]] = {}
        self.height = 0

        def add(key: str, season: int, low: object = -np.inf, high: object = np.inf) -> None:
            low, high = np.broadcast_arrays(
                np.atleast_1d(low).astype(float), np.atleast_1d(high).astype(float)
            )
            if np.isfinite(low).any() or np.isfinite(high).any():
                self.rows[key, season] = self.height, low, high
                self.height += len(low)

        stays = ~np.any([self.timely(season) for season in range(1, self.count + 1)], axis=0)
        for season in range(1, self.count + 1):
            for mean in ("pol", "fibre", "mean_cut"):
                add(f"min_{mean}", season, low=0 if f"min_{mean}" in given else -np.inf)
                add(f"max_{mean}", season, high=0 if f"max_{mean}" in given else np.inf)
            for name, scale in (("cane_t", 1), ("cost", 1), ("margin", 1), ("renewal_share", total)):
                add(
                    name,
                    season,
                    scale * given.get(f"min_{name}", -np.inf),
                    scale * given.get(f"max_{name}", np.inf),
                )
            for maturity, (low, high) in given.get("maturity", {}).items():
                add(f"maturity.{maturity}", season, low * total, high * total)
            kept = stays if season == self.count else self.current >= 0
            for key, own, weight, scale in (
                ("max_plots_per_variety", "max_plots", np.ones(len(kept)), 1),
                ("max_area_share", "max_area_share", self.area, total),
            ):
                cap = scale * numbers(self.varieties, own, given.get(key, np.inf))
                add(key, season, high=np.maximum(cap, np.bincount(self.current[kept], weight[kept], n)))
            add("max_new_area_ha", season, high=numbers(self.varieties, "max_new_area_ha", np.inf))
            add(
                "periods.cane_t",
                season,
                numbers(self.periods, "min_cane_t", -np.inf),
                numbers(self.periods, "max_cane_t", np.inf),
            )
            add(
                "periods.max_distance_km",
                season,
                high=np.where(np.isnan(numbers(self.periods, "max_distance_km")), np.inf, 0),
            )
        self.low, self.high = (
            np.concatenate([[], *(row[side] for row in self.rows.values())]) for side in (1, 2)
        )

    def amounts(
        self,
        plots: np.ndarray,
        season: int,
        replanted: int,
        new_variety: int,
        period: int,
        yield_factor: object = 1.0,
        atr_factor: object = 1.0,
    ) -> dict[str, np.ndarray]:
        """One season of some plots. `replanted` is the season in which that was done, or 0 for not yet."""
        costs, area, distance = self.settings["costs"], self.area[plots], self.distance[plots]
        if replanted:
            variety, first_cut_yield = np.full(len(plots), new_variety), self.yields[plots, new_variety]
            cut = np.full(len(plots), max(season - replanted - self.idle + 1, 0))
        else:
            variety, cut, first_cut_yield = (
                self.current[plots],
                self.cut[plots] + season - 1,
                self.standing_yield[plots],
            )
        ripe = {name: table[variety, period] for name, table in self.ripe.items()}
        cane = area * first_cut_yield * self.decline(cut) * ripe.pop("yield_factor") * yield_factor
        cut_area, planted, atr = area * (cut > 0), area * (season == replanted), ripe["atr_kg_t"] * atr_factor

        rate = {name: table[variety] for name, table in self.rates.items()}
        by_hand = rate["firebreak"] + rate["burning"] + rate["manual_cut"] + rate["loading"]
        hauled = distance * (cut_area if costs["transport_unit"] == "ha_km" else cane)
        cost = (
            np.where(
                self.burnt[plots],
                by_hand * cane + rate["transport_burnt"] * hauled,
                rate["mechanized_cut"] * cane + rate["transport_green"] * hauled,
            )
            + costs.get("planting_ha", 0) * planted
            + costs.get("upkeep_ha", 0) * area * (cut > 1)
        )
        margin = self.settings.get("prices", {}).get("atr_kg", np.nan) * atr * cane - cost
        return ripe | {
            "variety": variety,
            "cut": cut,
            "plots": np.ones(len(plots)),
            "area_ha": area,
            "cut_ha": cut_area,
            "planted_ha": planted,
            "distance_km": distance,
            "atr_kg_t": atr,
            "cane_t": cane,
            "cost": cost,
            "margin": margin,
        }

    def worth(self, amounts: dict[str, np.ndarray], season: int) -> np.ndarray:
        return amounts[self.goal] * (1 if self.goal == "cane_t" else self.discount[season - 1])

    def entries(
        self, amounts: dict[str, np.ndarray], season: int, period: int
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """(row, coefficient) for each limit of that season."""
        given, area, cane, variety = self.limits, amounts["area_ha"], amounts["cane_t"], amounts["variety"]
        terms = {name: amounts[name] for name in ("cane_t", "cost", "margin")} | {
            "renewal_share": amounts["planted_ha"]
        }
        weight = {"plots": 1.0 * (amounts["cut"] > 0), "area": amounts["cut_ha"], "tonnes": cane}[
            given.get("average", "plots")
        ]
        for side, (mean, value, by) in itertools.product(
            ("min", "max"), (("pol", "pol", weight), ("fibre", "fibre", weight), ("mean_cut", "cut", area))
        ):
            terms[f"{side}_{mean}"] = by * (amounts[value] - given.get(f"{side}_{mean}", 0))
        for maturity in given.get("maturity", ()):
            terms[f"maturity.{maturity}"] = (
                area * np.array([v.get("maturity") == maturity for v in self.varieties])[variety]
            )
        placed = {key: (0, value) for key, value in terms.items()} | {
            "max_plots_per_variety": (variety, amounts["plots"]),
            "max_area_share": (variety, area),
            "max_new_area_ha": (variety, amounts["planted_ha"]),
            "periods.cane_t": (period, cane),
            "periods.max_distance_km": (
                period,
                cane * (amounts["distance_km"] - numbers(self.periods, "max_distance_km", 0)[period]),
            ),
        }
        return [
            (self.rows[key, season][0] + offset + np.zeros(len(area), int), value)
            for key, (offset, value) in placed.items()
            if (key, season) in self.rows
        ]

    def outcome(
        self, choice: Prescription, plots: np.ndarray
    ) -> tuple[np.ndarray, list[tuple[np.ndarray, np.ndarray]]]:
        """For some plots: the objective, and (row, coefficient) for each limit and season."""
        objective, entries = np.zeros(len(plots)), []
        for season in range(1, self.count + 1):
            replanted = choice.season * (choice.season <= season)
            period = max(choice.period, 0) if replanted else choice.standing_period
            amounts = self.amounts(plots, season, replanted, choice.variety, period)
            objective += self.worth(amounts, season)
            entries += self.entries(amounts, season, period)
        return objective, entries
