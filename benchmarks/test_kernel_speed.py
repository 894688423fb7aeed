import numpy as np
import pytest
from families import family_problem

from pdbb._core.model.domain import Domain
from pdbb._core.model.pricing import lagrangian_bound
from pdbb._solver.blas_threads import single_threaded_blas
from pdbb._solver.lp.backends import choose_backend
from pdbb._solver.model import build_model

pytestmark = pytest.mark.benchmark(group="kernels")


@pytest.fixture
def problem(sized):
    with single_threaded_blas():
        yield family_problem("mill", sized(5000))


@pytest.mark.parametrize("kernel", ["product", "transposed_product", "normal_solution"])
def test_backend(benchmark, problem, kernel):
    model, _ = build_model(problem, relax=True)
    backend = choose_backend(model)
    y, x = map(np.ones, backend.load(Domain(model)))
    arguments = {"product": [x], "transposed_product": [y], "normal_solution": [x, y]}[kernel]
    assert np.isfinite(benchmark(getattr(backend, kernel), *arguments)).all()


def test_finding_structure(benchmark, problem):
    assert benchmark(build_model, problem, relax=False)[0].all_grouped


def test_pricing(benchmark, problem):
    model, _ = build_model(problem, relax=True)
    assert benchmark(lagrangian_bound, model, np.zeros(model.matrix.rows))[0] > 0
