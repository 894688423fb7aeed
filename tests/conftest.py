import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
from click.testing import CliRunner

import pdbb
from pdbb._core.settings import varied


@pytest.fixture(autouse=True)
def in_english(monkeypatch):
    monkeypatch.delenv("PDBB_LANGUAGE", raising=False)


@pytest.fixture
def vary():
    """Changes the solver's settings until the test ends: `vary({"tree.plunge": 0})`."""
    with ExitStack() as changes:
        yield lambda values: changes.enter_context(varied(values))


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder. An exception that escapes fails the test."""
    from pdbb.cli import main

    monkeypatch.chdir(tmp_path)
    for variable in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(variable, raising=False)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="session")
def shared():
    """Other people's test sets, which lie beside the checkout. Tests that need them skip without them."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("there is no ../shared beside the checkout")
    return folder


@pytest.fixture
def capped(tmp_path):
    """The paper-capped example, in a folder that the test may change."""
    from pdbb.cane._case.examples import write_example

    write_example("paper-capped", tmp_path / "capped")
    return tmp_path / "capped"


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"


@pytest.fixture
def small():
    """The arguments of a Case whose costs are easy to work out by hand."""
    costs = {"firebreak": 1, "burning": 1, "manual_cut": 2, "loading": 1, "mechanized_cut": 10}
    costs |= {"transport_green": 2, "transport_burnt": 1, "transport_unit": "ha_km"}
    return {
        "plots": {
            "plot": ["007", "b", "c"],
            "area_ha": [1, 2, 4],
            "distance_km": [10, 20, 5],
            "harvest": ["mechanized", "semi-mechanized", ""],
        },
        "varieties": {
            "variety": ["lean", "rich"],
            "yield_t_ha": [50, 100],
            "pol": [12, 18],
            "fibre": [10, 13],
        },
        "settings": {"costs": costs},
    }


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as an MPS file."""

    def read_content(content):
        path = tmp_path / "model.mps"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return pdbb.read_mps(path)

    return read_content


@pytest.fixture
def dated(data, tmp_path):
    """Four plots over two seasons, with ages and two rules, in a folder that the test may change."""
    return shutil.copytree(data / "field" / "worked", tmp_path / "dated")
