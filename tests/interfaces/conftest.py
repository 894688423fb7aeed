import numpy as np
import pytest


@pytest.fixture(scope="session")
def knapsack():
    """Values, weights and capacities of 22 items, of which one node does not prove the best choice."""
    rng = np.random.default_rng(3)
    weights = rng.uniform(10, 100, (4, 22))
    return weights.mean(axis=0) + rng.uniform(0, 15, 22), weights, weights.sum(axis=1) / 2


@pytest.fixture
def ctrl_c(monkeypatch):
    """Every solve is interrupted."""

    def press(monitor):
        raise KeyboardInterrupt

    monkeypatch.setattr("pdbb._solver.monitor.Monitor.poll", press)
