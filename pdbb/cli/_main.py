"""The group of commands, and how their errors and warnings reach the user."""

import io
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import click

from pdbb._errors import InputError
from pdbb._language import speaking, tr, tr_later
from pdbb.cli._language import click_speaking, language_in, language_option, translated
from pdbb.cli._loading import load_planner
from pdbb.cli._models import export, solve
from pdbb.cli._new_case import draft, example, generate
from pdbb.cli._output import Exit
from pdbb.cli._plan import check, plan, why
from pdbb.cli._study import frontier, sweep


class _Commands(click.Group):
    """The group of commands, which sets the language and turns errors into messages and exit codes."""

    def main(self, args: Sequence[str] | None = None, *others: Any, **options: Any) -> Any:
        with ExitStack() as stack:
            try:
                stack.enter_context(speaking(language_in(sys.argv[1:] if args is None else args)))
            except InputError as error:
                _tell(tr("Error"), error)
                sys.exit(Exit.BAD_INPUT)
            stack.enter_context(click_speaking())
            return click.Group.main(translated(self), args, *others, **options)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        resolved = super().resolve_command(ctx, args)
        if not ctx.resilient_parsing and set(args).isdisjoint(ctx.help_option_names):
            load_planner()
        return resolved

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):  # a code page may lack a letter of a user's names
            sys.stdout.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _tell(tr("Warning"), message)
            try:
                return super().invoke(ctx)
            except InputError as error:
                _tell(tr("Error"), error)
                ctx.exit(Exit.BAD_INPUT)
            except MemoryError:
                _tell(tr("Error"), tr("there is not enough memory for a case or model of this size"))
                ctx.exit(Exit.BAD_INPUT)
            except KeyboardInterrupt:
                print(tr("Interrupted."), file=sys.stderr)
                ctx.exit(Exit.INTERRUPTED)


def _tell(kind: str, message: object) -> None:
    for line in str(message).splitlines():
        print(f"{kind}: {line}", file=sys.stderr)


@click.group(
    cls=_Commands,
    commands=list(
        map(language_option, [draft, example, generate, plan, check, why, frontier, sweep, export, solve])
    ),
    context_settings={"help_option_names": ["-h", "--help"]},
    help=tr_later(
        "Choose a sugarcane variety for every plot, for most margin or least cost, within the limits."
    ),
)
@language_option
@click.version_option(
    package_name="pdbb", message="%(prog)s %(version)s", help=tr_later("Show the version and exit.")
)
def main() -> None:
    """Run the `pdbb` command."""
    pass
