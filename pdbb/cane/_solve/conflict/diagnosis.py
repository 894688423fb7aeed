"""The clash, the plots behind it and the ways out, in a planner's words."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pdbb._tables.faults import listed
from pdbb.cane._case.case import Case, codes
from pdbb.cane._model.figures import in_unit
from pdbb.cane._model.limit import PLOTS, VARIETIES, Cap, Limit
from pdbb.cane._model.limits import limits_of
from pdbb.cane._solve.conflict.moves import Move, least_move
from pdbb.cane._solve.conflict.places import described, narrowed, places
from pdbb.cane._solve.conflict.smallest import smallest_clash
from pdbb.cane._solve.conflict.trials import Trials

ALL_DECIMALS = 8


@dataclass(frozen=True)
class Explanation:
    """`ways` complete the sentence that `lead` begins."""

    findings: list[str]
    lead: str
    ways: list[str]

    def __str__(self) -> str:
        ways = [self.lead, *(f"- {way}" for way in self.ways)] if self.ways else []
        return "\n".join(self.findings + ways)


class Diagnosis:
    """Of a case that is proved to have no plan. Each part is worked out when first asked for."""

    def __init__(self, trials: Trials) -> None:
        self.trials = trials

    @property
    def keys(self) -> tuple[str, ...]:
        return self._clash[0]

    @property
    def headline(self) -> str:
        return self._where[0]

    @property
    def places(self) -> list[dict[str, Any]]:
        """The key, season and period of each limit in the clash."""
        return self._where[1]

    @cached_property
    def _where(self) -> tuple[str, list[dict[str, Any]]]:
        case, keys = self.trials.case, self.keys
        with self.trials.running():
            rows = narrowed(self.trials, [limit for limit in limits_of(case) if limit.key in keys])
        names = tuple(described(case, rows))
        return f"No plan meets {_joined(names)}{' together' if len(names) > 1 else ''}.", places(case, rows)

    @cached_property
    def _clash(self) -> tuple[tuple[str, ...], bool]:
        with self.trials.running():
            return smallest_clash(self.trials, limits_of(self.trials.case))

    @cached_property
    def explanation(self) -> Explanation:
        case, (keys, is_smallest) = self.trials.case, self._clash
        limits = limits_of(case)
        clashing = [limit for limit in limits if limit.key in keys]
        findings = [self.headline]
        if not is_smallest:
            findings.append("The search for fewer limits was cut short, so some may play no part.")
        units, stranded = codes(case).units, self.trials.stranded(clashing)
        first, is_block = units.first_plot[stranded], np.diff(units.starts)[stranded] > 1
        for column, which in (("plot", first[~is_block]), ("block", first[is_block])):
            if len(which):
                findings.append(
                    _too_large(column.title(), list(dict.fromkeys(case.plots[column][which].tolist())))
                )
        with self.trials.running():
            ways, effect = self._ways(clashing, limits), "gives a plan"
            if not ways and len(clashing) < len(limits):
                ways, effect = (
                    self._ways(clashing, clashing),
                    "ends this clash, but other limits may have to move",
                )
        change = "Any one of these changes" if len(ways) > 1 else "This change"
        return Explanation(findings, f"{change} {effect}:", ways)

    def _ways(self, clashing: list[Limit], kept: list[Limit]) -> list[str]:
        """A setting moves in every season, and a column of the periods only in the periods that clash."""
        case, ways = self.trials.case, []
        for name in dict.fromkeys((limit.key, limit.side) for limit in clashing):
            moving = [limit for limit in kept if (limit.key, limit.side) == name]
            others = [limit for limit in kept if limit not in moving]
            periods = [place["period"] for place in self.places if place["key"] == name[0]]
            if moving[0].by == "period" and periods:
                clashes = np.isin(codes(case).calendar.labels, periods)
                rest = [limit.only(~clashes) for limit in moving if (limit.has_row & ~clashes).any()]
                move = least_move(self.trials, [limit.only(clashes) for limit in moving], others + rest)
            else:
                move = None
            if move := move or least_move(self.trials, moving, others):
                ways.append(_advice(case, move))
        return ways


def _joined(names: tuple[str, ...]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _too_large(kind: str, land: list[str]) -> str:
    names = listed(land)
    if names == ", ".join(land):
        names = _joined(tuple(land))
    subject = f"{kind} {names} is" if len(land) == 1 else f"{kind}s {names} are each"
    return f"{subject} too large for what the caps leave to any variety that may be planted there."


def _advice(case: Case, move: Move) -> str:
    limit = move.limit

    def shown(value: float) -> str:
        return in_unit(value, limit.unit, ALL_DECIMALS)

    verb, extreme = ("Lower", "highest") if limit.side == "min" else ("Raise", "lowest")
    if move.start is None:
        each = f"each variety's {limit.key}" if isinstance(limit, Cap) else f"{_setting(case, limit)} each"
        advice, least = f"{verb} {each} by {shown(abs(move.enough))}", "the least that will do"
    else:
        advice = f"{verb} {_setting(case, limit)} from {shown(move.start)} to {shown(move.enough)}"
        least = f"the {extreme} attainable"
    if move.is_least:
        precision = "" if limit.unit in (PLOTS, VARIETIES) else f" to within {shown(move.step)}"
        return f"{advice}, {least}{precision}."
    if move.too_little is None:
        return f"{advice}; a smaller change may do."
    return (
        f"{advice}; {shown(abs(move.too_little) if move.start is None else move.too_little)} is not enough."
    )


def _setting(case: Case, limit: Limit) -> str:
    if limit.key.startswith("maturity."):
        return f"the {'floor' if limit.side == 'min' else 'ceiling'} of {limit.key}"
    if limit.by == "period":
        return f"{limit.key} of {_joined(tuple(codes(case).calendar.labels[p] for p in limit.members))}"
    if limit.by and not limit.has_row.all():
        return f"{limit.key} of {listed(case.varieties['variety'][limit.members].tolist())}"
    return limit.key
