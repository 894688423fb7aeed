"""A case as a folder of files."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pdbb._errors import InputError
from pdbb.cane._case import Case
from pdbb.cane._csv import read_csv
from pdbb.cane._faults import UNSUPPORTED
from pdbb.cane._files import file_errors, read_text, write_text
from pdbb.cane._settings import parse_settings

SETTINGS_FILE = "case.toml"
CASE_FILES = (SETTINGS_FILE, "plots.csv", "varieties.csv", "yields.csv")


def read_case(
    path: str | os.PathLike[str],
    *,
    plots: str | os.PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Case:
    """Read a case folder. `plots` is a file to use in place of its own; `settings` override its own."""
    folder = _path("path", path)
    _refuse_workbook(folder)
    settings_file, plots_file, varieties_file, yields_file = (folder / name for name in CASE_FILES)
    with file_errors(folder, "read"):
        if not folder.is_dir():
            cause = "is not a folder" if folder.exists() else "does not exist"
            raise InputError(f"{folder}: {cause}; a case is a folder with {', '.join(CASE_FILES[:3])}")
    layers = {str(settings_file): _read_toml(settings_file), "override": {} if settings is None else settings}
    return Case(
        settings=parse_settings(layers),
        plots=read_csv(plots_file if plots is None else _path("plots", plots)),
        varieties=read_csv(varieties_file),
        yields=read_csv(yields_file) if os.path.lexists(yields_file) else None,
    )


def write_folder(folder: Path, texts: Mapping[str, str]) -> None:
    """Write a case's files, by name. A different case that is there already is never replaced."""
    _refuse_workbook(folder)
    with file_errors(folder, "written"):
        for name in CASE_FILES:
            path = folder / name
            if path.exists() and (name not in texts or path.read_bytes() != texts[name].encode("utf-8")):
                raise InputError(f"{path}: belongs to a different case; remove it or choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        write_text(folder / name, text)


def _path(name: str, given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{name} must be a path, not {type(given).__name__}")
    return Path(given)


def _refuse_workbook(path: Path) -> None:
    if path.suffix.lower() == ".xlsx":
        raise InputError(f"{path}: a case as a workbook {UNSUPPORTED}; use a folder")


def _read_toml(path: Path) -> Mapping[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
