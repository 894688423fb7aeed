"""The planting that came nearest when a search stopped with no plan, and what it misses."""

from typing import Any, NamedTuple

from pdbb._language import tr, tr_plural
from pdbb.cane._case.case import Case
from pdbb.cane._model.figures import in_unit
from pdbb.cane._model.prescriptions import Planting
from pdbb.cane._model.review import Reading, covers_each_plot, review
from pdbb.cane._solve.explanation import Explanation

MOST_LINES = 20
MOST_DECIMALS = 12


class Shortfall(NamedTuple):
    """A planting that is not a plan, and the rows that it has `missed`, the furthest first."""

    planting: Planting
    missed: list[Reading]

    @property
    def records(self) -> list[dict[str, Any]]:
        """The missed rows as plain values, in the limits' own units."""
        return [
            {
                "key": one.limit.key,
                "side": one.limit.side,
                **one.place.fields,
                "bound": one.bound,
                "value": one.value,
            }
            for one in self.missed
        ]

    @property
    def explanation(self) -> Explanation:
        finding = tr(
            "The search stopped with no plan that meets every limit, and no proof that there is none."
        )
        lead = tr_plural(
            "The nearest plan misses {count:,} limit. Easing it that much gives a plan:",
            "The nearest plan misses {count:,} limits. Easing them all that much gives a plan:",
            len(self.missed),
        )
        lines = [_described(reading) for reading in self.missed[:MOST_LINES]]
        if (others := len(self.missed) - len(lines)) > 0:
            lines.append(tr("And {count:,} more, by less.", count=others))
        return Explanation([finding], lead, lines)


def shortfall_of(case: Case, planting: Planting | None) -> Shortfall | None:
    """Return what the nearest planting misses, or None if there is no such planting or it misses nothing."""
    if planting is None or not covers_each_plot(case, planting):
        return None
    missed = [reading for reading in review(case, planting).readings if reading.is_broken]
    missed.sort(key=lambda one: -abs(one.value - one.bound) / max(abs(one.value), abs(one.bound)))
    return Shortfall(planting, missed) if missed else None


def _described(reading: Reading) -> str:
    """Describe a missed row in a sentence, with enough decimals to show the miss."""
    limit, miss = reading.limit, abs(reading.value - reading.bound)
    name = reading.name
    decimals = next(
        (
            count
            for count in range(2, MOST_DECIMALS)
            if in_unit(miss, limit.unit, count - 1) != in_unit(0, limit.unit)
        ),
        MOST_DECIMALS,
    )
    value, bound, by = (
        in_unit(number, limit.unit, decimals) for number in (reading.value, reading.bound, miss)
    )
    if limit.side == "min":
        return tr(
            "{name} is {bound}, and the plan has {value}: {by} short.",
            name=name,
            bound=bound,
            value=value,
            by=by,
        )
    return tr(
        "{name} is {bound}, and the plan has {value}: {by} over.", name=name, bound=bound, value=value, by=by
    )
