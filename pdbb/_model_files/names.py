"""The names under which rows and columns are written."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from pdbb._problem import Problem, default_names

LONGEST = 240  # most readers stop at 255, and a suffix may follow
OBJECTIVE = "OBJ"


def given_names(problem: Problem) -> tuple[Sequence[str], Sequence[str]]:
    """Return the problem's names of rows and of columns, or R0, R1, ... and C0, C1, ... if it has none."""
    height, width = problem.A.shape
    return (
        problem.row_names or default_names("row", range(height)),
        problem.column_names or default_names("column", range(width)),
    )


def without_accents(name: str) -> str:
    """Return the name with plain letters for its accented ones."""
    if name.isascii():
        return name
    return "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))


def unique_names(names: Sequence[str], safe_name: Callable[[str], str]) -> list[str]:
    """Return the names made safe and unique.

    A name that is safe already is kept by the first that has it. Others gain _2, _3 and so on.
    """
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
