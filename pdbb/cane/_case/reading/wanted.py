"""A case's table as it is asked for, wherever it comes from."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from pdbb._tables.layout.headers import Wanted
from pdbb._tables.rules import rules_for
from pdbb._tables.table import Table
from pdbb.cane._case.format.schema import SCHEMAS_BY_FORMAT, TITLES
from pdbb.cane._case.format.spellings import BLANKS, EXPORT_BLANKS

Loader: TypeAlias = Callable[[Wanted], Table]


def wanted_table(name: str, settings: Mapping[str, Any]) -> Wanted:
    version = settings["format"]
    rules = rules_for(name, settings, version == 2, EXPORT_BLANKS if version == 2 else BLANKS)
    return Wanted(TITLES[name], SCHEMAS_BY_FORMAT[version][name], rules)
