"""`pdbb example` and `pdbb generate`: the commands that write a case."""

from pathlib import Path

import click

from pdbb.cli._options import PATH

COUNT = click.IntRange(1)


@click.command(short_help="Write an example case.")
@click.argument("name")
@click.argument("folder", metavar="PATH", type=PATH)
def example(name: str, folder: Path) -> None:
    """Write the example NAME, paper, paper-capped or estate, as the folder or .xlsx workbook PATH."""
    from pdbb.cane._examples import write_example

    write_example(name, folder)
    click.echo(f"Wrote {folder}", err=True)


@click.command(short_help="Write a synthetic case of any size.")
@click.argument("family", type=click.Choice(["paper", "mill"]))
@click.argument("plots", type=COUNT)
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--varieties", type=COUNT, default=20, show_default=True, metavar="N", help="How many.")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, metavar="S", help="Which case.")
def generate(family: str, plots: int, folder: Path, varieties: int, seed: int) -> None:
    """Write a synthetic case with PLOTS plots as the folder DIR, or as an .xlsx workbook."""
    from pdbb.cane._generate import write_generated

    write_generated(family, plots, folder, varieties, seed)
    click.echo(f"Wrote {folder}", err=True)
