"""Writing files, with failures as input errors."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pdbb._errors import InputError


@contextmanager
def file_errors(path: Path, action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be {action}: {error.strerror or error}") from None


def as_path(name: str, given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise InputError(f"{name} must be a path, not {given!r:.60}")
    return Path(given)


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Replace the file in one step, so that a failure never leaves half of it."""
    with file_errors(path, "written"):
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def check_writable(path: Path, inputs: Iterable[Path] = (), role: str = "an input") -> None:
    """Refuse a path that `replacing` would fail on, or that is one of the inputs."""
    with file_errors(path, "written"):
        target = Path(os.path.realpath(path))
        if any(_same_file(target, source) for source in inputs):
            raise InputError(f"{path}: is {role}; write to another name")
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: exists and is not a plain file")
        if not target.parent.is_dir():
            raise InputError(f"{path}: there is no folder {target.parent}")
        if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
            raise InputError(f"{path}: there is no permission to write it")


def _same_file(target: Path, other: Path) -> bool:
    if target.exists() and other.exists():
        return target.samefile(other)
    return target == Path(os.path.realpath(other))
