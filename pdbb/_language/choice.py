"""Which language is being spoken, in this thread or task."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pdbb._errors import InputError

ENGLISH, PORTUGUESE = LANGUAGES = ("en", "pt")
VARIABLE = "PDBB_LANGUAGE"
_SPELLINGS = {ENGLISH: "en|english|ingl[eê]s", PORTUGUESE: "pt|portuguese|portugu[eê]s"}

_spoken: ContextVar[str | None] = ContextVar("language", default=None)


def language() -> str:
    return _spoken.get() or ENGLISH


def code_of(name: object) -> str | None:
    """Of a language's name, or of a locale's such as pt_BR.UTF-8."""
    stem = re.sub(r"[-_][a-z]{2}(?:\.[\w-]+)?$", "", str(name).strip().lower())
    return next((code for code, spellings in _SPELLINGS.items() if re.fullmatch(spellings, stem)), None)


@contextmanager
def speaking(code: str | None) -> Iterator[None]:
    """None keeps the language that is being spoken, or else takes the environment's."""
    before = _spoken.set(code or _spoken.get() or _of_environment())
    try:
        yield
    finally:
        _spoken.reset(before)


def _of_environment() -> str:
    name = os.environ.get(VARIABLE, "").strip() or ENGLISH
    if (code := code_of(name)) is None:
        raise InputError(f"{VARIABLE} is {name!r}, but must be 'en' or 'pt'")
    return code
