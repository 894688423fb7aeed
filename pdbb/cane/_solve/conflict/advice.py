"""How far a limit must move, in a planner's words."""

from pdbb._language import tr
from pdbb._tables.faults import joined_by_and, listed
from pdbb.cane._model.figures import in_unit
from pdbb.cane._model.limit import PLOTS, VARIETIES, Cap, Limit
from pdbb.cane._solve.conflict.moves import Move
from pdbb.cane._solve.conflict.places import labels_of

ALL_DECIMALS = 8


def advice(move: Move) -> str:
    limit, change = move.limit, _change(move)
    if move.is_least:
        if move.start is None:
            extreme = tr("the least that will do")
        else:
            extreme = tr("the highest attainable") if limit.side == "min" else tr("the lowest attainable")
        if limit.unit in (PLOTS, VARIETIES):
            return f"{change}, {extreme}."
        step = _shown(limit, move.step)
        return tr("{change}, {extreme} to within {step}.", change=change, extreme=extreme, step=step)
    if move.too_little is None:
        return tr("{change}; a smaller change may do.", change=change)
    value = _shown(limit, abs(move.too_little) if move.start is None else move.too_little)
    return tr("{change}; {value} is not enough.", change=change, value=value)


def _change(move: Move) -> str:
    limit, setting, is_floor = move.limit, _setting(move.limit), move.limit.side == "min"
    if move.start is not None:
        start, end = _shown(limit, move.start), _shown(limit, move.enough)
        return (
            tr("Lower {setting} from {start} to {end}", setting=setting, start=start, end=end)
            if is_floor
            else tr("Raise {setting} from {start} to {end}", setting=setting, start=start, end=end)
        )
    step = _shown(limit, abs(move.enough))
    if isinstance(limit, Cap):
        return tr("Raise each variety's {key} by {step}", key=limit.key, step=step)
    if is_floor and limit.setting.min() < abs(move.enough):
        return tr("Lower {setting} each by {step}, or to 0 if it is less", setting=setting, step=step)
    return (
        tr("Lower {setting} each by {step}", setting=setting, step=step)
        if is_floor
        else tr("Raise {setting} each by {step}", setting=setting, step=step)
    )


def _shown(limit: Limit, value: float) -> str:
    return in_unit(value, limit.unit, ALL_DECIMALS)


def _setting(limit: Limit) -> str:
    if limit.is_rule or limit.key.startswith("maturity."):
        return (
            tr("the floor of {key}", key=limit.key)
            if limit.side == "min"
            else tr("the ceiling of {key}", key=limit.key)
        )
    if limit.by == "period":
        names = joined_by_and(labels_of(limit, "period"))
    elif limit.by and not limit.has_row.all():
        names = listed(labels_of(limit, "variety"))
    else:
        return limit.key
    return tr("{subject} of {names}", subject=limit.key, names=names)
