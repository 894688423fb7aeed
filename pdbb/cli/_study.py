"""What `pdbb frontier` and `pdbb sweep` share: where they run, and how they end."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from pdbb._errors import InputError
from pdbb._extras import needing
from pdbb._language import tr, tr_later
from pdbb._status import Status
from pdbb.cli._exit import EXIT_BY_STATUS, Exit
from pdbb.cli._json import finite, print_json
from pdbb.cli._options import PATH, Command
from pdbb.cli._writing import Written

if TYPE_CHECKING:
    from pdbb.cane import Case
    from pdbb.cane._study.view import View

NO_TIME_LIMIT = tr_later(
    "With few blocks, a solve may never prove its gap. --time-limit SECONDS stops each one and keeps its "
    "best plan."
)


def study_options(command: Command) -> Command:
    for option in (
        click.option(
            "--scheduler",
            metavar=tr_later("ADDRESS"),
            help=tr("Run on this Dask cluster, such as tcp://host:8786."),
        ),
        click.option(
            "--workers", type=int, metavar="N", help=tr("Processes on this machine.  [default: one a core]")
        ),
        click.option(
            "--out",
            type=PATH,
            metavar=tr_later("FILE"),
            multiple=True,
            required=True,
            help=tr("Write .csv, .xlsx or .html. Repeatable."),
        ),
    ):
        command = option(command)
    return command


@contextmanager
def place_to_run(workers: int | None, scheduler: str | None) -> Iterator[dict[str, Any]]:
    """The arguments of a study that say who solves."""
    if scheduler is None:
        yield {"workers": workers}
        return
    if workers is not None:
        raise InputError(tr("give --workers or --scheduler, not both"))
    if not scheduler.strip():
        raise InputError(tr("--scheduler needs an address, such as tcp://host:8786"))
    try:
        with needing("dask", "--scheduler"):
            from pdbb._workers.cluster import connected
    except ImportError as error:
        raise InputError(str(error)) from None
    logging.disable()  # Dask's tracebacks say nothing that the rows do not
    try:
        with connected(scheduler) as executor:
            yield {"executor": executor}
    finally:
        logging.disable(logging.NOTSET)


def advise_a_time_limit(case: "Case", options: Mapping[str, Any], quiet: bool) -> None:
    """A study shows no solve's gap, so one that cannot be proved would look like a hang."""
    from pdbb.cane._model.prescriptions import has_calendar

    is_bounded = options["relax"] or options["time_limit"] is not None or options["node_limit"] is not None
    if has_calendar(case) and not (quiet or is_bounded):
        click.echo(tr(NO_TIME_LIMIT), err=True)


def finish(view: "View", extras: Mapping[str, object], written: Written, quiet: bool, as_json: bool) -> None:
    status = str(Status.INTERRUPTED) if written.was_interrupted else view.status
    if as_json:
        rows = [{k: finite(v) if isinstance(v, float) else v for k, v in row.items()} for row in view.rows]
        iterations, nodes = view.work
        totals = {"iterations": iterations, "nodes": nodes, "seconds": view.seconds}
        print_json(
            {
                "status": status,
                **dict.fromkeys(("objective", "bound", "gap")),
                **totals,
                "rows": rows,
                **extras,
            }
        )
    elif not quiet:
        from pdbb.cli._summary import print_study

        print_study(view)
    if written.failures:
        raise InputError("\n".join(written.failures))
    code = EXIT_BY_STATUS[Status(status)] if status in set(Status) else Exit.NUMERICAL_FAILURE
    click.get_current_context().exit(code)
