"""The settings on how to read one table, and the lines of settings that messages suggest."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pdbb._spelling import fold
from pdbb._tables.toml_text import toml_key, toml_value
from pdbb._tables.words import means_nothing

OTHERWISE = "otherwise"
SECTIONS = ("columns", "defaults", "values", "skip")


@dataclass(frozen=True)
class Rules:
    """The settings on how to read one table.

    `table` is its name in the settings, or blank for a table that no setting speaks of. In an export, N/A and
    the like are blank in every column, and one header may feed two columns.
    """

    table: str = ""
    is_export: bool = False
    decimal_mark: str | None = None
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # headers, by column
    defaults: Mapping[str, Any] = field(default_factory=dict)  # by column
    values: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)  # by column and word
    otherwise: Mapping[str, str] = field(default_factory=dict)  # by column
    skip: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # values, by header
    blanks: frozenset[str] = frozenset()  # further words that mean blank, folded
    crs: str | None = None  # of a map, as is the next
    layer: str | None = None
    derived: frozenset[str] = frozenset()  # columns whose blanks come from a map
    date_order: str | None = None
    also_read: tuple[str, ...] = ()  # headers that something else names, so neither unused nor misspelt

    def supplies(self, column: str) -> bool:
        """Return whether a default or a map gives the column's values, so that a table may lack it."""
        return column in self.defaults or column in self.derived

    def means_nothing(self, text: str, lenient: bool = False) -> bool:
        """Return whether the text stands for a blank. If `lenient`, it is judged as in an export."""
        return means_nothing(text, lenient or self.is_export) or fold(text) in self.blanks

    def key(self, section: str, *names: str) -> str:
        """Return the dotted key of one of this table's settings, such as `columns.plots.area_ha`."""
        return ".".join((section, self.table, *map(toml_key, names)))

    def line(self, section: str, *names: str, value: Any) -> str:
        """Return that setting with a value, as a line of TOML for a message to suggest."""
        return f"{self.key(section, *names)} = {toml_value(value)}"

    def words(self, column: str) -> Iterator[tuple[str, str]]:
        """Yield the key and the word of each setting that would put a word in the column."""
        for word in self.values.get(column, ()):
            yield self.key("values", column, word), word
        if column in self.otherwise:
            yield self.key("values", column, OTHERWISE), self.otherwise[column]
        if column in self.defaults:
            yield self.key("defaults", column), self.defaults[column]


def rules_for(table: str, settings: Mapping[str, Any], is_export: bool, blanks: frozenset[str]) -> Rules:
    """Pick out of a case's settings, which are by dotted key, those on how to read the named table."""

    def section(name: str) -> dict[str, Any]:
        prefix = f"{name}.{table}."
        return {key.removeprefix(prefix): v for key, v in settings.items() if key.startswith(prefix)}

    values: dict[str, dict[str, tuple[str, ...]]] = {}
    otherwise = {}
    for key, given in section("values").items():
        column, _, word = key.partition(".")
        if word == OTHERWISE:
            otherwise[column] = given
        else:
            values.setdefault(column, {})[word] = given
    mark = settings.get("decimal_mark")
    return Rules(
        table,
        is_export,
        mark,
        section("columns"),
        section("defaults"),
        values,
        otherwise,
        section("skip"),
        blanks,
        settings.get("map.crs"),
        settings.get("map.layer"),
        date_order=settings.get("date_order"),
    )
