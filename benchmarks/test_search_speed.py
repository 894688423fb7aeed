import pytest
from families import FAMILIES, family_problem

import pdbb


@pytest.mark.benchmark(group="search")
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("plots", [50, 500, 5000, 100_000])
def test_search(benchmark, sized, family, plots):
    problems = [family_problem(family, sized(plots), seed) for seed in ((2, 3, 4) if plots <= 5000 else (2,))]
    assert set(benchmark(lambda: [pdbb.solve(problem).status for problem in problems])) == {"optimal"}
