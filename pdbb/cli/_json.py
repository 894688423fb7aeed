"""Output for other programs."""

import json
import math
from collections.abc import Mapping

import click

from pdbb._result import Result


def result_fields(result: Result) -> dict[str, object]:
    return {
        "status": str(result.status),
        "objective": _finite(result.objective),
        "bound": _finite(result.bound),
        "gap": _finite(result.gap),
        "iterations": int(result.iterations),
        "nodes": int(result.nodes),
        "seconds": float(result.seconds),
    }


def print_json(fields: Mapping[str, object]) -> None:
    click.echo(json.dumps(fields, allow_nan=False))


def _finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return float(value) if value is not None and math.isfinite(value) else None
