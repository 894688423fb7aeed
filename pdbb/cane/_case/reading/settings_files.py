"""Settings from a TOML file or from a sheet."""

import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Any

from pdbb._errors import InputError
from pdbb._language import code_of, tr, tr_later
from pdbb._spelling import fold, nearest
from pdbb._tables.cells import Broken, text_of
from pdbb._tables.faults import listed, quoted, warn
from pdbb._tables.files.text import decode
from pdbb._tables.files.workbook import Workbook
from pdbb._tables.layout.grid import Row, described, is_blank
from pdbb._tables.numbers import is_number
from pdbb._tables.reading import read_bytes
from pdbb._tables.words import spellings
from pdbb.cane._case.format.schema import TITLES
from pdbb.cane._case.format.settings import SETTINGS, Entry, entries, known_key, parse_toml

_KEY_HEADERS = spellings("key", "setting", "name", "parameter", "chave", "parâmetro", "configuração", "nome")
_TOML_MENDS = (
    ("[“”‘’]", tr_later('use straight quotes, "like these"')),
    (r"=.*%", tr_later('put quotes around a percentage, as in "15%"')),
    (
        r"=\s*[0-9.]+,[0-9]",
        tr_later("write a number with a decimal point and no thousands, or put quotes around it"),
    ),
    (r"=\s*[^\W\d]", tr_later("put quotes around a word")),
)
_LINE = re.compile(r"^[ \t]*language[ \t]*=[ \t]*[\"'“‘]?([\w.-]+)", re.IGNORECASE | re.MULTILINE)


def toml_entries(path: Path) -> list[Entry]:
    """Read a TOML file's settings. If it is not valid, the InputError says how the usual slips are mended."""
    text = decode(path, read_bytes(path)).replace("\xa0", " ")
    try:
        return list(entries(str(path), parse_toml(text)))
    except (ValueError, RecursionError) as error:
        number = re.search(r"at line ([0-9]+)", str(error))
        line = text.split("\n")[int(number[1]) - 1 if number else -1].strip()
        mend = next((f"; {tr(mend)}" for sign, mend in _TOML_MENDS if re.search(sign, line)), "")
        detail = str(error)
        if not line:
            raise InputError(tr("{path}: not valid TOML: {detail}", path=path, detail=detail)) from None
        raise InputError(
            tr("{path}: not valid TOML: {detail} in {text}", path=path, detail=detail, text=quoted(line))
            + mend
        ) from None


def sheet_entries(source: str, rows: Iterable[Row]) -> list[Entry]:
    """Read a sheet that has keys in one column and values in the next.

    Cells further right are notes, or the rest of a list.
    """
    filled = [row for row in rows if not is_blank(row[1])]
    known = (i for _, cells in filled for i, cell in enumerate(cells) if known_key(text_of(cell)))
    start = next(known, 0)
    found: list[Entry] = []
    skipped = []
    for number, row in filled:
        key, *values = [*row[start:], ""]
        key = text_of(key)
        if not found and fold(key) in _KEY_HEADERS:
            continue
        if key.startswith("#"):
            continue
        if is_blank(values[:1]) and not known_key(key) and not nearest(key, SETTINGS, 0.8):
            skipped.append(described(number, row))
            continue
        place = tr("{source}, row {number}", source=source, number=number)
        found.append(Entry(place, key or tr("(blank)"), _value(place, known_key(key) or "", values)))
    if skipped:
        warn(tr("{source}: skipped as titles or notes: {skipped}", source=source, skipped=listed(skipped)))
    return found


def _value(place: str, key: str, cells: list[Any]) -> Any:
    """Return a setting's value from the cells to the right of its key."""
    first, rest = cells[0], [cell for cell in cells[1:] if text_of(cell)[:1] not in "#"]
    if not text_of(first):
        return (
            Broken(tr("has its value too far right; put it next to the key"))
            if _are_numbers(rest[:1])
            else None
        )
    if key.startswith(("limits.maturity.", "age.")) and _are_numbers(cells[:2]):
        return cells[:2]
    if key == "seasons.ratoon" and _are_numbers(cells[:2]):
        return list(takewhile(lambda cell: _are_numbers([cell]), cells))
    if rest and key.startswith(("columns.", "values.", "skip.")):
        if key.startswith("columns."):
            warn(
                tr(
                    "{place}: only the cell next to the key is read; write several headers as [A, B]",
                    place=place,
                )
            )
        else:
            warn(
                tr(
                    "{place}: only the cell next to the key is read; write several values as [A, B]",
                    place=place,
                )
            )
    return text_of(first).strip('"') if isinstance(first, str) else first


def _are_numbers(cells: list[Any]) -> bool:
    return bool(cells) and all(is_number(text) for text in map(text_of, cells))


def language_of(settings: Path | Workbook | None, overrides: Sequence[Entry]) -> str | None:
    """Find a case's language, before anything is said of the case. Any fault is left for its reader to
    report.

    `settings` is a TOML file, which need not be valid, or the case's workbook.
    """
    values = [entry.value for entry in overrides if known_key(entry.key) == "language"]
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        if isinstance(settings, Path):
            values += _LINE.findall(decode(settings, read_bytes(settings)))
        elif settings is not None and (sheet := settings.titled(TITLES["settings"])):
            own = sheet_entries(sheet, settings.rows(sheet))
            values += [entry.value for entry in own if known_key(entry.key) == "language"]
    return code_of(values[0]) if values else None
