"""The objective of a plan for a case with rules and ages, and what the plan breaks."""

import itertools
from pathlib import Path

import numpy as np
from field_case import START, Case, State
from reference import read_table


def tally(case: Case, states: list[list[State]]) -> tuple[float, np.ndarray, np.ndarray, set[str]]:
    """The objective before penalties, each row's activity and size, and what is broken besides the rows."""
    objective, activity, size, broken = 0.0, np.zeros(case.height), np.zeros(case.height), set()
    takers: dict[tuple[int, State, State], list[int]] = {}
    for j, path in enumerate(states):
        for season, (before, after) in enumerate(itertools.pairwise([START, *path]), 1):
            takers.setdefault((season, before, after), []).append(j)
    for step, plots in takers.items():
        if not case.allows_step(np.array(plots), *step).all():
            broken.add(f"allowed steps in season {step[0]}")
        values, entries = case.step(np.array(plots), *step)
        objective += values.sum()
        for row, value in entries:
            np.add.at(activity, row, value)
            np.add.at(size, row, np.abs(value))
    if len({(unit, tuple(path)) for unit, path in zip(case.unit, states, strict=True)}) > case.units:
        broken.add("blocks")
    for plots, span in case.groups:
        cut = [states[j][0].period for j in plots if not states[j][0].replanted]
        if cut and max(cut) - min(cut) >= span:
            broken.add("together")
    return float(objective), activity, size, broken


def check(case: Case, plan: Path) -> dict[str, object]:
    table = read_table(plan)
    rows = {row["plot"]: row for row in table}
    if len(table) != len(case.plots) or set(rows) != {plot["plot"] for plot in case.plots}:
        return {"objective": None, "broken": ["each plot exactly once"]}

    def state(row: dict[str, str], season: int) -> State:
        replanted = int(row.get("replant_season") or 0)
        is_new = 0 < replanted <= season
        label = row.get(f"period_{season}", row.get("period" if is_new else "standing_period"))
        period = (
            -1 if is_new and season < replanted + case.idle else case.labels.index(label or case.labels[0])
        )
        return State(replanted, case.names.index(row["variety"]), period) if is_new else State(0, -1, period)

    objective, activity, size, broken = tally(
        case, [[state(rows[plot["plot"]], s + 1) for s in range(case.count)] for plot in case.plots]
    )
    missed, is_soft = (
        np.maximum(np.maximum(case.low - activity, activity - case.high), 0),
        np.isfinite(case.price),
    )
    broken |= {case.names_of_rows[row] for row in np.flatnonzero(~is_soft & (missed > 1e-9 * (1 + size)))}
    return {
        "objective": objective + case.sign * float(missed[is_soft] @ case.price[is_soft]),
        "broken": sorted(broken),
    }
