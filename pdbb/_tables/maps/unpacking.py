"""The maps that a file holds, each with the files that belong to it."""

import zipfile
import zlib
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path, PurePosixPath

from pdbb._files import file_errors
from pdbb._language import tr_later
from pdbb._sizes import MOST_BYTES, TooLarge, check_count
from pdbb._tables.files.archive import Archive
from pdbb._tables.maps.formats import (
    COMPANIONS,
    SHAPEFILE,
    WRITE_AHEAD_LOG,
    ZIP,
    map_format,
    packed_maps,
    saved_edits,
    shapefile_parts,
)
from pdbb._tables.maps.layer import damaged


def unpacked(path: Path, content: bytes) -> Iterator[tuple[str, dict[str, bytes]]]:
    """The name of each map, and its parts by their endings, with the map itself under none."""
    if map_format(content) == ZIP:
        yield from _packed(path, content)
    else:
        yield path.stem, _loose(path, content)


def _loose(path: Path, content: bytes) -> dict[str, bytes]:
    parts = {"": content}
    with file_errors(path, "read"):
        for suffix, file in (shapefile_parts(path) | saved_edits(path)).items():
            check_count(str(file), file.stat().st_size, MOST_BYTES, tr_later("bytes"))
            parts |= {suffix: file.read_bytes()} if suffix != SHAPEFILE else {}
    return parts


def _packed(path: Path, content: bytes) -> Iterator[tuple[str, dict[str, bytes]]]:
    try:
        archive = Archive(path, content)
        for member in packed_maps(zipfile.ZipFile(BytesIO(content)).namelist()):
            name = member.replace("\\", "/")
            stem = name.rpartition(".")[0]
            parts = {end: archive.read(stem + end) for end in COMPANIONS if stem + end in archive}
            if name + WRITE_AHEAD_LOG in archive:
                parts[WRITE_AHEAD_LOG] = archive.read(name + WRITE_AHEAD_LOG)
            yield PurePosixPath(name).stem, parts | {"": archive.read(name)}
    except TooLarge:
        raise
    except (zipfile.BadZipFile, zlib.error, ValueError, RuntimeError, EOFError):
        raise damaged(path) from None
