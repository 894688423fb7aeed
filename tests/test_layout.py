"""The rules of the layout that import-linter cannot see, as it reads neither Cython nor stubs."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CORE_LAYERS = ["text", "linalg", "model", "kkt", "ipm", "simplex", "mip"]
CYTHON, STUBS = sorted(ROOT.glob("src/*/*.p*")), sorted(ROOT.glob("pdbb/_core/*/*.pyi"))


def test_the_core_imports_only_from_its_own_layer_and_those_below():
    for file in CYTHON + STUBS:
        below = CORE_LAYERS[: CORE_LAYERS.index(file.parent.name) + 1]
        allowed = ("_arrays", "_deadline", "_core ", "_core.blocks", "_core.row_sums", "_core.settings")
        allowed += tuple(f"_core.{layer}{end}" for layer in below for end in ". ")
        imported = re.findall(r"^from pdbb\.(.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
        assert [name for name in imported if not name.startswith(allowed)] == [], file


def test_every_compiled_module_has_a_stub():
    assert [file.parts[-2:] for file in STUBS] == [
        file.with_suffix(".pyi").parts[-2:] for file in CYTHON if file.suffix == ".pyx"
    ]


def test_no_tolerance_is_written_inline():
    small = re.compile(r"(?<!gap: float = )\b[0-9.]+e-(?:[4-9]|[0-9]{2,})\b")
    for file in (*CYTHON, *ROOT.glob("pdbb/_solver/**/*.py")):
        code = re.sub(r'(?s)""".*?"""', "", file.read_text(encoding="utf-8"))
        assert small.findall(code) == [], file
