"""The cut that standing cane will give (estágio), as mills write it."""

import re
from collections.abc import Collection

from pdbb._language import tr
from pdbb._spelling import fold, plain
from pdbb._tables.columns.text import Coded
from pdbb._tables.columns.vocabulary import Vocabulary
from pdbb._tables.table import Table
from pdbb._tables.words import spellings

NOT_GIVEN = -2
MOST_CUTS = 30  # a larger number is a code, a year or an age

_MONTHS = r"[0-9]{1,2}(?:m|mb|mes|meses)"  # the age of plant cane at its first cut; B is left over a season
_PLANT_CANE = re.compile(rf"(?:cana|planta|canaplanta|cp)?[-_/]?{_MONTHS}")
_NUMBERED = re.compile(
    r"(?:c|corte|cut)?(?P<cut>[0-9]{1,2})(?:[.,]0+)?\.?(?:[oa°]|st|nd|rd|th)?[-_.]?"
    rf"(?:(?:c|corte|cortes|cut)\.?(?:b|bis|bisada)?(?:[-_/]?{_MONTHS})?)?"
)
_WORDS = spellings(
    ("0", "REF", "reforma", "em reforma", "a reformar"),
    ("1", "cana de ano", "cana de ano e meio", "ano e meio", "cana de inverno", "cana planta", "plant cane"),
)


def cut_of(text: str) -> int | None:
    """Return the cut that a text such as 3ºC, 18M or REF means.

    A blank is NOT_GIVEN, and other text is None.
    """
    if not text:
        return NOT_GIVEN
    if numbered := _NUMBERED.fullmatch(plain(text)):
        return cut if (cut := int(numbered["cut"])) <= MOST_CUTS else None
    if _PLANT_CANE.fullmatch(plain(text)):
        return 1
    return int(_WORDS[fold(text)]) if fold(text) in _WORDS and not fold(text).isdecimal() else None


def says_reform(text: str) -> bool:
    """Return whether a text is a word for land that is being replanted, such as REFORMA."""
    return _WORDS.get(fold(text)) == "0" and not fold(text).isdecimal()


class Cut(Coded):
    """The kind of column that holds cuts."""

    def vocabulary(self, table: Table, distinct: Collection[str]) -> Vocabulary[int]:
        """Return the vocabulary of cuts, which is the same for every table."""
        return Vocabulary(cut_of, ("0", "1"), kind=tr("a cut such as 3, 3ºC, 18M or REF"))
