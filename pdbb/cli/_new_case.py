"""`pdbb draft`, `pdbb example` and `pdbb generate`: the commands that write a case."""

from pathlib import Path
from typing import Any

import click

from pdbb.cli._options import PATH, set_option

COUNT = click.IntRange(1)


@click.command(short_help="Begin a case from a mill's export of plots.")
@click.argument("export", type=PATH)
@click.argument("path", metavar="CASE", type=PATH)
@set_option
def draft(export: Path, path: Path, settings: dict[str, Any]) -> None:
    """Write a case to complete, as the folder or .xlsx workbook CASE, from EXPORT, any table of plots."""
    from pdbb.cane._case.examples import TIME_LIMIT, WHY_A_TIME_LIMIT
    from pdbb.cane._draft import draft_case, write_draft
    from pdbb.cli._summary import print_draft

    drafted = draft_case(export, settings)
    write_draft(drafted, path)
    print_draft(drafted)
    then = f"then run: pdbb plan {path} {TIME_LIMIT}\nWhy the limit: {WHY_A_TIME_LIMIT}."
    click.echo(f"Wrote {path}. Complete its settings and varieties, {then}", err=True)


@click.command(short_help="Write an example case.")
@click.argument("name")
@click.argument("folder", metavar="PATH", type=PATH)
def example(name: str, folder: Path) -> None:
    """Write the example NAME (paper, paper-capped, estate or seasons) as a folder or an .xlsx workbook."""
    from pdbb.cane._case.examples import TIME_LIMIT, WHY_A_TIME_LIMIT, write_example

    write_example(name, folder)
    click.echo(f"Wrote {folder}", err=True)
    if name == "seasons":
        click.echo(f"Run: pdbb plan {folder} {TIME_LIMIT}\nWhy the limit: {WHY_A_TIME_LIMIT}.", err=True)


@click.command(short_help="Write a synthetic case of any size.")
@click.argument("family", type=click.Choice(["paper", "mill", "harvest", "renewal", "nursery"]))
@click.argument("plots", type=COUNT)
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--varieties", type=COUNT, default=20, show_default=True, metavar="N", help="How many.")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, metavar="S", help="Which case.")
@click.option(
    "--periods", type=int, metavar="3|8", help="Thirds or months. By default 8 in harvest, and 3 in renewal."
)
@click.option("--block", type=COUNT, default=1, metavar="N", help="Plots in a block; not for paper or mill.")
def generate(
    family: str, plots: int, folder: Path, varieties: int, seed: int, periods: int | None, block: int
) -> None:
    """Write a synthetic case with PLOTS plots as the folder DIR, or as an .xlsx workbook.

    In paper and mill, each plot takes a variety. In harvest, each takes a month, and a sixth of them a
    variety too. In renewal, plots are replanted over five seasons. In nursery, few varieties may be planted.
    """
    from pdbb.cane._case.generate import write_generated

    write_generated(family, plots, folder, varieties, seed, periods, block)
    click.echo(f"Wrote {folder}", err=True)
