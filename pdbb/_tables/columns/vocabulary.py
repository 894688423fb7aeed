"""What a column's texts mean, and the setting that would take those that mean nothing known."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from pdbb._arrays import Flags
from pdbb._language import tr
from pdbb._spelling import did_you_mean, nearest
from pdbb._tables.faults import listed, quoted
from pdbb._tables.rules import OTHERWISE
from pdbb._tables.table import Table

T = TypeVar("T")


@dataclass(frozen=True)
class Vocabulary(Generic[T]):
    """What the texts of a column mean.

    `meaning` gives None for a text that it does not know. The other fields are for messages.
    """

    meaning: Callable[[str], T | None]
    words: Sequence[str]
    others: Mapping[str, str] = field(default_factory=dict)  # the word for each further spelling
    kind: str = ""  # what a text must be, if not just one of the words
    remark: str = ""

    def likely(self, text: str) -> str | None:
        """Return the word that an unknown text was probably meant to be, or None."""
        meanings = {word: word for word in self.words} | dict(self.others)
        return None if self.kind else meanings.get(nearest(text, meanings) or "")

    def complaint(self, text: str) -> str:
        """Say what an unknown text should have been."""
        words = listed(self.words)
        kind = self.kind or tr("one of {words}", words=words)
        if not text:
            return tr("is blank, but must be {kind}", kind=kind)
        return (
            tr("{text} is not {kind}", text=quoted(text), kind=kind)
            + self.remark
            + did_you_mean(self.likely(text))
        )


def interpret(
    table: Table, column: str, texts: Sequence[str], vocabulary: Vocabulary[T], needed: Flags
) -> tuple[dict[str, T], list[str]]:
    """Return the meaning of each text that has one, and the faults of the `needed` rows that have none."""
    rules, faults = table.rules, []
    excused = set()  # the fault is the setting's
    for key, word in rules.words(column):
        if vocabulary.meaning(word) is None:
            faults.append(
                tr(
                    "{source}: in the setting {key}, {complaint}",
                    source=table.source,
                    key=key,
                    complaint=vocabulary.complaint(word),
                )
            )
            excused.add(word)
    meanings, unknown = {}, set()
    for text in set(texts) - excused:
        meaning = vocabulary.meaning(text)
        if meaning is None and text and column in rules.otherwise:
            meaning = vocabulary.meaning(rules.otherwise[column])
        elif meaning is None:
            unknown.add(text)
        if meaning is not None:
            meanings[text] = meaning
    if unknown:
        wrong = np.array([text in unknown for text in texts]) & needed
        faults += unknown_words(table, column, texts, vocabulary, wrong)
    return meanings, faults


def unknown_words(
    table: Table, column: str, texts: Sequence[str], vocabulary: Vocabulary[T], wrong: Flags
) -> list[str]:
    """Return a message for each unknown word in the `wrong` rows, and one on the settings that take them."""
    messages = table.faults(column, wrong, lambda row: vocabulary.complaint(texts[row]), texts.__getitem__)
    if not messages or not table.rules.table or not vocabulary.words:
        return messages
    text = texts[int(wrong.argmax())]
    word = vocabulary.likely(text) or vocabulary.words[0]
    one = table.rules.line("values", column, word, value=[text])
    rest = table.rules.line("values", column, OTHERWISE, value=vocabulary.words[-1])
    mend = tr(
        "say what a value means with a setting such as {one}, or what all the rest do with {rest}",
        one=one,
        rest=rest,
    )
    return [*messages, f"{table.whole_column(column)}: {mend}"]
