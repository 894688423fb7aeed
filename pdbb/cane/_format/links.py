"""Each table's values, with the names that it takes from another table checked and spelt as there."""

from collections.abc import Sequence

import numpy as np

from pdbb._arrays import Flags
from pdbb.cane._faults import listed, quoted, refuse, warn
from pdbb.cane._format.cells import text_of
from pdbb.cane._format.columns import each_distinct, not_one_of, repeats
from pdbb.cane._format.schema import AREA, HARVESTS, MATURITIES, PLOTS, VARIETIES, YIELDS, Arrays
from pdbb.cane._format.table import Table
from pdbb.cane._format.words import Key, means_nothing, plain, variety_key


def read_varieties(table: Table, faults: list[str]) -> Arrays:
    varieties, found = VARIETIES.read(table)
    faults += found
    varieties["maturity"] = np.array(("", *MATURITIES), dtype=object)[varieties["maturity"]]
    return varieties


def read_yields(table: Table, varieties: Arrays | None, faults: list[str]) -> Arrays:
    yields, found = YIELDS.read(table)
    faults += found
    labels = yields["environment"].tolist()
    nothing = np.array([bool(label) and means_nothing(label) for label in labels])
    faults += table.faults("environment", nothing, lambda row: f"{quoted(labels[row])} is no environment")
    _respell(yields, "environment", labels, plain)
    if varieties is not None:
        names = _names(varieties, "variety")
        unknown = _respell(yields, "variety", names, variety_key)
        faults += table.faults("variety", unknown, lambda row: not_one_of(yields["variety"][row], names))
    pairs = list(zip(yields["variety"].tolist(), yields["environment"].tolist(), strict=True))
    first = repeats(pairs)
    faults += table.faults(
        "variety",
        (first >= 0) & np.array(list(map(all, pairs))),
        lambda row: (
            f"{' in '.join(map(quoted, pairs[row]))} is already in row {table.row_numbers[first[row]]}"
        ),
    )
    no_cane = "is 0, so the pair may be planted and gives no cane; to forbid it, remove the row"
    warn(*table.faults("yield_t_ha", yields["yield_t_ha"] == 0, lambda _: no_cane))
    return yields


def read_plots(table: Table, varieties: Arrays | None, yields: Arrays | None, faults: list[str]) -> Arrays:
    area, found = AREA.parse(table)
    table = _with_area(table, area > 0)
    plots, found = PLOTS.read(table, area_ha=(area[area > 0], found))
    faults += found
    plots["harvest"] = np.array(HARVESTS, dtype=object)[plots["harvest"]]
    plots["replant"] = plots["replant"] != 1
    _warn_of_blank_replants(table, plots["replant"])
    if yields is not None:
        labels = sorted(_names(yields, "environment"))
        unknown = _respell(plots, "environment", labels, plain)
        why = " (the environments that have yields), so no variety may be planted there"
        faults += table.faults(
            "environment",
            unknown,
            lambda row: _before_mend(not_one_of(plots["environment"][row], labels), why),
        )
    if varieties is not None:
        faults += _link_current(table, plots, _names(varieties, "variety"))
    return plots


def _before_mend(message: str, remark: str) -> str:
    head, divider, mend = message.partition("; did you mean")
    return head + remark + divider + mend


def _names(arrays: Arrays, column: str) -> list[str]:
    return [name for name in dict.fromkeys(arrays[column].tolist()) if name]


def _respell(arrays: Arrays, column: str, words: Sequence[str], key: Key) -> Flags:
    """Spell the column as the first of the words with the same key, and flag the text that has none."""
    spelling = {key(word): word for word in reversed(words)} | {"": ""}
    texts = arrays[column].tolist()
    distinct = set(texts)
    if any(spelling.get(key(text), text) != text for text in distinct):
        arrays[column] = np.array(each_distinct(lambda t: spelling.get(key(t), t), texts), dtype=object)
    unknown = {text for text in distinct if key(text) not in spelling}
    return np.array([text in unknown for text in texts]) if unknown else np.zeros(len(texts), bool)


def _with_area(table: Table, kept: Flags) -> Table:
    """Without the plots whose area is zero or blank: their other cells need not make sense."""
    if kept.all():
        return table
    refuse([] if kept.any() else [f"{table.source}: no plot has an area"])
    parts = [table.columns[header] for header in table.headers("plot")]
    names = [
        "/".join(text_of(part[row]) for part in parts).strip("/") or f"(row {table.row_numbers[row]})"
        for row in np.flatnonzero(~kept).tolist()
    ]
    counted = "1 plot has no area and is" if len(names) == 1 else f"{len(names):,} plots have no area and are"
    warn(f"{table.source}: {counted} left out: {listed(names)}")
    return table.only(kept)


def _warn_of_blank_replants(table: Table, replant: Flags) -> None:
    """Someone who marks only the plots to replant means the blanks as no."""
    for header in table.headers("replant") if replant.all() else ():
        if set(map(bool, map(text_of, table.columns[header]))) == {True, False}:
            warn(f"{table.source}, column {header}: a blank means yes, so every plot is replanted")


def _link_current(table: Table, plots: Arrays, names: list[str]) -> list[str]:
    unknown = _respell(plots, "current_variety", names, variety_key)
    current, standing = plots["current_variety"], ~plots["replant"]
    if (leaving := unknown & ~standing).any():  # mills do pull out varieties that they no longer plant
        others = list(dict.fromkeys(current[leaving].tolist()))
        row = int(leaving.argmax())
        rest = f" Likewise {listed(others[1:])}." if others[1:] else ""
        message = _before_mend(not_one_of(current[row], names), ", so it only counts as replaced")
        warn(f"{table.place(row, 'current_variety')}: {message}{rest}")
    if standing.any() and not table.headers("current_variety"):
        return [f"{table.source}: the column current_variety is missing, but some plots are not replanted"]
    faults = table.faults("current_variety", unknown & standing, lambda row: not_one_of(current[row], names))
    needed = "names no variety, but the plot is not replanted"
    return faults + table.faults("current_variety", standing & (current == ""), lambda _: needed)
