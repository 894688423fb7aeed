"""The cases that ship with the package."""

from importlib.resources import files
from pathlib import Path

from pdbb._errors import InputError
from pdbb.cane._case.writing import write_case

# For any case with seasons and whole blocks.
TIME_LIMIT = "--time-limit 30"
WHY_A_TIME_LIMIT = "with few blocks, a good plan comes quickly, but a gap of 0.01% may be out of reach"


def write_example(name: str, path: Path) -> None:
    examples = {entry.name: entry for entry in (files("pdbb.cane") / "examples").iterdir()}
    if name not in examples:
        raise InputError(f"there is no example {name!r}; choose from {', '.join(sorted(examples))}")
    write_case(path, {file.name: file.read_text(encoding="utf-8") for file in examples[name].iterdir()})
