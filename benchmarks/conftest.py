import pytest


def pytest_addoption(parser):
    parser.addoption("--smallest", action="store_true", help="shrink every benchmark, to check that it runs")


@pytest.fixture
def sized(request):
    """Maps a benchmark's number of plots to the number to run."""
    return lambda plots: min(plots, 300) if request.config.getoption("--smallest") else plots
