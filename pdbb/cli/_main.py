"""The group of commands, and how their errors and warnings reach the user."""

import io
import sys
import warnings
from typing import Any

import click

from pdbb._errors import InputError
from pdbb.cli._check import check
from pdbb.cli._exit import Exit
from pdbb.cli._frontier import frontier
from pdbb.cli._models import export, solve
from pdbb.cli._new_case import draft, example, generate
from pdbb.cli._plan import plan
from pdbb.cli._sweep import sweep


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):  # a code page may lack a letter of a user's names
            sys.stdout.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _tell("Warning", message)
            try:
                return super().invoke(ctx)
            except InputError as error:
                _tell("Error", error)
                ctx.exit(Exit.BAD_INPUT)
            except MemoryError:
                _tell("Error", "there is not enough memory for a case or model of this size")
                ctx.exit(Exit.BAD_INPUT)
            except KeyboardInterrupt:
                print("Interrupted.", file=sys.stderr)
                ctx.exit(Exit.INTERRUPTED)


def _tell(kind: str, message: object) -> None:
    for line in str(message).splitlines():
        print(f"{kind}: {line}", file=sys.stderr)


@click.group(
    cls=_Commands,
    commands=[draft, example, generate, plan, check, frontier, sweep, export, solve],
    context_settings={"help_option_names": ["-h", "--help"]},
)
def main() -> None:
    """Choose a sugarcane variety for every plot, for most margin or least cost, within the limits."""
