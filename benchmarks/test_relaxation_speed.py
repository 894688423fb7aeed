import pytest
from families import FAMILIES, family_problem
from peers import LP_METHODS, run_highs

import pdbb

pytestmark = pytest.mark.parametrize("family", FAMILIES)


@pytest.mark.parametrize("crossover", [True, False])
@pytest.mark.parametrize("plots", [5000, 20_000])
def test_relaxation(benchmark, sized, family, plots, crossover):
    benchmark.group = f"relaxation: {family}, {plots} plots"
    assert (
        benchmark(pdbb.solve, family_problem(family, sized(plots)), relax=True, crossover=crossover).status
        == "optimal"
    )


@pytest.mark.parametrize("method", LP_METHODS)
def test_highs(benchmark, sized, family, method):
    benchmark.group = f"relaxation: {family}, 5000 plots"
    problem = family_problem(family, sized(5000))
    peer = benchmark.pedantic(run_highs, (problem, 60, method), rounds=1)
    assert peer.objective == pytest.approx(pdbb.solve(problem, relax=True).objective, rel=1e-6)
