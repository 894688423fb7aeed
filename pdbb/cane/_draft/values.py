"""What an export's cells hold: the values that are not known, and the varieties that stand."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from pdbb._arrays import Floats
from pdbb._language import tr
from pdbb._spelling import plain
from pdbb._tables.cells import texts_of
from pdbb._tables.columns.text import Coded, each_distinct
from pdbb._tables.faults import MOST_VALUES, joined_by_or
from pdbb._tables.rules import OTHERWISE
from pdbb._tables.table import Table
from pdbb._tables.words import Key, header_words
from pdbb.cane._case.format.cuts import says_reform
from pdbb.cane._case.format.period_names import with_dates_as_text
from pdbb.cane._case.format.schema import PLOTS_2, WINDOW
from pdbb.cane._case.format.spellings import unpadded_key
from pdbb.cane._draft.lines import Line, Section
from pdbb.cane._report.land import land

# Of a column that tells cane for the mill from seed cane, trials and land that has been given up.
_PURPOSE_WORDS = {"objetivo", "finalidade", "destino", "destinacao", "uso", "situacao", "status", "purpose"}
_PURPOSE_WORDS |= {"safra", "season"}
MOST_PURPOSES = 12


def tally(texts: Sequence[str], area: Floats, key: Key = plain) -> dict[str, tuple[int, float]]:
    """Return each value's count of plots and its area, the largest first.

    Spellings with one `key` go under the one that has most area.
    """
    spelling = {key(text): text for text in reversed(_by_area(texts, area))}
    return _by_area(each_distinct(lambda text: spelling[key(text)], texts), area)


def _by_area(texts: Sequence[str], area: Floats) -> dict[str, tuple[int, float]]:
    plots, areas = Counter(texts), dict.fromkeys(texts, 0.0)
    for text, hectares in zip(texts, area.tolist(), strict=True):
        areas[text] += hectares
    return {text: (plots[text], areas[text]) for text in sorted(areas, key=lambda text: -areas[text])}


def unknown_values(table: Table, area: Floats) -> Iterator[Section]:
    """Yield a section for each column of codes that holds values with no known meaning."""
    for column in PLOTS_2.columns:
        if not isinstance(column, Coded) or column.name in table.rules.otherwise:
            continue
        found = tally(column.readable(table)[0], area)
        vocabulary = column.vocabulary(table, found)
        unknown = [text for text in found if vocabulary.meaning(text) is None]
        if not unknown:
            continue
        meanings = tr("a cut, or 0 if nothing stands") if vocabulary.kind else joined_by_or(vocabulary.words)
        key = table.rules.key("values", column.name, tr("MEANING"))
        lines = [Line(key, [text], land(*found[text]), is_option=True) for text in unknown[:MOST_VALUES]]
        lines.append(
            Line(table.rules.key("values", column.name, OTHERWISE), note=tr("the meaning of all the rest"))
        )
        headers = " + ".join(table.headers(column.name))
        heading = tr(
            "Values of {headers} that are not known. For MEANING put {meanings}; "
            "values of one meaning go in one list.",
            headers=headers,
            meanings=meanings,
        )
        yield Section(heading, lines, is_open=True)


def purposes(table: Table, area: Floats) -> Iterator[Section]:
    """Yield a section that offers to skip rows, for each column that seems to say what the cane is for."""
    for header, cells in table.columns.items():
        if _PURPOSE_WORDS.intersection(header_words(header)) and header not in table.rules.skip:
            found, key = tally(texts_of(cells)[0], area), table.rules.key("skip", header)
            if 1 < len(found) <= MOST_PURPOSES:
                lines = [Line(key, [text], land(*size), is_option=True) for text, size in found.items()]
                yield Section(
                    tr(
                        "Every row is planned, whatever its {header}. To leave some out, list them:",
                        header=header,
                    ),
                    lines,
                )


def named_periods(table: Table) -> list[str]:
    """Return the periods that the plots' windows name."""
    dated = with_dates_as_text(table, *WINDOW)
    names = (name for end in WINDOW for name in PLOTS_2.column(end).parse(dated)[0].tolist())
    return [name for name in dict.fromkeys(names) if name]


def standing_varieties(table: Table, area: Floats) -> dict[str, tuple[int, float]]:
    """Return the count of plots and the area of each variety that stands, the largest first."""
    names = PLOTS_2.column("current_variety").parse(table)[0]
    stands = np.array([bool(name) and not says_reform(name) for name in names], bool) & (
        PLOTS_2.column("cut").parse(table)[0] != 0
    )
    return tally(names[stands].tolist(), area[stands], unpadded_key)
