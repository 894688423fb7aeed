"""Writing a command's files, so that neither one failure nor one Ctrl-C loses the answer."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import click

from pdbb._language import tr


class Written(NamedTuple):
    failures: list[str]
    was_interrupted: bool


def write_each(
    paths: Iterable[Path],
    write: Callable[[Path], None],
    has_content: Callable[[Path], bool] = lambda _: True,
    hurry: Callable[[], None] = lambda: None,
) -> Written:
    """A file that fails, such as a workbook open in Excel, does not cost the others.

    The first Ctrl-C calls `hurry` and begins the file again. The second gives up.
    """
    from pdbb._tables.faults import gathering, warn

    failures: list[str] = []
    was_interrupted = False
    for path in paths:
        if not has_content(path):
            warn(tr("there is no plan, so {path} was not written", path=path))
            continue
        with gathering(failures):
            try:
                write(path)
            except KeyboardInterrupt:
                if was_interrupted:
                    raise
                was_interrupted = True
                click.echo(tr("Saving what was found. Press Ctrl-C again to lose it."), err=True)
                hurry()
                write(path)
    return Written(failures, was_interrupted)
