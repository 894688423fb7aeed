import pytest
from families import family_problem

import pdbb


@pytest.mark.benchmark(group="search")
@pytest.mark.parametrize("plots", [50, 500, 5000, 100_000])
def test_search(benchmark, sized, plots):
    assert benchmark(pdbb.solve, family_problem("paper", sized(plots))).status == "optimal"
