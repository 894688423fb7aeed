from pathlib import Path

import pytest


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
    from pdbb.cane._examples import write_example

    write_example("paper-capped", tmp_path / "capped")
    return tmp_path / "capped"


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"
