"""One line on a terminal that follows the solve."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pdbb._result import Progress
from pdbb._wording import describe
from pdbb.cane._model.figures import amount


@contextmanager
def live_progress(
    quiet: bool, activity: str = "Solving", figure: Callable[[float | None], str] = amount
) -> Iterator[Callable[[Progress], None] | None]:
    """The callback for a solve, or None where nobody is watching."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    with Console(stderr=True).status(activity, refresh_per_second=8) as line:
        yield lambda progress: line.update(describe(progress, figure))


@contextmanager
def progress_bar(quiet: bool, noun: str) -> Iterator[Callable[[int, int], None] | None]:
    """The callback for a study, or None where nobody is watching."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
    # It has no thread of its own, beside which the workers could not be forked.
    with progress.Progress(
        noun, *columns, console=Console(stderr=True), transient=True, auto_refresh=False
    ) as bar:
        task = bar.add_task(noun, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
