"""The cases that ship with the package."""

from importlib.resources import files
from pathlib import Path

from pdbb._errors import InputError
from pdbb.cane._folder import write_folder


def write_example(name: str, folder: Path) -> None:
    examples = {entry.name: entry for entry in (files("pdbb.cane") / "examples").iterdir()}
    if name not in examples:
        raise InputError(f"there is no example {name!r}; choose from {', '.join(sorted(examples))}")
    write_folder(folder, {file.name: file.read_text(encoding="utf-8") for file in examples[name].iterdir()})
