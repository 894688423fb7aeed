"""A mill's own spellings: of its varieties, and of having nothing to say."""

import re

from pdbb._tables.rules import Rules
from pdbb._tables.words import name_key, spellings

BLANKS = frozenset(spellings("sem ambiente", "sem variedade"))
EXPORT_BLANKS = BLANKS | frozenset(spellings("sem bloco", "sem estágio"))


def is_blank_in_export(text: str) -> bool:
    return Rules(is_export=True, blanks=EXPORT_BLANKS).means_nothing(text)


def unpadded_key(text: str) -> str:
    """CTC04 and CTC4 share one key."""
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", name_key(text))
