"""The language of a case, found before anything is said of it. Any fault is left to its reader."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pdbb._errors import InputError
from pdbb._language import code_of
from pdbb._tables.files.text import decode
from pdbb._tables.files.workbook import Workbook
from pdbb._tables.reading import read_bytes
from pdbb.cane._case.format.schema import TITLES
from pdbb.cane._case.format.settings import Entry, known_key
from pdbb.cane._case.reading.settings_files import sheet_entries

_LINE = re.compile(r"^[ \t]*language[ \t]*=[ \t]*[\"'“‘]?([\w.-]+)", re.IGNORECASE | re.MULTILINE)


def language_of(settings: Path | Workbook | None, overrides: Sequence[Entry]) -> str | None:
    """`settings` is a TOML file, which need not be valid, or the case's workbook."""
    values = [entry.value for entry in overrides if known_key(entry.key) == "language"]
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        if isinstance(settings, Path):
            values += _LINE.findall(decode(settings, read_bytes(settings)))
        elif settings is not None and (sheet := settings.titled(TITLES["settings"])):
            own = sheet_entries(sheet, settings.rows(sheet))
            values += [entry.value for entry in own if known_key(entry.key) == "language"]
    return code_of(values[0]) if values else None
