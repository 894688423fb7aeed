"""From an export to all that its draft says."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pdbb._sizes import check_shape
from pdbb._tables.faults import refuse
from pdbb._tables.reading import load_table
from pdbb._tables.rules import toml_key
from pdbb._tables.table import Table
from pdbb.cane._case.examples import TIME_LIMIT, WHY_A_TIME_LIMIT
from pdbb.cane._case.format.schema import PLOTS_2
from pdbb.cane._case.format.settings import REQUIRED, entries, missing_setting, parse_settings
from pdbb.cane._case.reading.wanted import wanted_table
from pdbb.cane._draft.agronomy import blanks, period_notes, variety_notes
from pdbb.cane._draft.lines import Line, Section
from pdbb.cane._draft.survey import Survey
from pdbb.cane._draft.values import named_periods, purposes, standing_varieties, unknown_values

_START = {"format": 2, "objective": "margin"}
_SOURCE = "--set"


@dataclass(frozen=True, eq=False)
class Draft:
    export: Path
    table: Table  # as it was read, with every row
    sections: list[Section]
    varieties: dict[str, tuple[int, float]]  # the plots and the area of each that stands
    facts: dict[str, str]


def draft_case(export: Path, overrides: Mapping[str, Any]) -> Draft:
    """`overrides` are settings that the user has decided already."""
    settings = _settings(overrides)
    wanted = wanted_table("plots", settings)
    whole = load_table(export, wanted)
    refuse([] if len(whole) else [f"{whole.source}: the table has no rows"])
    check_shape(whole.source, len(whole), 1)
    survey = Survey(whole, wanted, has_seasons="seasons.count" in settings)
    table, area = survey.table, survey.area

    varieties = standing_varieties(table, area)
    own = [Line(_dotted(key), value) for key, value in settings.items()]
    open_sections = [
        *survey.column_sections(),
        *survey.defaults(),
        *survey.contradictions(),
        *unknown_values(table, area),
        *purposes(table, area),
        *blanks(has_burnt_cane=bool((PLOTS_2.column("harvest").parse(table)[0] == 1).any())),
    ]
    given = {line.key for line in own}
    sections = [Section(f"A case drafted from {export.name}.", own)]
    for section in open_sections:
        lines = [line for line in section.lines if line.key not in given]
        if lines or (section.is_open and not section.lines):
            sections.append(replace(section, lines=lines))
    sections += [period_notes(named_periods(table)), variety_notes(bool(varieties))]
    sections.append(Section(f"Plan it with {TIME_LIMIT}: {WHY_A_TIME_LIMIT}.", []))
    return Draft(export, replace(whole, decimal_mark=table.decimal_mark), sections, varieties, survey.facts())


def _settings(overrides: Mapping[str, Any]) -> dict[str, Any]:
    parsed = parse_settings(_SOURCE, list(entries(_SOURCE, _START)), list(entries(_SOURCE, overrides)))
    to_come = [missing_setting(_SOURCE, key) for key in REQUIRED]
    refuse([fault for fault in parsed.faults if fault not in to_come])
    refuse([] if parsed.values["format"] == 2 else [f"{_SOURCE}: a draft is always of format 2"])
    return {key: value for key, value in parsed.values.items() if key in parsed.given}


def _dotted(key: str) -> str:
    """The last part of a key of `values` or `skip` is the user's word, and may need quotes."""
    return ".".join(map(toml_key, key.split(".", 3 if key.startswith("values.") else 2)))
