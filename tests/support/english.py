"""Finding English in what should be Portuguese."""

import html
import re
from functools import cache
from pathlib import Path

import openpyxl
from messages import CATALOGUES, read

# Setting keys and their values, flags, file names and quoted cells are the same in every language.
KEPT = re.compile(
    r"--[\w-]+|[\w/.-]*\w[._]\w[\w/.-]*|\"[^\"\n]*\"|'[^'\n]*'"
    r"|\{[^{}\n]*\}|\[[\w|]+\]|\bpdbb \w+|^\s*\w+ +=.*?(?=#|$)",
    re.M,
)
WORD = re.compile(r"[^\W\d_]{2,}")


@cache
def english_words():
    """Those of the messages that no translation has."""
    english, portuguese = set(), set()
    for message in read(CATALOGUES[0]):
        for words, texts in ((english, message.id), (portuguese, message.string if message.id else "")):
            text = texts if isinstance(texts, str) else " ".join(texts)
            words.update(WORD.findall(KEPT.sub(" ", text).lower()))
    return english - portuguese


def english_in(text):
    return sorted(english_words().intersection(WORD.findall(KEPT.sub(" ", text).lower())))


def text_of_file(path):
    path = Path(path)
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        cells = [cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, str)]
        return "\n".join([*book.sheetnames, *cells]).replace("_", " ")
    text = path.read_text(encoding="utf-8-sig")
    if path.suffix != ".html":
        return text.replace("_", " ") if path.suffix == ".csv" else text
    text = re.sub(r"(?s)<style>.*?</style>|<script.*?</script>", "", text)
    return html.unescape(
        "\n".join([*re.findall(r'(?:title|aria-label)="(.*?)"', text), re.sub(r"<[^>]*>", "\n", text)])
    )
