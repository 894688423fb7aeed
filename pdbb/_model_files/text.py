"""A model file's text, plain or gzipped, read and written a block at a time."""

import codecs
import gzip
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from io import BufferedReader
from itertools import chain, islice
from pathlib import Path

from pdbb._errors import InputError
from pdbb._files import as_path, check_writable, file_errors, replacing
from pdbb._model_files.faults import Doubts, Fault
from pdbb._problem import Problem
from pdbb._sizes import MOST_EXPANSION, most_expanded

BLOCK = 1 << 18
LINES_AT_ONCE = 1 << 14
GZIP_MARK = b"\x1f\x8b"
INFINITY = 1e30  # as it is written, since not every reader takes "inf"


def read_model(
    path: str | os.PathLike[str], parse: Callable[[Path, Iterator[bytes], Doubts], Problem]
) -> Problem:
    """Return what `parse` makes of the file's blocks of text. Faults and doubts get the file's name."""
    source, doubts = as_path("path", path), Doubts()
    try:
        with file_errors(source, "read"), source.open("rb") as file:
            problem = parse(source, _text_blocks(source, file), doubts)
    except Fault as fault:
        raise InputError(f"{source}, line {fault.line or max(doubts.line, 1)}: {fault}") from None
    doubts.warn(source)
    return problem


def _text_blocks(path: Path, file: BufferedReader) -> Iterator[bytes]:
    """Return the file's unpacked text in blocks, in which ASCII is itself. It need not be seekable."""
    is_packed = file.peek(2).startswith(GZIP_MARK)
    return _narrowed(_expanded(path, file) if is_packed else iter(partial(file.read, BLOCK), b""))


class _Counted:
    """A file that counts the bytes that are read from it."""

    def __init__(self, file: BufferedReader) -> None:
        self._file, self.count = file, 0
        self.seek = file.seek

    def read(self, size: int = -1) -> bytes:
        block = self._file.read(size)
        self.count += len(block)
        return block


def _expanded(path: Path, file: BufferedReader) -> Iterator[bytes]:
    """Yield the blocks of a gzip file, and refuse one that is damaged or expands too far."""
    packed, size = _Counted(file), 0
    try:
        with gzip.GzipFile(fileobj=packed, mode="rb") as stream:
            while block := stream.read(BLOCK):
                size += len(block)
                if size > most_expanded(packed.count):
                    raise InputError(
                        f"{path}: expands to over {MOST_EXPANSION} times its size; "
                        "if it really is a model, unpack it first"
                    )
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: is a gzip file that is cut short or damaged: {error}") from None


def _narrowed(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Return the blocks without a byte order mark, and with UTF-16 turned into UTF-8."""
    first = next(blocks, b"")
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return map(str.encode, codecs.iterdecode(chain([first], blocks), "utf-16", "replace"))
    return chain([first.removeprefix(codecs.BOM_UTF8)], blocks)


def write_model(
    problem: Problem, path: str | os.PathLike[str], lines_of: Callable[[Problem], Iterator[str]]
) -> None:
    """Write the lines that `lines_of` makes of the problem, gzipped if the name ends in .gz."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a pdbb.Problem, not {type(problem).__name__}")
    target = as_path("path", path)
    check_writable(target)
    lines, is_packed = lines_of(problem), target.suffix.lower() == ".gz"
    with (
        replacing(target) as file,
        gzip.GzipFile("", "wb", 6, file, mtime=0) if is_packed else nullcontext(file) as stream,
    ):
        while text := "".join(islice(lines, LINES_AT_ONCE)):
            stream.write(text.encode("ascii"))
