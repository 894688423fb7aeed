"""The planting order: what goes to the field."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdbb._arrays import Floats
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._model.figures import amount, trimmed
from pdbb.cane._model.prescriptions import Planting
from pdbb.cane._report.land import land

VISIBLE_SHARE = 5e-7


class OrderLine(NamedTuple):
    """A block's plots that take one variety, or a plot outside any block."""

    block: str
    plots: list[str]
    area_ha: float
    variety: str

    def plot_names(self, room: int) -> str:
        """Without the block's name before each, and as many as fit."""
        names = [plot.removeprefix(f"{self.block}/") if self.block else plot for plot in self.plots]
        fitting = max(
            1, int(np.searchsorted(np.cumsum([len(name) + 2 for name in names]), room + 2, "right"))
        )
        return ", ".join(names[:fitting]) + f" and {len(names) - fitting:,} more" * (fitting < len(names))


@dataclass(frozen=True, eq=False)
class PlantingOrder:
    """`lines` are in the case's order. Of too many they are the largest; `unlisted` counts the rest."""

    lines: list[OrderLine]
    unlisted: int
    varieties: list[str]  # those that are planted, the largest area first, as are the next two
    plots: Floats
    area_ha: Floats

    @property
    def headline(self) -> str:
        return land(self.plots.sum(), self.area_ha.sum()) if self.varieties else "nothing"

    def line_rows(self, room: int) -> list[list[str]]:
        """As text, under headers."""
        rows = [[ln.block, ln.plot_names(room), amount(ln.area_ha), ln.variety] for ln in self.lines]
        if any(line.block for line in self.lines):
            return [["Block", "Plot names", "Area (ha)", "Variety"], *rows]
        return [["Plot", "Area (ha)", "Variety"], *(row[1:] for row in rows)]

    def total_rows(self) -> list[list[str]]:
        rows = [*zip(self.varieties, self.plots, self.area_ha, strict=True)]
        rows.append(("Total", self.plots.sum(), self.area_ha.sum()))
        return [["Variety", "Plots", "To plant (ha)"], *([v, trimmed(n, 2), amount(ha)] for v, n, ha in rows)]


def planting_order(case: Case, planting: Planting, most_lines: int) -> PlantingOrder:
    new = planting[planting.prescriptions.replanted & (planting.share > VISIBLE_SHARE)]
    plot, variety, varieties = new.prescriptions.plot, new.prescriptions.variety, shape(case)[1]
    area, names = case.plots["area_ha"][plot] * new.share, case.varieties["variety"]
    blocks = case.plots.get("block")

    line = np.arange(len(plot))
    if not codes(case).units.are_plots:
        line = np.unique(
            codes(case).units.of_plot[plot] * np.int64(varieties) + variety, return_inverse=True
        )[1]
    line_area = np.bincount(line, area)
    shown = np.sort(np.argsort(-line_area, kind="stable")[:most_lines])
    members: dict[int, list[int]] = {number: [] for number in shown.tolist()}
    for row in np.flatnonzero(np.isin(line, shown)).tolist():
        members[line[row]].append(row)
    lines = [
        OrderLine(
            "" if blocks is None else blocks[plot[rows[0]]],
            case.plots["plot"][plot[rows]].tolist(),
            float(line_area[number]),
            names[variety[rows[0]]],
        )
        for number, rows in members.items()
    ]

    plots, planted = (np.bincount(variety, by, varieties).astype(np.float64) for by in (new.share, area))
    used = np.argsort(-planted.round(6), kind="stable")[: np.count_nonzero(planted)]
    return PlantingOrder(lines, len(line_area) - len(lines), names[used].tolist(), plots[used], planted[used])
