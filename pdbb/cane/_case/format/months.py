"""Months as people and spreadsheets write them."""

import re
from typing import NamedTuple

from pdbb._spelling import plain

YEAR = 12  # months
_NAMES = (
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_MONTH_OF = {
    name[:length]: month
    for names in _NAMES
    for month, name in enumerate(names.split(), 1)
    for length in range(3, len(name) + 1)
}
_NUMBER, _YEAR, _GAP = r"[0-9]{1,2}", r"(?:19|20)[0-9]{2}", r"(?:de|[-/.,_']{0,2})"
CLOCK = re.compile(
    r"(?:,? +|T| +[aà]s +)[0-9]{1,2}[:h][0-9]{2}[0-9:.,+-]* *(?:Z|UTC|[AP]M|[+-][0-9:]+)?$", re.IGNORECASE
)
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?P<name>[a-z]+?)(?:{_GAP}(?P<year>{_YEAR}|[0-9]{{2}}))?\.?",  # abr, abril de 2026, Apr-26
        rf"(?P<year>{_YEAR}){_GAP}(?P<name>[a-z]+)\.?",
        rf"(?P<day>{_NUMBER}){_GAP}(?P<name>[a-z]+?){_GAP}(?P<year>{_YEAR}|[0-9]{{2}})",
        rf"(?P<name>[a-z]+)\.?(?P<day>{_NUMBER}),(?P<year>{_YEAR})",  # April 15, 2026
        rf"(?P<month>{_NUMBER}){_GAP}(?P<name>[a-z]+)\.?",  # 04-abr, so that months sort
        rf"(?P<month>{_NUMBER})(?:[.,]0+|[-/.](?P<year>{_YEAR})|/(?P<short>[0-9]{{2}}))?",
        rf"(?P<year>{_YEAR})[-/.]?(?P<month>{_NUMBER})(?:[-/.](?P<day>{_NUMBER}))?",
    )
]
_DATE = re.compile(rf"({_NUMBER})[-/.]({_NUMBER})[-/.]({_YEAR}|[0-9]{{2}})")


class Month(NamedTuple):
    """A month from 1 to 12, with the year's last two digits and the day.

    Those are 0 where they are not written.
    """

    month: int
    year: int = 0
    day: int = 0


def month_of(text: str) -> Month | None:
    """Return the month that a text such as "abr/26" or "2026-04-01" names, or None if in doubt."""
    text = plain(CLOCK.sub("", text)) if len(text) < 60 else ""
    if date := _DATE.fullmatch(text):
        return _either_way(*map(int, date.groups()))
    for found in filter(None, (form.fullmatch(text) for form in _FORMS)):
        parts = found.groupdict()
        month = _MONTH_OF.get(parts["name"], 0) if "name" in parts else int(parts["month"])
        if 1 <= month <= 12 and int(parts.get("month") or month) in (month, 1):
            year = int(parts.get("year") or parts.get("short") or 0)
            return Month(month, year % 100, int(parts.get("day") or 0))
    return None


def _either_way(one: int, other: int, year: int) -> Month | None:
    """Return the month of a date whose day and month may be in either order.

    That is sure only for a first of the month, a day past 12, or two equal numbers.
    """
    low, high = sorted((one, other))
    month, day = (low, high) if high > 12 else (high, low)
    return (
        Month(month, year % 100, day) if 1 <= month <= 12 and (day in (1, month) or 12 < day <= 31) else None
    )
