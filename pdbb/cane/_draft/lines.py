"""A draft's settings, each with its explanation, as TOML or as the rows of a sheet."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pdbb._language import tr
from pdbb._tables.rules import toml_value

WIDTH = 100  # of a heading


@dataclass(frozen=True)
class Line:
    """A value of None is a blank to fill in. An option is a value to choose, and is not in force."""

    key: str
    value: Any = None
    note: str = ""
    is_option: bool = False

    @property
    def is_in_force(self) -> bool:
        return self.value is not None and not self.is_option

    def __str__(self) -> str:
        return f"{self.key} = {'' if self.value is None else toml_value(self.value)}".rstrip()


@dataclass(frozen=True)
class Section:
    """`is_open` if the case cannot be planned until the user has seen to it."""

    heading: str
    lines: Sequence[Line]
    is_open: bool = False


def printable(text: str) -> str:
    """A cell may hold a line break, which would end a comment."""
    return "".join(c if c.isprintable() else " " for c in text)


def as_toml(sections: Sequence[Section]) -> str:
    """Keys are dotted and under no [section], so that a line from a message can be added anywhere."""
    texts = ["# " + tr("A line that begins with # is not read. To use one, remove the # and complete it.")]
    for section in sections:
        texts += ["", *(f"# {part}" for part in textwrap.wrap(printable(section.heading), WIDTH))]
        for line in section.lines:
            text = f"{'# ' * (not line.is_in_force)}{line}"
            texts.append(f"{text:<52}  # {printable(line.note)}" if line.note else text)
    return "\n".join(texts) + "\n"


def as_rows(sections: Sequence[Section]) -> Iterator[list[Any]]:
    yield [
        tr("key"),
        tr("value"),
        "# " + tr("A row whose key begins with # is not read. To use one, remove the #."),
    ]
    for section in sections:
        yield from ([], [f"# {section.heading}"])
        for line in section.lines:
            value = toml_value(line.value) if isinstance(line.value, list | tuple) else line.value
            yield [f"{'# ' * line.is_option}{line.key}", value, line.note and f"# {line.note}"]
