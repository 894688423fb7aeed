"""Output for other programs."""

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from pdbb._result import Result
    from pdbb.cane._solve.conflict import Diagnosis


def result_fields(result: "Result") -> dict[str, object]:
    return {
        "status": str(result.status),
        "objective": finite(result.objective),
        "bound": finite(result.bound),
        "gap": finite(result.gap),
        "iterations": int(result.iterations),
        "nodes": int(result.nodes),
        "seconds": float(result.seconds),
    }


def conflict_fields(diagnosis: "Diagnosis | None") -> dict[str, object]:
    if diagnosis is None or not diagnosis.keys:
        return {}
    is_timed = diagnosis.trials.case.periods is not None or "seasons.count" in diagnosis.trials.case.settings
    return {"conflict": diagnosis.keys} | ({"conflict_places": diagnosis.places} if is_timed else {})


def print_json(fields: Mapping[str, object]) -> None:
    click.echo(json.dumps(fields, allow_nan=False))


def finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return float(value) if value is not None and math.isfinite(value) else None
