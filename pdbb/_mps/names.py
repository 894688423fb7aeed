"""Names that every reader takes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from pdbb._mps.sections import KEYWORDS

LONGEST = 240  # most readers stop at 255, and a suffix may follow
SIDES_SET, RANGES_SET, BOUNDS_SET = "RHS", "RNG", "BND"
# Some readers take these for a heading, or for a line without its set's name.
_OTHER_HEADINGS = ("USERCUTS", "DELAYEDROWS", "MODELCUTS")
RESERVED = {*(word.decode() for word in KEYWORDS), *_OTHER_HEADINGS, RANGES_SET, BOUNDS_SET}
_UNSAFE = re.compile(r"""[^!-~]|['"]|^[$*]|^$""")


def safe_name(name: str) -> str:
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    name = _UNSAFE.sub("_", name[:LONGEST])
    return f"{name}_" if name.upper() in RESERVED else name


def unique_names(names: Sequence[str]) -> list[str]:
    """A name that is safe already is kept by the first that has it. Others gain _2, _3 and so on."""
    safe = list(map(safe_name, names))
    taken = set(safe)
    if len(taken) == len(safe):
        return safe
    uses: Counter[str] = Counter()
    for i in sorted(range(len(safe)), key=lambda i: safe[i] != names[i]):
        stem = safe[i]
        uses[stem] += 1
        if uses[stem] > 1:
            while (name := f"{stem}_{uses[stem]}") in taken:
                uses[stem] += 1
            safe[i] = name
            taken.add(name)
    return safe
