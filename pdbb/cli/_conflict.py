"""Why a model of `pdbb solve` is infeasible."""

from collections.abc import Mapping
from typing import Any

import pdbb
from pdbb._language import tr
from pdbb._tables.faults import warn
from pdbb._wording import member_lines
from pdbb.cli._progress import live_progress

# Without a time limit, the search gets these seconds, or this many times the solve's. Nobody asked for it.
USUAL_SECONDS, USUAL_SHARE = 10.0, 5


def find_conflict(
    problem: "pdbb.Problem", result: "pdbb.Result", options: Mapping[str, Any], quiet: bool
) -> "pdbb.Conflict | None":
    """Return the conflict of an infeasible result, sought in what the solve left of its time limit.

    If none is found, a warning says so, and the result stands.
    """
    if result.status != pdbb.Status.INFEASIBLE:
        return None
    limit = options["time_limit"]
    usual = max(USUAL_SECONDS, USUAL_SHARE * result.seconds)
    left = usual if limit is None else max(limit - result.seconds, 0.0)
    kept = {name: options[name] for name in ("relax", "threads", "node_limit")}
    try:
        with live_progress(quiet, tr("Looking for a conflict. Ctrl-C stops and keeps the smallest so far.")):
            return pdbb.Solver(problem).conflict(time_limit=left, **kept)
    except (TimeoutError, KeyboardInterrupt):
        warn(tr("the search for a conflict was stopped before it found one"))
    except (ArithmeticError, pdbb.InputError):
        warn(tr("no conflict could be proved; the model may be very nearly feasible"))
    return None


def conflict_json(conflict: "pdbb.Conflict | None") -> dict[str, object]:
    """Return the key `conflict` of the JSON object, or nothing if there is no conflict."""
    if conflict is None:
        return {}
    fields = {
        "rows": conflict.rows.tolist(),
        "columns": conflict.columns.tolist(),
        "row_names": conflict.row_names,
        "column_names": conflict.column_names,
        "row_sides": conflict.row_sides,
        "column_sides": conflict.column_sides,
        "is_irreducible": conflict.is_irreducible,
    }
    return {"conflict": fields}


def conflict_text(conflict: "pdbb.Conflict") -> str:
    """Describe the conflict in the reader's language, in a few dozen lines at most."""
    if conflict.is_irreducible:
        lines = [tr("These cannot all hold, but without any one of them the others can.")]
    else:
        lines = [tr("These cannot all hold. The set is not known to be irreducible, so fewer may conflict.")]
    for heading, names, bounds in (
        (tr("Rows:"), conflict.row_names, conflict.row_bounds),
        (tr("Bounds of columns:"), conflict.column_names, conflict.column_bounds),
    ):
        if names:
            lines += [heading, *member_lines(names, bounds, _omitted)]
    return "\n".join(lines)


def _omitted(count: int) -> str:
    return tr("... and {count:,} more, which --json lists", count=count)
