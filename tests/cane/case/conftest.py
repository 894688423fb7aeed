import shutil

import pytest


@pytest.fixture
def worked(data, tmp_path):
    """A small case of three seasons and two periods, in a folder that the test may change."""
    return shutil.copytree(data / "format2/worked", tmp_path / "worked")
