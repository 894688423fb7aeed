"""Numbers as people type them, with either decimal mark."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from pdbb._language import numeral, tr
from pdbb._spelling import did_you_mean, fold
from pdbb._tables.faults import quoted

OTHER_MARK = {".": ",", ",": "."}
ENOUGH_VOTES = 200

_PARTS = re.compile(
    r"(?P<sign>[-+−]?)\s*(?:R\$\s*)?(?P<digits>[0-9.,](?:[0-9.,'’\s]*[0-9.,])?)"
    r"(?P<exponent>[eE][-+]?[0-9]+)?\s*(?P<unit>%|[A-Za-z][A-Za-z/]*)?"
)
_DIGITS = {
    mark: re.compile(
        rf"(?:[0-9]+|[1-9][0-9]{{0,2}}([{other}'’ \xa0\u202f\u2009])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    )
    for mark, other in OTHER_MARK.items()
}


@dataclass(frozen=True)
class Amount:
    """A number as it was typed, with the unit that followed it."""

    value: float
    unit: str = ""  # "%", a folded word, or nothing


def read_amount(text: str, mark: str) -> Amount | None:
    """Read a number that has `mark` as its decimal mark, or return None. Thousands must come in threes."""
    parts = _PARTS.fullmatch(text.strip())
    if not parts or not _DIGITS[mark].fullmatch(parts["digits"]):
        return None
    digits = re.sub(f"[^0-9{mark}]", "", parts["digits"]).replace(mark, ".")
    value = float(digits + (parts["exponent"] or ""))
    unit = parts["unit"] or ""
    return Amount(value if parts["sign"] in "+" else -value, unit if unit == "%" else fold(unit))


def is_ambiguous(text: str) -> bool:
    """Return whether the two decimal marks read the text as different numbers, as they do 1.234."""
    by_point, by_comma = read_amount(text, "."), read_amount(text, ",")
    return by_point is not None and by_comma is not None and by_point != by_comma


def settled_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark of most of the texts that only one mark can read, or None if none tells."""
    readers = ([mark for mark in OTHER_MARK if read_amount(text, mark)] for text in texts)
    votes = Counter(islice((marks[0] for marks in readers if len(marks) == 1), ENOUGH_VOTES))
    return votes.most_common(1)[0][0] if votes else None


def why_unread(text: str, mark: str) -> str:
    """Say why the text is no number with this decimal mark, and suggest a mend if the other mark reads it."""
    if not read_amount(text, OTHER_MARK[mark]):
        return no_number(text, mark)
    mend = did_you_mean(text.translate(str.maketrans(".,", ",.")))
    if mark == ".":
        return tr("{text} does not fit the decimal point of the other numbers", text=quoted(text)) + mend
    return tr("{text} does not fit the decimal comma of the other numbers", text=quoted(text)) + mend


def no_number(text: str, mark: str) -> str:
    """Say that the text is no number, with an example that has this decimal mark."""
    return tr("{text} is not a number such as 1234{mark}56", text=quoted(text), mark=mark)


def why_ambiguous(text: str) -> str:
    """Say which two numbers an ambiguous text may be, and which setting decides."""
    low, high = sorted(amount.value for mark in OTHER_MARK if (amount := read_amount(text, mark)))
    return tr('may be {low:g} or {high:g}; set decimal_mark to "point" or "comma"', low=low, high=high)


def scaled(value: float, factor: float) -> float:
    """Return the product as it would have been typed, without the last digit's rounding error."""
    return float(f"{value * factor:.15g}")


def as_percentage(value: float, most: float = 100) -> str:
    """Return the end of a message that suggests a percentage for a share that is too large, up to `most`."""
    return did_you_mean(numeral(f"{value:g}%") if value <= most else None)


def is_number(text: str) -> bool:
    """Return whether either decimal mark reads the text as a number."""
    return any(read_amount(text, mark) for mark in OTHER_MARK)
