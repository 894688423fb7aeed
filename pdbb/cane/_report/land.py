"""What was read: how much land there is, and how much of it stands, is replanted or was left out."""

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb.cane._case.case import Case, codes, left_out_of
from pdbb.cane._case.horizon import horizon, timely
from pdbb.cane._model.figures import amount, trimmed
from pdbb.cane._model.prescriptions import NEVER, Planting


def land(plots: float, area_ha: float) -> str:
    count = trimmed(plots, 2)
    return f"{count} plot{'s' * (count != '1')}, {amount(area_ha)} ha"


def land_facts(case: Case, planting: Planting | None = None) -> dict[str, str]:
    """By the plan, or without one, by what the case allows. Both span all the seasons."""
    area, left_out = case.plots["area_ha"], left_out_of(case)

    def total(share: Flags | Floats, areas: Floats = area) -> str:
        return land(float(share.sum()), float((areas * share).sum()))

    allowed, unit = timely(case), codes(case).units.of_plot
    may_stand, may_replant = allowed[unit, NEVER], np.asarray(allowed[unit, 1:].any(axis=1))
    is_optional = may_stand & may_replant
    standing = "Standing" if horizon(case).count == 1 else "Never replanted"
    plots = len(area) + sum(part.plots for part in left_out)
    facts = {"Read": land(plots, area.sum() + sum(part.area_ha for part in left_out))}
    if planting is None:
        facts |= {standing: total(~may_replant), "Replanted": total(~may_stand)}
        facts |= {"Optional": total(is_optional)} if is_optional.any() else {}
    else:
        plot, replanted = planting.prescriptions.plot, planting.prescriptions.replanted
        for label, flags in ((standing, ~replanted), ("Replanted", replanted)):
            facts[label] = total(planting.share * flags, area[plot])
            if is_optional.any():
                facts[label] += (
                    f" (by choice: {total(planting.share * flags * is_optional[plot], area[plot])})"
                )
    reasons = (f"{land(part.plots, part.area_ha)} ({part.reason})" for part in left_out)
    return facts | {"Left out": "; ".join(reasons) or "none"}
