import pytest
from families import family_problem
from peers import LP_METHODS, run_highs

import pdbb

pytestmark = pytest.mark.benchmark(group="relaxation of 5,000 plots")


def test_pdbb(benchmark, sized):
    result = benchmark(pdbb.solve, family_problem("paper", sized(5000)), relax=True)
    assert result.status == "optimal"


@pytest.mark.parametrize("method", LP_METHODS)
def test_highs(benchmark, sized, method):
    problem = family_problem("paper", sized(5000))
    peer = benchmark.pedantic(run_highs, (problem, method), rounds=1)
    benchmark.extra_info["seconds without loading"] = peer.seconds
    assert peer.objective == pytest.approx(pdbb.solve(problem, relax=True).objective, rel=1e-6)
