"""The `pdbb` command. Each subcommand imports what it needs when it runs, so that starting is quick."""

from pdbb.cli._main import main

__all__ = ["main"]
