"""The varieties and the yields, and how a name from another table is found among theirs."""

from collections import Counter
from collections.abc import Container, Sequence

import numpy as np

from pdbb._arrays import Flags
from pdbb._language import tr
from pdbb._spelling import plain
from pdbb._tables.cells import few_and_places
from pdbb._tables.columns.schema import Arrays
from pdbb._tables.columns.text import repeats
from pdbb._tables.columns.vocabulary import Vocabulary, interpret
from pdbb._tables.faults import quoted, warn
from pdbb._tables.table import Table
from pdbb._tables.words import name_key
from pdbb.cane._case.format.schema import MATURITIES, VARIETIES, YIELDS
from pdbb.cane._case.format.spellings import is_blank_in_export, unpadded_key


def read_varieties(table: Table, faults: list[str]) -> Arrays:
    """Parse the table of varieties, and add its faults to `faults`."""
    varieties, found = VARIETIES.read(table)
    faults += found
    varieties["maturity"] = np.array(("", *MATURITIES), dtype=object)[varieties["maturity"]]
    return varieties


def read_yields(table: Table, varieties: Arrays | None, faults: list[str]) -> Arrays:
    """Parse the table of yields, link it to the varieties, and add its faults to `faults`."""
    yields, found = YIELDS.read(table)
    faults += found
    labels = yields["environment"].tolist()
    nothing = np.array([bool(label) and table.rules.means_nothing(label) for label in labels])
    faults += table.faults(
        "environment", nothing, lambda row: tr("{value} is no environment", value=quoted(labels[row]))
    )
    faults += respell(table, yields, "environment", environment_names(labels))
    if varieties is not None:
        faults += respell(table, yields, "variety", variety_names(varieties))
    faults += repeated_pairs(table, yields, "environment")
    no_cane = tr("is 0, so the pair may be planted and gives no cane; to forbid it, remove the row")
    warn(*table.faults("yield_t_ha", yields["yield_t_ha"] == 0, lambda _: no_cane))
    return yields


def repeated_pairs(table: Table, arrays: Arrays, column: str) -> list[str]:
    """Return a fault for each row that repeats an earlier row's variety and value in that column."""
    pairs = list(zip(arrays["variety"].tolist(), arrays[column].tolist(), strict=True))
    first = repeats(pairs)

    def again(row: int) -> str:
        (variety, where), number = map(quoted, pairs[row]), table.row_numbers[first[row]]
        return tr(
            "{variety} in {where} is already in row {number}", variety=variety, where=where, number=number
        )

    return table.faults("variety", (first >= 0) & np.array(list(map(all, pairs))), again, pairs.__getitem__)


def environment_names(labels: Sequence[str]) -> Vocabulary[str]:
    """Return a vocabulary of these environments, in which each is spelt as it first is."""
    distinct = [label for label in dict.fromkeys(labels) if label]
    spelling = {plain(label): label for label in reversed(distinct)} | {"": ""}

    def meaning(text: str) -> str | None:
        return spelling.get(plain(text), "" if is_blank_in_export(text) else None)

    return Vocabulary(meaning, sorted(filter(None, spelling.values())))


def variety_names(varieties: Arrays, strictly: Container[str] = ()) -> Vocabulary[str]:
    """Return a vocabulary of the varieties.

    CTC04 means CTC4, unless both are listed or it is among the texts to be taken `strictly`.
    """
    names = [name for name in dict.fromkeys(varieties["variety"].tolist()) if name]
    spelling = {name_key(name): name for name in reversed(names)} | {"": ""}
    keys = Counter(map(unpadded_key, names))
    unpadded = {unpadded_key(name): name for name in names if keys[unpadded_key(name)] == 1}

    def meaning(text: str) -> str | None:
        name = spelling.get(name_key(text))
        return unpadded.get(unpadded_key(text)) if name is None and text not in strictly else name

    return Vocabulary(meaning, names)


def respell(
    table: Table, arrays: Arrays, column: str, names: Vocabulary[str], needed: Flags | None = None
) -> list[str]:
    """Respell a column of `arrays` as the names are.

    Return the faults of the `needed` rows, by default of all.
    """
    distinct = set(few_and_places(arrays[column])[0])
    if not any(table.rules.words(column)) and all(names.meaning(text) == text for text in distinct):
        return []
    texts = arrays[column].tolist()
    meanings, faults = interpret(
        table, column, texts, names, np.ones(len(texts), bool) if needed is None else needed
    )
    if any(text != meaning for text, meaning in meanings.items()):
        arrays[column] = np.array(list(map(meanings.get, texts, texts)), dtype=object)
    return faults
