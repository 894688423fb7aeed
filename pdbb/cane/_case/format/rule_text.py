"""The words of a rule: its quantity, its tests, and its seasons."""

import re
from typing import NamedTuple

from pdbb._errors import InputError
from pdbb._language import tr
from pdbb._tables.faults import did_you_mean, listed, nearest, quoted
from pdbb._tables.words import fold, spellings
from pdbb.cane._case.rules import ALL_SEASONS, ORDERS

# What a rule may limit, each with its other spellings. `measures.py` defines them.
_SUMS = (
    ("cane_t", "cane", "tonnes", "cana_t", "cana", "toneladas"),
    ("cost", "custo"),
    ("margin", "margem"),
    ("straw_cost", "custo_palha", "custo da palha"),
    ("total_cost", "custo_total"),
    ("energy_gj", "energy", "energia_gj", "energia"),
    ("area_ha", "area"),
    ("cut_ha", "cut area", "cortada_ha", "área cortada", "área cortada ha", "corte_ha", "área colhida"),
    (
        "planted_ha",
        "new_area_ha",
        "plantada_ha",
        "área plantada",
        "área plantada ha",
        "plantio_ha",
        "área nova ha",
    ),
    ("plots", "talhões"),
)
_MEANS = (
    ("atr_kg_t", "ATR"),
    ("pol",),
    ("fibre", "fiber", "fibra"),
    ("distance_km", "distance", "distância_km", "distância", "raio médio"),
)
SUMS, MEANS = (tuple(group[0] for group in groups) for groups in (_SUMS, _MEANS))
_QUANTITIES = spellings(*_SUMS, *_MEANS)
_SIGNS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "=<": "<=", "≥": ">=", "=>": ">="}
_SIGN = "!=|<=|>=|==|<>|=<|=>|[=<>≠≤≥]"
_QUOTED = r"""(?:"[^"]*"|“[^”]*”)"""
_SEASON_WORDS = spellings(("all", "todas", "total", "sum", "soma"), ("each", "cada", "cada safra"))


class WrittenTest(NamedTuple):
    name: str
    sign: str
    values: tuple[str, ...]


def is_quantity(text: str) -> bool:
    return fold(text) in _QUANTITIES


def quantity_of(text: str) -> str:
    if (quantity := _QUANTITIES.get(fold(text))) is None:
        match = _QUANTITIES.get(nearest(text, _QUANTITIES) or "")
        mend = did_you_mean(match) or tr("; it may be {words}", words=", ".join((*SUMS, *MEANS)))
        raise InputError(tr("{text} is no quantity", text=quoted(text)) + mend)
    return quantity


def tests_of(text: str) -> tuple[WrittenTest, ...]:
    """Of text such as `soil = wet & period = apr | nov`. Quotes keep a sign in a name or a value."""
    return tuple(map(_test, _split(text, "&"))) if text else ()


def names_of(text: str) -> tuple[str, ...]:
    """Of text such as `front & period`."""
    names = _split(text, "&") if text else []
    if not all(names):
        raise InputError(tr("{text} has an & with no name beside it", text=quoted(text)))
    return tuple(map(_unquoted, names))


def seasons_of(text: str, count: int, first_year: int | None) -> tuple[int, ...]:
    """As `Rule.seasons`. With a calendar, a season may go by its year."""
    if not text or fold(text) in _SEASON_WORDS:
        return (ALL_SEASONS,) if _SEASON_WORDS.get(fold(text)) == "all" else ()
    seasons = []
    for part in re.split(r"\s*[|;]\s*|,\s+", text):
        year = re.fullmatch(r"([0-9]{4})(?:/[0-9]{2}|/[0-9]{4})?", part)
        if year and first_year:
            seasons.append(int(year[1]) - first_year + 1)
        elif re.fullmatch(r"[0-9]{1,3}(?:[.,]0+)?", part):
            seasons.append(int(re.split("[.,]", part)[0]))
        else:
            raise InputError(tr("{text} is not blank, all, or seasons such as 1 | 2", text=quoted(text)))
        if not 1 <= seasons[-1] <= count:
            known = listed([str(season + 1) for season in range(count)])
            raise InputError(tr("the case has no season {part}; it has {known}", part=part, known=known))
    return tuple(sorted(set(seasons)))


def _test(text: str) -> WrittenTest:
    found = re.fullmatch(rf"({_QUOTED}\s*|.+?)({_SIGN})(.*)", text, re.DOTALL)
    if not found or not found[1].strip():
        raise InputError(tr("{text} is not a test such as owner = supplier, or cut > 3", text=quoted(text)))
    sign, values = _SIGNS.get(found[2], found[2]), _split(found[3], "|")
    if not all(values):
        raise InputError(tr('{text} lacks a value; write "" for a blank', text=quoted(text)))
    if sign in ORDERS and len(values) > 1:
        raise InputError(
            tr("{text} has several values, but {sign} takes one number", text=quoted(text), sign=sign)
        )
    return WrittenTest(_unquoted(found[1].strip()), sign, tuple(map(_unquoted, values)))


def _split(text: str, divider: str) -> list[str]:
    """At each divider that is outside quotes."""
    parts = [""]
    for piece in re.split(rf"({_QUOTED}|[{divider}]+)", text):
        if piece[:1] == divider:
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts]


def _unquoted(text: str) -> str:
    return text[1:-1].strip() if re.fullmatch(rf"{_QUOTED}|'[^']*'", text) else text
