"""A file's lines, plain or gzipped, read a block at a time."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from functools import partial
from io import BufferedReader
from itertools import chain
from pathlib import Path

from pdbb._errors import InputError
from pdbb._sizes import MOST_EXPANSION, most_expanded

BLOCK = 1 << 18
LONGEST_LINE = 1 << 16
GZIP_MARK = b"\x1f\x8b"
DOS_END = b"\x1a"


def numbered_lines(path: Path, file: BufferedReader) -> Iterator[tuple[int, bytes]]:
    """As bytes, in which only ASCII blanks part the fields. The file need not be seekable."""
    is_packed = file.peek(2).startswith(GZIP_MARK)
    blocks = _expanded(path, file) if is_packed else iter(partial(file.read, BLOCK), b"")
    return enumerate(chain.from_iterable(_split(path, _narrowed(blocks))), 1)


class _Counted:
    def __init__(self, file: BufferedReader) -> None:
        self._file, self.count = file, 0
        self.seek = file.seek

    def read(self, size: int = -1) -> bytes:
        block = self._file.read(size)
        self.count += len(block)
        return block


def _expanded(path: Path, file: BufferedReader) -> Iterator[bytes]:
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
    """Without a byte order mark, and UTF-16 as UTF-8."""
    first = next(blocks, b"")
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return map(str.encode, codecs.iterdecode(chain([first], blocks), "utf-16", "replace"))
    return chain([first.removeprefix(codecs.BOM_UTF8)], blocks)


def _split(path: Path, blocks: Iterator[bytes]) -> Iterator[list[bytes]]:
    count, rest = 0, b""
    for block in blocks:
        lines = (rest + block.replace(DOS_END, b" ")).splitlines(keepends=True)
        if b"\0" in block or max(map(len, lines), default=0) > LONGEST_LINE:
            for number, line in enumerate(lines, count + 1):
                if b"\0" in line:
                    raise InputError(f"{path}, line {number}: has a NUL, so it is not MPS text or gzip")
                if len(line) > LONGEST_LINE:
                    raise InputError(f"{path}, line {number}: is longer than {LONGEST_LINE:,} bytes")
        rest = lines.pop() if lines else b""  # the next block may go on with it
        count += len(lines)
        yield lines
    yield [rest] if rest else []
