import io

import pytest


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
