"""Output for other programs."""

import json
import math
from collections.abc import Mapping

import click

from pdbb._result import Result


def result_fields(result: Result) -> dict[str, object]:
    return {
        "status": str(result.status),
        "objective": finite(result.objective),
        "bound": finite(result.bound),
        "gap": finite(result.gap),
        "iterations": int(result.iterations),
        "nodes": int(result.nodes),
        "seconds": float(result.seconds),
    }


def print_json(fields: Mapping[str, object]) -> None:
    click.echo(json.dumps(fields, allow_nan=False))


def finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return float(value) if value is not None and math.isfinite(value) else None
