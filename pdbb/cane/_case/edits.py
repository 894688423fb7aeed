"""Keys that change a case's tables, as `--set` and `--vary` take them beside the settings.

A key is periods.COLUMN, or periods.COLUMN.PERIOD; rules.RULE.min, .max or .penalty; max_new_area_ha, or
max_new_area_ha.VARIETY; or yields. A value with a sign and a percent sign changes what the table has.
"""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from pdbb._errors import InputError
from pdbb._language import tr
from pdbb._spelling import did_you_mean, fold, nearest
from pdbb._tables.faults import listed, quoted
from pdbb._tables.words import spellings
from pdbb.cane._case.format import setting_values as kinds
from pdbb.cane._case.format.period_names import period_names
from pdbb.cane._case.format.settings import NET_MEASURES, QUALITIES, known_key
from pdbb.cane._case.parts import Parts
from pdbb.cane._case.quantities import QUANTITIES
from pdbb.cane._case.reading.links import variety_names
from pdbb.cane._case.rules import Rule

Value: TypeAlias = float | str | None  # a number; a share such as "55%"; a change such as "-10%"; or no limit
YIELDS, NEW_AREA = "yields", "max_new_area_ha"
_SECTIONS = spellings(
    ("periods", "períodos"), ("rules", "regras"), (YIELDS, "produtividades", "TCH"), (NEW_AREA,)
)
_PERIOD_COLUMNS = spellings(
    ("min_cane_t", "moagem mínima"), ("max_cane_t", "moagem máxima"), ("max_distance_km", "raio médio máximo")
)
_RULE_CELLS = spellings(("min", "mínimo"), ("max", "máximo"), ("penalty", "penalidade"))
_PERCENT = re.compile(r"\s*([-+−]?)\s*([0-9]+(?:[.,][0-9]+)?)\s*%\s*")


def setting_key(text: str) -> str | None:
    """Return the setting that a text names, or None.

    A limit may be named without `limits.`, as a clash prints it.
    """
    return known_key(text) or known_key(f"limits.{text}")


def is_edit(key: str) -> bool:
    """Return whether a key changes a table, and is not a setting."""
    return fold(key.partition(".")[0]) in _SECTIONS


def edit_key(text: str, parts: Parts) -> str | None:
    """Return the standard spelling of a key that changes a table, or None if it is no such key."""
    head, _, rest = text.partition(".")
    if (rule_key := _rule_key(text, parts)) or not (section := _SECTIONS.get(fold(head))):
        return rule_key
    if section == "rules":
        names = [rule[0] for rule in parts.rules]
        if found := _rule_key(rest, parts):
            return found
        raise InputError(_unknown(text, tr("the case has no rule {name}", name=quoted(rest)), rest, names))
    if section == NEW_AREA and rest:
        if not (variety := variety_names(parts.varieties).meaning(rest)):
            varieties = parts.varieties["variety"].tolist()
            raise InputError(
                _unknown(text, tr("the case has no variety {name}", name=quoted(rest)), rest, varieties)
            )
        return f"{NEW_AREA}.{variety}"
    if section != "periods":
        return None if rest else section
    name, _, period = rest.partition(".")
    if parts.periods is None:
        raise InputError(tr("{key}: the case has no periods", key=text))
    if not (column := _PERIOD_COLUMNS.get(fold(name))):
        columns = list(dict.fromkeys(_PERIOD_COLUMNS.values()))
        raise InputError(
            _unknown(text, tr("the periods have no limit {name}", name=quoted(name)), name, columns)
        )
    labels = parts.periods["period"].tolist()
    if period and not period_names(labels).meaning(period):
        raise InputError(
            _unknown(text, tr("the case has no period {name}", name=quoted(period)), period, labels)
        )
    return f"periods.{column}.{period_names(labels).meaning(period)}" if period else f"periods.{column}"


def edit_value(key: str, given: Any) -> Value:
    """Parse the value given for such a key into its standard form."""
    if given is None:
        return None
    try:
        if percent := isinstance(given, str) and _PERCENT.fullmatch(given):
            sign, size = percent[1].replace("−", "-"), float(percent[2].replace(",", "."))
            if sign == "-" and size > 100:
                raise InputError(tr("cannot fall by more than 100%"))
            if sign or not size:
                return f"{float(sign + str(size)):+z.12g}%"
            if key.startswith("rules.") and not key.endswith(".penalty"):
                return f"{size:.12g}%"
            raise InputError(tr("a change needs its sign, as in -10% or +5%"))
        number = float((kinds.signed if key.startswith("rules.") else kinds.amount)(given, None))
        if key == YIELDS and number:
            raise InputError(tr("a change needs its sign, as in -10% or +5%"))
        return "+0%" if key == YIELDS else number
    except InputError as error:
        raise InputError(
            tr("{key} is {shown}: {error}", key=key, shown=quoted(str(given)), error=error)
        ) from None


def edited(parts: Parts, edits: Mapping[str, Value]) -> Parts:
    """Return the parts with these edits made.

    Keys and values are as `edit_key` and `edit_value` give them.
    """
    for key, value in edits.items():
        section, _, rest = key.partition(".")
        if section == "rules":
            name, _, cell = rest.rpartition(".")
            rules = (
                _edited_rule(key, Rule(*rule), cell, value) if rule[0] == name else rule
                for rule in parts.rules
            )
            parts = parts._replace(rules=tuple(map(tuple, rules)))
        elif section == "periods":
            assert parts.periods is not None
            column, _, period = rest.partition(".")
            parts = parts._replace(periods=_with(parts.periods, column, value, "period", period))
        elif section == NEW_AREA:
            parts = parts._replace(varieties=_with(parts.varieties, NEW_AREA, value, "variety", rest))
        elif value is not None:
            plots, varieties, yields = (
                _with(table, "yield_t_ha", value) if table and "yield_t_ha" in table else table
                for table in (parts.plots, parts.varieties, parts.yields)
            )
            parts = parts._replace(plots=plots or {}, varieties=varieties or {}, yields=yields)
    return parts


def _rule_key(text: str, parts: Parts) -> str | None:
    """Return the key of the rule's cell that a text names, or None.

    A rule with one bound needs only its name.
    """
    rules = {fold(rule[0]): Rule(*rule) for rule in parts.rules} | {
        rule[0]: Rule(*rule) for rule in parts.rules
    }
    if rule := rules.get(text) or rules.get(fold(text)):
        if len(rule.bounds) > 1:
            raise InputError(
                tr("the rule {name} has two bounds; name one, as in {name}.min or {name}.max", name=rule.name)
            )
        return f"rules.{rule.name}.{rule.bounds[0][0]}"
    name, _, cell = text.rpartition(".")
    if (rule := rules.get(name) or rules.get(fold(name))) and fold(cell) in _RULE_CELLS:
        return f"rules.{rule.name}.{_RULE_CELLS[fold(cell)]}"
    return None


def _unknown(key: str, fault: str, name: str, known: list[str]) -> str:
    mend = did_you_mean(nearest(name, known, 0.5))
    if known and not mend:
        mend = tr("; it has {headers}", headers=listed(known))
    return f"{key}: {fault}{mend}"


def _is_change(value: Value) -> bool:
    return isinstance(value, str) and value[0] in "+-"


def _changed(old: Any, value: Value) -> Any:
    if isinstance(value, str):
        return old * (1 + float(value[:-1]) / 100)
    return np.nan if value is None else value


def _with(table: dict[str, Any], column: str, value: Value, by: str = "", name: str = "") -> dict[str, Any]:
    """Return the table with a column changed, in the row whose `by` is `name`, or without a name in every
    row.
    """
    is_meant = table[by] == name if name else True
    if by and _is_change(value) and np.isnan(table[column][is_meant]).all():
        raise InputError(
            tr("{column} is blank there, so there is nothing to change; give a number", column=column)
        )
    return {**table, column: np.where(is_meant, _changed(table[column], value), table[column])}


def _edited_rule(key: str, rule: Rule, cell: str, value: Value) -> Rule:
    """Return the rule with its min, its max or its penalty changed."""
    bounds = {side: (bound, is_share) for side, bound, is_share in rule.bounds}
    old, is_share = (rule.penalty, False) if cell == "penalty" else bounds.get(cell, (None, False))
    if _is_change(value) and old is None:
        raise InputError(tr("{key}: the rule has no such value to change; give a number", key=key))
    new: float | None
    if isinstance(value, str) and not _is_change(value):
        is_share = rule.quantity not in QUALITIES  # 14% of POL is 14
        if is_share and (not rule.tests or QUANTITIES[rule.quantity].is_mean):
            raise InputError(tr("{key}: this rule cannot take a share; give a number", key=key))
        new = float(value[:-1]) / (100 if is_share else 1)
    elif is_share and isinstance(value, float) and value:
        raise InputError(tr("{key} is a share; write it as one, such as 55%", key=key))
    else:
        new = None if value is None else float(_changed(old, value))
    if new is not None and new < 0 and (cell == "penalty" or rule.quantity not in NET_MEASURES):
        raise InputError(f"{key}: " + tr("{cell} is negative", cell=quoted(f"{new:g}")))
    if cell == "penalty":
        return rule._replace(penalty=new)
    changed = {**bounds, cell: (new, is_share)}
    return rule._replace(
        bounds=tuple(
            (side, one[0], one[1])
            for side in ("min", "max")
            if (one := changed.get(side)) and one[0] is not None
        )
    )
