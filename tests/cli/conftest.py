import io

import pytest
from click.testing import CliRunner

from pdbb.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder. An exception that escapes fails the test."""
    monkeypatch.chdir(tmp_path)
    for variable in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(variable, raising=False)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def open_terminal(monkeypatch):
    """Makes standard error a terminal, and returns it. Pytest would undo that if it were done in set-up."""

    class Terminal(io.StringIO):
        def isatty(self):
            return True

    def replace():
        monkeypatch.setattr("sys.stderr", terminal := Terminal())
        monkeypatch.setattr("os.environ", {"TERM": "xterm", "COLUMNS": "100"})
        return terminal

    return replace
