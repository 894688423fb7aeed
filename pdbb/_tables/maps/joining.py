"""A map's polygons, matched by name to the rows of a table."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from pdbb._errors import InputError
from pdbb._language import tr, tr_plural
from pdbb._spelling import plain
from pdbb._tables.columns.text import Label
from pdbb._tables.faults import listed, quoted, warn
from pdbb._tables.layout.headers import Wanted, called, no_such_column
from pdbb._tables.maps.polygons import is_areal, united
from pdbb._tables.table import Table
from pdbb._tables.words import header_words


def joined(table: Table, features: Table, wanted: Wanted, key_headers: Sequence[str]) -> Table:
    """Return the table with the polygons of the `features` that bear its rows' names, and warn of the rest.

    `key_headers` are the map's headers that make up a name, if the user has given them.
    """
    assert features.shapes is not None
    if not is_areal(features.shapes).any():
        raise InputError(tr("{source}: the map has no polygons", source=features.source))
    key = wanted.schema.columns[0].name
    rows = _Rows(_names(table, table.headers(key)), cache(lambda word: wanted.meaning(word) == key))
    headers = _key_headers(table, features, wanted, rows, key_headers)
    names = _names(features, headers)
    parts: dict[int, list[int]] = {}
    for feature, row in enumerate(rows.of(names)):
        parts.setdefault(row, []).append(feature)
    strays = [names[f] or tr("(row {number})", number=features.row_numbers[f]) for f in parts.pop(-1, ())]
    if strays := list(dict.fromkeys(strays)):
        warn(
            tr_plural(
                "{source}: {count} polygon is of no plot in the table, and is left out: {names}",
                "{source}: {count:,} polygons are of no plot in the table, and are left out: {names}",
                len(strays),
                source=features.source,
                names=listed(strays),
            )
        )
    shapes = np.full(len(table), None)
    for row, members in parts.items():
        shapes[row] = united(features.shapes[members]) if len(members) > 1 else features.shapes[members[0]]
    return replace(table, shapes=shapes)


class _Rows:
    """Finds a table's rows by name.

    A map often holds 007 as the number 7, or as "Plot 7". That is one name, unless the table has both.
    """

    def __init__(self, names: list[str], is_title: Callable[[str], bool]) -> None:
        self._is_title = is_title
        self.names, loose = names, list(map(self._loosely, names))
        counts = Counter(loose)
        self._exact = {name: row for row, name in enumerate(names) if name}
        self._loose = {key: row for row, key in enumerate(loose) if key and counts[key] == 1}

    def of(self, names: Sequence[str]) -> list[int]:
        """Return the row of each name, or -1."""
        return [self._exact[n] if n in self._exact else self._loose.get(self._loosely(n), -1) for n in names]

    def _loosely(self, name: str) -> str:
        words = re.split(r"[\W_]+", "/".join(map(plain, name.split())))
        return re.sub(r"(?<![0-9])0+(?=[0-9])", "", "/".join(w for w in words if not self._is_title(w)))


def _names(table: Table, headers: Sequence[str]) -> list[str]:
    return Label("name").given(replace(table, found={"name": tuple(headers)}))[0]


def _with_more_words(name: str, headers: Sequence[str]) -> list[str]:
    """Return the header with all the words of `name`, such as NM_FAZENDA for Fazenda, if it has no rival."""
    longer = [header for header in headers if set(header_words(name)) <= set(header_words(header))]
    return longer if len(longer) == 1 else []


def _key_headers(
    table: Table, features: Table, wanted: Wanted, rows: _Rows, named: Sequence[str]
) -> Sequence[str]:
    """Return the map's headers that hold the rows' names.

    They are the user's; or else the table's own, or one that is likely; or else whichever matches most rows.
    """
    key, present = wanted.schema.columns[0].name, list(features.columns)

    def matched(headers: Sequence[str]) -> int:
        return len(set(rows.of(_names(features, headers))) - {-1})

    for name in named:
        if not called(name, present):
            raise InputError(no_such_column(features, name, "map.plot", present))
    own = [
        called(name, present)[:1] or _with_more_words(name, present) for name in named or table.headers(key)
    ]
    likely = [[header for (header,) in own]] if all(own) else []
    likely += [[header] for header in present if wanted.is_likely(header, key) and not named]
    if likely and matched(best := max(likely, key=matched)):
        return best
    # A column that merely numbers the features would match plots that are numbered too.
    others = [[h] for h in present if not named and not all(map(str.isdecimal, _names(features, [h])))]
    if others and matched(best := max(others, key=matched)):
        return best
    shown = [f"{header} ({quoted(_names(features, [header])[0])})" for header in present]
    name, headers = quoted(rows.names[0]), listed(shown) or tr("none")
    raise InputError(
        tr(
            "{source}: no polygon has the name of a plot, such as {name}; the map's headers are {headers}. "
            "Name those that make up a plot's name in the setting map.plot",
            source=features.source,
            name=name,
            headers=headers,
        )
    )
