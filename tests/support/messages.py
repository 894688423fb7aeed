"""The messages in the source. Run as a script, it brings each catalogue up to date with them."""

import ast
import io
import re
from pathlib import Path

import jinja2
from babel.messages import Catalog, pofile
from jinja2 import nodes

SOURCE = Path(__file__).resolve().parents[2] / "pdbb"
CATALOGUES = sorted(SOURCE.glob("_language/*/pdbb.po"))
TEMPLATES = sorted(file for suffix in ("html", "svg") for file in SOURCE.rglob(f"*.{suffix}"))
MARKS = {"tr": 1, "tr_later": 1, "tr_plural": 2, "tr_in": 2}  # with how many texts each begins
_PLACEHOLDERS = re.compile(rb'(?m)^"(?:Report-|POT?-|Last-Translator|Language-Team|Generated-By).*\n')


def _in_python(file):
    """Babel's own extractor does not look into f-strings before Python 3.12."""
    calls = [node for node in ast.walk(ast.parse(file.read_bytes())) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        texts = call.args[: MARKS.get(getattr(call.func, "id", ""), 0)]
        if texts and all(isinstance(text, ast.Constant) for text in texts):
            yield call.func.id, [text.value for text in texts]


def _in_template(file):
    for call in jinja2.Environment().parse(file.read_text(encoding="utf-8")).find_all(nodes.Call):
        if getattr(call.node, "name", "") == "tr" and isinstance(call.args[0], nodes.Const):
            yield "tr", [call.args[0].value]


def extracted():
    found = Catalog()
    for file in sorted([*SOURCE.rglob("*.py"), *TEMPLATES]):
        for mark, texts in (_in_python if file.suffix == ".py" else _in_template)(file):
            message = tuple(texts) if mark == "tr_plural" else texts[-1]
            place = file.relative_to(SOURCE.parent).as_posix(), None
            found.add(message, locations=[place], context=texts[0] if mark == "tr_in" else None)
    return found


def read(file):
    with file.open("rb") as source:
        return pofile.read_po(source, abort_invalid=True)


def write(file, catalogue):
    for message in catalogue:
        message.flags.discard("python-format")  # a percent sign is only that
    pofile.write_po(content := io.BytesIO(), catalogue, width=110, ignore_obsolete=True)
    file.write_bytes(_PLACEHOLDERS.sub(b"", content.getvalue()))


if __name__ == "__main__":
    for file in CATALOGUES:
        catalogue = read(file)
        catalogue.update(extracted(), no_fuzzy_matching=True, update_creation_date=False)
        write(file, catalogue)
