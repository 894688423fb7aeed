"""Why a plot has the prescription that it has."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pdbb._errors import InputError
from pdbb._language import tr
from pdbb._result import Result, Status
from pdbb._spelling import did_you_mean, nearest
from pdbb._tables.faults import listed, quoted
from pdbb._tables.words import name_key
from pdbb.cane._case.case import Case, codes
from pdbb.cane._model.other_plan import keeping_to, load_plan, other_plan, planting_to_check
from pdbb.cane._model.review import keys_of, review
from pdbb.cane._report.land import land
from pdbb.cane._report.lines import own_columns
from pdbb.cane._report.moves import alternative_rows, in_words, obstacle
from pdbb.cane._solve.alternatives import Alternative, alternatives
from pdbb.cane._solve.answer import Answer


@dataclass(frozen=True, eq=False)
class Why:
    """One plot's planned prescription in words, and the best alternatives to it."""

    case: Case
    plot: int
    planned: str
    alternatives: list[Alternative]

    @property
    def facts(self) -> dict[str, str]:
        plots, unit = self.case.plots, codes(self.case).units.of_plot
        members = np.flatnonzero(unit == unit[self.plot])
        facts = {tr("Plot"): plots["plot"][self.plot]}
        facts |= {header: cells[self.plot] for header, cells in own_columns(self.case).items()}
        if len(members) > 1:
            facts[tr("Goes with")] = listed(plots["plot"][members[members != self.plot]].tolist())
        facts |= {
            tr("Land"): land(len(members), float(plots["area_ha"][members].sum())),
            tr("Planned"): self.planned,
        }
        if not self.alternatives:
            is_done = not codes(self.case).calendar.is_uncut[self.plot]
            facts[tr("Instead")] = (
                tr("nothing, as it has been cut already") if is_done else tr("nothing else is open to it")
            )
        return facts

    @property
    def rows(self) -> list[list[str]]:
        return alternative_rows(self.case, self.alternatives)

    @property
    def fields(self) -> dict[str, Any]:
        """The question and its answer as plain values, for JSON."""
        others = [
            {
                "prescription": in_words(self.case, one.prescription)[0],
                "gain": one.gain,
                "gain_if_others_move": None if one.misplanted else one.settled_gain,
                "broken": [*one.misplanted, *keys_of(reading.limit for reading in one.broken)],
                "reason": obstacle(self.case, one),
            }
            for one in self.alternatives
        ]
        return {"plot": self.case.plots["plot"][self.plot], "planned": self.planned, "alternatives": others}


def plot_named(case: Case, name: str) -> int:
    """Return the position of the plot with this name, or raise InputError with the nearest name."""
    names = case.plots["plot"].tolist()
    found = (
        [names.index(name)]
        if name in names
        else [p for p, own in enumerate(names) if name_key(own) == name_key(name)]
    )
    if len(found) != 1:
        raise InputError(
            tr("the case has no plot {name}", name=quoted(name)) + did_you_mean(nearest(name, names))
        )
    return found[0]


def given_answer(case: Case, path: Path, keep: Path | None, options: Mapping[str, Any]) -> Answer:
    """Read a plan from a file, and return it as if a search had found it. `keep` names an earlier plan."""
    case = case if keep is None else keeping_to(case, other_plan(case, load_plan(keep)))
    planting = planting_to_check(case, path)
    checked = review(case, planting)
    result = Result(
        status=Status.FEASIBLE,
        objective=checked.objective,
        bound=None,
        gap=None,
        iterations=0,
        nodes=0,
        seconds=0,
    )
    return Answer(
        case, result, False, options["time_limit"] or math.inf, options["threads"], planting, checked
    )


def ask_why(answer: Answer, plot: int, most: int) -> Why:
    """Find up to `most` alternatives for a plot, in an answer that has a whole plan."""
    case, planting, checked = answer.case, answer.planting, answer.review
    assert planting is not None
    assert checked is not None
    planned = in_words(case, planting.prescriptions[np.array([plot])])[0]
    return Why(case, plot, planned, alternatives(case, planting, checked, answer.prices, plot, most))
