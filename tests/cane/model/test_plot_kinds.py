"""A case as kinds of plot is the very model that listing gives, with the same answers."""

import numpy as np
import pytest
from random_cases import aged_case, random_case, straw_case
from random_problems import scipy_answer

from pdbb import cane
from pdbb._core import blocks
from pdbb.cane._case.generate import generate_case
from pdbb.cane._model import plot_kinds
from pdbb.cane._model.program import Program
from pdbb.cane._solve.runners_up import runners_up

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def by_kinds(monkeypatch):
    return lambda: monkeypatch.setattr(plot_kinds, "FEWEST_COLUMNS", 0)


def drawn(seed):
    case = (random_case, straw_case, aged_case)[seed % 3](seed)
    case["plots"].pop("block", None)
    if seed % 12 == 2:
        case["settings"] |= {"limits.max_new_varieties": 2, "limits.min_new_area_ha": 5}
    return cane.Case(**case)


@pytest.mark.parametrize("seed", range(90))
def test_the_columns_the_optimum_and_the_runners_up_are_those_of_the_listed_model(by_kinds, seed):
    program = Program(case := drawn(seed))
    listed, count, plain = program.listed(), len(program.catalogue), cane.plan(case, gap=0)
    usual = plain._answer.runners_up
    by_kinds()
    c, A = plot_kinds.plot_kinds(program).problem.gather(np.arange(count, dtype=np.int32))
    np.testing.assert_allclose(c, listed.c[:count], rtol=1e-12, atol=1e-9)
    np.testing.assert_allclose(
        A.toarray(), listed.A.toarray()[len(case.plots["plot"]) :, :count], rtol=1e-12, atol=1e-9
    )

    plan, (status, objective) = cane.plan(case, gap=0), scipy_answer(listed)
    assert (plan.result.status, plan.result.objective) == (
        status,
        objective and pytest.approx(objective, rel=1e-8),
    )
    assert (plan.conflict is None) == (plain.conflict is None)
    if usual is not None:
        ours = runners_up(plain._answer.planting, plain._answer.prices)
        np.testing.assert_allclose(ours.loss, usual.loss, rtol=1e-7, atol=1e-6)
        assert ((ours.variety < 0) == (usual.variety < 0)).all()


@pytest.mark.parametrize("family", ["paper", "mill"])
def test_a_sifted_case_has_the_same_prices_from_its_root_on_any_threads(
    by_kinds, monkeypatch, vary, tmp_path, family
):
    case = cane.Case(**generate_case(family, 4000))
    plain = cane.plan(case)
    prices = plain._answer.prices.per_unit
    by_kinds()
    monkeypatch.setattr(blocks, "ENTRIES_PER_BLOCK", 4096)
    vary({"sifting.most_outlined_at_once": 1000})
    for threads in (1, 2):
        plan = cane.plan(case, threads=threads)
        plan.write(tmp_path / f"{threads}.csv")
    assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "2.csv").read_bytes()
    assert (plan.result.status, plan._answer.root is not None) == ("optimal", True)
    assert plan.result.objective == pytest.approx(plain.result.objective, rel=1e-4)
    for limit, values in plan._answer.prices.per_unit.items():
        assert values == pytest.approx(prices[limit], rel=0.02)


def test_a_users_relaxation_keeps_its_reduced_costs(by_kinds):
    by_kinds()
    result = cane.plan(cane.Case(**generate_case("mill", 300)), relax=True).result
    assert result.reduced_costs.shape == result.x.shape
