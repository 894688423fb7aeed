"""A planting against another plan of the same case: what it gains, and by which moves."""

from typing import NamedTuple

import numpy as np

from pdbb._arrays import Floats
from pdbb.cane._case.case import Case
from pdbb.cane._model.changes import CHANGE
from pdbb.cane._model.measures import MEASURES, MONEY, Harvests, measures_of
from pdbb.cane._model.other_plan import OtherPlan
from pdbb.cane._model.prescriptions import Planting, Prescriptions
from pdbb.cane._model.review import Review, review


class Comparison(NamedTuple):
    """Our plan against another. Gains are in `measure`, discounted, and positive where ours is the better."""

    name: str
    measure: str
    review: Review  # of the other plan
    moved: Planting  # ours, on the plots where the two differ
    before: Prescriptions  # the other's, on those plots
    gains: Floats  # on those plots
    penalties_saved: float  # on soft rules, if the objective is in that measure
    unsaid: int  # plots on which the other plan is taken to be as ours

    @property
    def gain(self) -> float:
        return float(self.gains.sum()) + self.penalties_saved


def compare(case: Case, planting: Planting, checked: Review, other: OtherPlan) -> Comparison:
    """Compare a whole planting, whose review is `checked`, with another plan."""
    ours, theirs = planting.prescriptions, other.completed(case, planting.prescriptions)
    measure, objective = _money_measure(case), case.settings["objective"]
    differs, other_review = ~ours.equals(theirs.prescriptions), review(case, theirs)
    after, before = (Harvests(case, one[differs]).discounted(measure) for one in (ours, theirs.prescriptions))
    saved = _rule_penalties(other_review) - _rule_penalties(checked) if measure == objective else 0.0
    return Comparison(
        name=other.name,
        measure=measure,
        review=other_review,
        moved=planting[differs],
        before=theirs.prescriptions[differs],
        gains=(after - before) * (1 if MEASURES[measure].maximised else -1),
        penalties_saved=saved,
        unsaid=int(np.logical_or(*other.lacks(case)).sum()),
    )


def _money_measure(case: Case) -> str:
    """Return the objective if it is in money, or else the margin if the case has one, or else the cost."""
    objective: str = case.settings["objective"]
    if MEASURES[objective].unit == MONEY:
        return objective
    return "margin" if "margin" in measures_of(case) else "cost"


def _rule_penalties(checked: Review) -> float:
    return sum(lost for key, lost in checked.penalties.items() if key != CHANGE)
