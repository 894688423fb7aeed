"""The syntax of an MPS file: its lines, their fields in the fixed and the free format, and its headings."""

import math
import re
from collections.abc import Container, Iterator
from itertools import chain
from pathlib import Path

from pdbb._errors import InputError
from pdbb._model_files.faults import Fault, shown, text_of

LONGEST_LINE = 1 << 16
DOS_END = b"\x1a"

COMMENT_MARKS = (b"*", b"$")
# The fields begin in columns 2, 5, 15, 25, 40 and 50. Numbers may overhang, and 73 to 80 number the cards.
_LAYOUT = r" (..) (.{8})  (.{8}) (.{15}) (.{8}) (.{23}) .{0,8}"
_IN_BYTES, _IN_CHARACTERS = re.compile(_LAYOUT.encode()), re.compile(_LAYOUT)
_WIDTH, _FIRST_NUMBER = 72, 22
_COMMENT = re.compile(rb" [$*]")
UNDERSCORE = ord("_")
SPACE = ord(" ")  # a line of data begins with this, or with a lower byte such as a tab
_FORTRAN = bytes.maketrans(b"dD", b"ee")

WITH_VALUE = (b"NAME", b"OBJSENSE", b"OBJSENS", b"OBJNAME")  # on the same line, or on the next
SUPPORTED = (*WITH_VALUE, b"ROWS", b"LAZYCONS", b"COLUMNS", b"RHS", b"RANGES", b"BOUNDS", b"ENDATA")
REFUSED = {
    name: feature
    for feature, names in {
        "quadratic terms": (b"QUADOBJ", b"QMATRIX", b"QSECTION", b"QCMATRIX", b"QUADS", b"HESSIAN"),
        "conic constraints": (b"CSECTION",),
        "special ordered sets (SOS)": (b"SOS", b"SETS"),
        "indicator constraints": (b"INDICATORS",),
        "general constraints": (b"GENCONS",),
        "piecewise-linear terms": (b"PWLOBJ", b"PWLNAM", b"PWLCON"),
    }.items()
    for name in names
}
KEYWORDS = frozenset((*SUPPORTED, *REFUSED))


def numbered_lines(path: Path, blocks: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
    """Return the lines of a file's blocks, each after its number."""
    return enumerate(chain.from_iterable(_split(path, blocks)), 1)


def _split(path: Path, blocks: Iterator[bytes]) -> Iterator[list[bytes]]:
    """Yield the whole lines of each block, and refuse a line that is too long or has a NUL."""
    count, rest = 0, b""
    for block in blocks:
        lines = (rest + block.replace(DOS_END, b" ")).splitlines(keepends=True)
        if b"\0" in block or max(map(len, lines), default=0) > LONGEST_LINE:
            for line_number, line in enumerate(lines, count + 1):
                if b"\0" in line:
                    raise InputError(f"{path}, line {line_number}: has a NUL, so it is not MPS text or gzip")
                if len(line) > LONGEST_LINE:
                    raise InputError(f"{path}, line {line_number}: is longer than {LONGEST_LINE:,} bytes")
        rest = lines.pop() if lines else b""  # the next block may go on with it
        count += len(lines)
        yield lines
    yield [rest] if rest else []


class Misshapen(Fault):
    """A line has the wrong number of fields, which may only mean that it is in the other format."""


def readings(line: bytes, words: list[bytes], is_typed: bool) -> Iterator[list[bytes]]:
    """Yield the ways to split a line into fields, the likeliest first.

    `is_typed` says that the line begins with a type of row or bound.
    """
    if fields := _fixed(line, is_typed):
        yield fields
    yield words
    if (comment := _COMMENT.search(line, _FIRST_NUMBER)) and (
        fields := _fixed(line[: comment.start()], is_typed)
    ):
        yield fields


def _fixed(line: bytes, is_typed: bool) -> list[bytes] | None:
    """Return the fields in the fixed format, or None unless the line keeps to its columns.

    Only the first name may be blank.
    """
    line = line.rstrip()
    if b"\t" in line:
        return None
    if match := _IN_BYTES.fullmatch(line.ljust(_WIDTH)):
        fields = [field.strip() for field in match.groups()]
    elif not line.isascii() and (wide := _IN_CHARACTERS.fullmatch(text_of(line).ljust(_WIDTH))):
        fields = [field.encode().strip() for field in wide.groups()]
    else:
        return None
    while fields and not fields[-1]:
        fields.pop()
    if len(fields) < 2 or bool(fields[0]) != is_typed or not all(fields[2:]):
        return None
    return fields if is_typed else fields[1:]


def uncommented(fields: list[bytes], first: int, names: Container[bytes] = ()) -> list[bytes]:
    """Return the fields before a comment, which begins at field `first` or later.

    One of `names` is no comment, though it may begin as one does.
    """
    for i in range(first, len(fields)):
        if fields[i].startswith(COMMENT_MARKS) and fields[i] not in names:
            is_misspelt_name = len(fields[i]) > 1 and i + 2 == len(fields) and is_number(fields[-1])
            return fields if is_misspelt_name and names else fields[:i]
    return fields


def number(word: bytes) -> float:
    """Return the word as a number, which may be infinite, or raise a Fault."""
    if math.isnan(value := _float(word)):
        raise Fault(f"{shown(word)} is not a number")
    return value


def is_number(word: bytes) -> bool:
    """Say whether the word is a number."""
    return not math.isnan(_float(word))


def digits(word: bytes) -> str:
    """Return a number as text that Python reads, with Fortran's exponent D as e."""
    return word.translate(_FORTRAN).decode("latin-1")


def _float(word: bytes) -> float:
    """Return the word as a number, or NaN if it is none."""
    try:
        return math.nan if UNDERSCORE in word else float(word.translate(_FORTRAN))  # Python alone takes 1_000
    except ValueError:
        return math.nan


def heading(line: bytes, words: list[bytes], is_past_start: bool) -> bytes | None:
    """Return the section that the line begins, or None if it is data.

    Data need not be indented, and a name may be a keyword. `is_past_start` says that a row has been read.
    """
    if (keyword := words[0].upper()) not in KEYWORDS:
        return None
    count, is_indented = len(uncommented(words, 1)), line[:1].isspace()
    if is_past_start and len(words) > 1 and (is_indented or (count > 2 and keyword not in REFUSED)):
        return None
    if keyword in REFUSED:
        raise Fault(f"the section {keyword.decode()} is not supported: pdbb has no {REFUSED[keyword]}")
    return keyword
