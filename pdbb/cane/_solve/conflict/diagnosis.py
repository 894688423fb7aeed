"""The clash, the plots behind it and the ways out, in a planner's words."""

from functools import cached_property
from typing import Any

import numpy as np

from pdbb._language import tr, tr_plural
from pdbb._tables.faults import MOST_LISTED, joined_by_and, listed
from pdbb.cane._case.case import codes
from pdbb.cane._case.format.settings import SPAN
from pdbb.cane._model.case_limits import hard_limits
from pdbb.cane._model.limit import Limit
from pdbb.cane._solve.conflict.moves import advice, least_move
from pdbb.cane._solve.conflict.places import described, labels_of, narrowed, places
from pdbb.cane._solve.conflict.smallest import smallest_clash
from pdbb.cane._solve.conflict.supply import supplies
from pdbb.cane._solve.conflict.trials import Trials
from pdbb.cane._solve.explanation import Explanation


class Diagnosis:
    """The clash in a case that is proved to have no plan.

    Each part is worked out when it is first asked for.
    """

    def __init__(self, trials: Trials) -> None:
        self.trials = trials

    @property
    def keys(self) -> tuple[str, ...]:
        return self._clash[0]

    @property
    def headline(self) -> str:
        names = described(self.trials.case, self.places)
        return tr_plural(
            "No plan meets {limits}.",
            "No plan meets {limits} together.",
            len(names),
            limits=joined_by_and(names),
        )

    @cached_property
    def places(self) -> list[dict[str, Any]]:
        """The key, season and period of each limit in the clash."""
        return places(self.trials.case, self._narrowed)

    @cached_property
    def _narrowed(self) -> list[Limit]:
        clashing = [limit for limit in hard_limits(self.trials.case) if limit.key in self.keys]
        with self.trials.running():
            return narrowed(self.trials, clashing)

    @cached_property
    def _clash(self) -> tuple[tuple[str, ...], bool]:
        with self.trials.running():
            return smallest_clash(self.trials, hard_limits(self.trials.case))

    @cached_property
    def explanation(self) -> Explanation:
        case, (keys, is_smallest) = self.trials.case, self._clash
        limits = hard_limits(case)
        clashing = [limit for limit in limits if limit.key in keys]
        findings = [self.headline]
        if not is_smallest:
            findings.append(tr("The search for fewer limits was cut short, so some may play no part."))
        if codes(case).farms is not None:
            findings.append(
                tr("Farms are cut together in all of this, so a larger {key} may help too.", key=SPAN)
            )
        if codes(case).decisions is not None:
            findings.append(tr("The decisions hold in all of this, so freeing some may help too."))
        units, stranded = codes(case).units, self.trials.stranded(clashing)
        first, is_block = units.first_plot[stranded], np.diff(units.starts)[stranded] > 1
        for column, which in (("plot", first[~is_block]), ("block", first[is_block])):
            if len(which):
                findings.append(_too_large(column, list(dict.fromkeys(case.plots[column][which].tolist()))))
        narrow_clash = self._narrowed
        with self.trials.running():
            findings += supplies(self.trials, narrow_clash)
            ways = self._ways(clashing, limits)
            lead = tr_plural(
                "This change gives a plan:", "Any one of these changes gives a plan:", len(ways) or 1
            )
            if not ways and len(clashing) < len(limits):
                ways = self._ways(clashing, clashing)
                lead = tr_plural(
                    "This change ends this clash, but other limits may have to move:",
                    "Any one of these changes ends this clash, but other limits may have to move:",
                    len(ways) or 1,
                )
        return Explanation(findings, lead, ways)

    def _ways(self, clashing: list[Limit], kept: list[Limit]) -> list[str]:
        """Return advice for each clashing setting that can be eased enough to meet the `kept` limits.

        A setting moves in every season, and a column of the periods only in the periods that clash.
        """
        ways = []
        for name in dict.fromkeys((limit.key, limit.side) for limit in clashing):
            moving = [limit for limit in kept if (limit.key, limit.side) == name]
            others = [limit for limit in kept if limit not in moving]
            periods = [place["period"] for place in self.places if place["key"] == name[0]]
            if moving[0].by == "period" and periods and not moving[0].is_rule:
                clashes = np.isin(labels_of(moving[0], "period"), periods)
                rest = [] if clashes.all() else [limit.only(~clashes) for limit in moving]
                move = least_move(self.trials, [limit.only(clashes) for limit in moving], others + rest)
            else:
                move = None
            if move := move or least_move(self.trials, moving, others):
                ways.append(advice(move))
        return ways


def _too_large(kind: str, land: list[str]) -> str:
    """Say that these plots or blocks fit under no variety's caps."""
    names = joined_by_and(land) if len(land) <= MOST_LISTED else listed(land)
    if kind == "plot":
        return tr_plural(
            "Plot {names} is too large for what the caps leave to any variety that may be planted there.",
            "Plots {names} are each too large for what the caps leave to any variety that may be planted "
            "there.",
            len(land),
            names=names,
        )
    return tr_plural(
        "Block {names} is too large for what the caps leave to any variety that may be planted there.",
        "Blocks {names} are each too large for what the caps leave to any variety that may be planted there.",
        len(land),
        names=names,
    )
