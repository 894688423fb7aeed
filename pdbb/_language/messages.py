"""Looking a message up and filling it in. `make messages` collects the first argument of each `tr` here."""

import gettext
import io
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

from pdbb._language.choice import ENGLISH, PORTUGUESE, language

CATALOGUES = {PORTUGUESE: Path(__file__).parent / "pt_BR" / "pdbb.po"}
_SWAPPED_MARKS = str.maketrans(".,", ",.")


def tr(message: str, /, **values: Any) -> str:
    """Numbers among the values are written as the language writes them."""
    return _filled(message and catalogue(language()).gettext(message), values)


def tr_plural(one: str, many: str, count: float, /, **values: Any) -> str:
    """`count` is among the values too."""
    form = catalogue(language()).ngettext(one, many, 1 if count == 1 else 2)
    return _filled(form, {"count": count} | values)


def tr_in(context: str, message: str) -> str:
    """For a word with several meanings."""
    return catalogue(language()).pgettext(context, message)


def tr_later(message: str) -> str:
    """Marks a message that is kept in English, and goes through `tr` when it is shown."""
    return message


def numeral(text: str) -> str:
    """A number that is written in English, as the language writes it."""
    return text if language() == ENGLISH else text.translate(_SWAPPED_MARKS)


@cache
def catalogue(code: str) -> gettext.NullTranslations:
    """Compiled as it is first needed, so that no binary can fall behind its source."""
    if code == ENGLISH:
        return gettext.NullTranslations()
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    with CATALOGUES[code].open("rb") as source:
        mofile.write_mo(compiled, pofile.read_po(source))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)


class _Number:
    def __init__(self, value: Real) -> None:
        self.value = value

    def __format__(self, spec: str) -> str:
        return numeral(format(self.value, spec))

    def __repr__(self) -> str:
        return repr(self.value)


def _filled(message: str, values: dict[str, Any]) -> str:
    if not values:
        return message
    return message.format_map({name: _Number(v) if isinstance(v, Real) else v for name, v in values.items()})
