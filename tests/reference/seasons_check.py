"""The objective of a format 2 plan, and the limits that it breaks."""

from pathlib import Path

import numpy as np
from reference import read_table
from seasons_case import Case, Prescription


def check(case: Case, plan: Path) -> dict[str, object]:
    table = read_table(plan)
    rows = {row["plot"]: row for row in table}
    if len(table) != len(case.plots) or set(rows) != {plot["plot"] for plot in case.plots}:
        return {"objective": None, "broken": ["each plot exactly once"]}
    takers: dict[Prescription, list[int]] = {}
    for j, plot in enumerate(case.plots):
        row = rows[plot["plot"]]
        season = int(row.get("replant_season") or 0)
        period, standing = (
            case.labels.index(row.get(key) or case.labels[0]) for key in ("period", "standing_period")
        )
        choice = Prescription(
            season,
            case.names.index(row["variety"]) if season else -1,
            period if 0 < season <= case.count - case.idle else -1,
            standing if season != 1 else -1,
        )
        takers.setdefault(choice, []).append(j)

    offered, broken, objective = set(case.prescriptions()), set(), 0.0
    activity, size, new_area = np.zeros(case.height), np.zeros(case.height), np.zeros(len(case.names))
    for choice, plots in takers.items():
        if choice not in offered or not case.allows(choice)[plots].all():
            broken.add("allowed prescriptions")
        if np.isin(case.unit, case.unit[plots]).sum() > len(plots):
            broken.add("blocks")
        values, entries = case.outcome(choice, np.array(plots))
        objective += values.sum()
        new_area[choice.variety] += case.area[plots].sum() * bool(choice.season)
        for row, value in entries:
            np.add.at(activity, row, value)
            np.add.at(size, row, np.abs(value))
    slack = 1e-9 * (1 + size)
    is_off = (activity < case.low - slack) | (activity > case.high + slack)
    broken |= {
        f"{key} in season {season}"
        for (key, season), (first, low, _) in case.rows.items()
        if is_off[first : first + len(low)].any()
    }
    if (new_area > 0).sum() > case.limits.get("max_new_varieties", np.inf):
        broken.add("max_new_varieties")
    if (new_area[new_area > 0] < case.limits.get("min_new_area_ha", 0) * (1 - 1e-9)).any():
        broken.add("min_new_area_ha")
    return {"objective": float(objective), "broken": sorted(broken)}
