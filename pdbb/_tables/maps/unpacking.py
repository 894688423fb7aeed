"""A map as plain files under plain names. GDAL reads much into a path, and would follow a link in a file."""

import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from io import BytesIO
from pathlib import Path, PurePosixPath

from pdbb._errors import InputError
from pdbb._files import file_errors
from pdbb._language import tr, tr_later
from pdbb._sizes import MOST_BYTES, TooLarge, check_count
from pdbb._tables.files.archive import Archive
from pdbb._tables.files.text import decode
from pdbb._tables.maps.formats import (
    COMPANIONS,
    GEOJSON,
    KML,
    SHAPEFILE,
    ZIP,
    map_format,
    packed_maps,
    shapefile_parts,
)

_LINKED_SYSTEM = re.compile(r'"(?:href|url)"(?=\s*:)', re.IGNORECASE)
_SYSTEM = re.compile(r'"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*\}', re.IGNORECASE)


def unpacked(path: Path, content: bytes, folder: Path) -> Iterator[tuple[str, Path]]:
    """The name and the file of each map that `path` holds."""
    maps = _packed(path, content) if map_format(content) == ZIP else [(path.stem, _loose(path, content))]
    for number, (name, parts) in enumerate(maps):
        kind = map_format(parts[""])
        if kind in (None, ZIP):
            raise damaged(path)
        files = _shapefile(path, parts) if kind == SHAPEFILE else {kind: _cleaned(path, kind, parts[""])}
        for suffix, part in files.items():
            with file_errors(folder, "written"):
                (folder / f"map{number}{suffix}").write_bytes(part)
        yield name, folder / f"map{number}{kind}"


def damaged(path: Path) -> InputError:
    return InputError(
        tr("{path}: cannot be read as a map; it is damaged or cut short, so export it again", path=path)
    )


def _loose(path: Path, content: bytes) -> dict[str, bytes]:
    """By suffix, with the map itself under none."""
    parts = {"": content}
    with file_errors(path, "read"):
        for suffix, file in shapefile_parts(path).items():
            check_count(str(file), file.stat().st_size, MOST_BYTES, tr_later("bytes"))
            parts |= {suffix: file.read_bytes()} if suffix in COMPANIONS else {}
    return parts


def _packed(path: Path, content: bytes) -> Iterator[tuple[str, dict[str, bytes]]]:
    try:
        archive = Archive(path, content)
        for member in packed_maps(zipfile.ZipFile(BytesIO(content)).namelist()):
            name = member.replace("\\", "/")
            stem = name.rpartition(".")[0]
            parts = {end: archive.read(stem + end) for end in COMPANIONS if stem + end in archive}
            yield PurePosixPath(name).stem, parts | {"": archive.read(name)}
    except TooLarge:
        raise
    except (zipfile.BadZipFile, zlib.error, ValueError, RuntimeError, EOFError):
        raise damaged(path) from None


def _shapefile(path: Path, parts: Mapping[str, bytes]) -> dict[str, bytes]:
    for suffix in (".shx", ".dbf"):
        if suffix not in parts:
            raise InputError(
                tr(
                    "{path}: the shapefile's {suffix} file is missing; keep all its files together, "
                    "under one name",
                    path=path,
                    suffix=suffix,
                )
            )
    if len(parts[""]) < 2 * int.from_bytes(parts[""][24:28]):  # GDAL would give the last features no shapes
        raise damaged(path)
    files = {".cpg": _encoding(parts[".dbf"]), SHAPEFILE: parts[""]}
    return files | {suffix: parts[suffix] for suffix in COMPANIONS if parts.get(suffix)}


def _encoding(attributes: bytes) -> bytes:
    """For a shapefile that does not say. Text that is valid UTF-8 is so by no chance."""
    with suppress(UnicodeDecodeError):
        attributes[int.from_bytes(attributes[8:10], "little") :].decode("utf-8")
        return b"UTF-8"
    return b"1252"


def _cleaned(path: Path, kind: str, content: bytes) -> bytes:
    if kind not in (GEOJSON, KML):
        return content
    text = decode(path, content).lstrip()
    if kind == KML:
        return re.sub(r"^<\?xml.*?\?>", '<?xml version="1.0" encoding="UTF-8"?>', text).encode("utf-8")
    return _SYSTEM.sub(lambda crs: '"crs":null' if _LINKED_SYSTEM.search(crs[0]) else crs[0], text).encode(
        "utf-8"
    )
