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
