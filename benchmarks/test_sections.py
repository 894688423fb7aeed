"""The docs' sections, at sizes that only show that they run."""

import re
from functools import partial

import pytest
from ablation import ablation_section
from against_peers import peers_section, verify
from assignment_models import large_section, models_section
from bandwidth import bandwidth_section
from cliffs import cliffs_section, steepest
from families import SHAPES, counts_formulation, family_case, family_problem
from farms_together import TRIALS, farms_section
from hot_starts import hot_starts_section
from integer_sets import textbook_section
from journal import Journal
from known_plans import Mill
from lp_reading import lp_reading_section
from peers import PeerResult, run_highs
from report import read_tables, replace_section
from scale import iterations_section
from sweeps import sweep_section
from textbook import independent_set
from unlisted import unlisted_section
from whole_command import exports_section, scale_section, startup_section
from with_rules import rules_section
from with_seasons import Trial, many_limits_section, seasons_section

import pdbb


def test_peers_section(tmp_path):
    text, resumed = (
        peers_section(Journal(tmp_path / "races"), tmp_path / "plot.png", [(120, False), (30, True)], [3])
        for _ in range(2)
    )
    assert text.count("×**") == 4
    assert resumed == text
    assert (tmp_path / "plot.png").stat().st_size > 1000


def test_other_sections_reach_the_page(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- scale -->\nold\n<!-- end -->\nafter\n")
    replace_section(
        page,
        "scale",
        scale_section(Journal(), [200], 1)
        + iterations_section(Journal(), [50])
        + bandwidth_section(Journal(), [50]),
    )
    assert "old" not in page.read_text("utf-8")
    assert all(word in page.read_text("utf-8") for word in ("before", "peak", "GB/s", "after"))


def test_seasons_section():
    trials = (
        Trial("harvest", 60, None),
        Trial("harvest", 200, 0.05),
        Trial("renewal", 300, 0.01, has_peers=False),
    )
    text = seasons_section(Journal(), trials, [1], largest=3000)
    assert (text.count("×**"), "GiB" in text) == (3, True)


def test_many_limits_section():
    text = many_limits_section(
        Journal(), [Trial("renewal", 300, 0.05, varieties=30)], Trial("renewal", 30), [1]
    )
    assert ("300, 30 varieties" in text, "T was" in text) == (True, True)


def test_rules_section():
    text = rules_section(Journal(), [600], [1], gap=0.1, rule_count=20, yardstick=Trial("renewal", 30))
    assert ("| 600 | 20 rules that overlap |" in text, "T was" in text) == (True, True)


def test_farms_section():
    assert farms_section(Journal(), [TRIALS[1]._replace(plots=300, gap=0.01)], [1]).count("×**") == 2


def test_cliffs_section(tmp_path):
    mill = Mill(plots=600, varieties=4, periods=2, seasons=2, width=0.1)
    text = cliffs_section(Journal(), tmp_path / "cliffs.png", {"seasons": [1, 2]}, mill)
    assert ("| seasons | 1 to 2 |" in text, "no plan" in text) == (True, False)
    assert (tmp_path / "cliffs.png").stat().st_size > 1000
    assert steepest([1, 2, 8], [1, 2, 18]) == pytest.approx(3)


def test_ablation_section():
    text = ablation_section({"mills": [partial(family_case, "mill", 300)]})
    assert re.search(r"`repair` \| \d\.\d\d, \d", text)


def test_assignment_sections(tmp_path):
    (tmp_path / "assignments.py").write_text(
        "import numpy as np\n"
        "from unit_models import units_of\n"
        "def offers(size, seed):\n"
        "    made = units_of(['at most one'], size, np.random.default_rng(seed), rows=1)\n"
        "    return made.c, made.A, made.row_lower, made.row_upper, made.lower, made.upper, made.integer\n"
        "MODELS = {offers: 100}\n"
    )
    assert re.search(r"`offers` \| 100 \| 0.01% .*× \|$", models_section(Journal(), tmp_path, seeds=[0]))
    assert re.search(r"`offers` \| \d\.\d \| 0\.\d+%", large_section(Journal(), tmp_path, seeds=[0]))
    linear, integer = read_tables(hot_starts_section(Journal(), tmp_path, units=10, names=["offers"]))
    assert [row["change"] for row in linear + integer] == ["row", "cost"] * 2


def test_startup_section():
    ((row,),) = read_tables(startup_section(Journal(), repeats=1))
    ratio = float(row["`pdbb plan`, s"]) / float(row["the imports alone, s"])
    assert float(row["ratio"].rstrip("×")) == pytest.approx(ratio, rel=0.05)


def test_exports_section():
    text = exports_section(Journal(), plots=300, repeats=1, kinds=[("CSV", "export.csv")])
    assert re.search(r"CSV( \| [\d.]+){3}", text)


def test_unlisted_section():
    (rows,) = read_tables(unlisted_section(Journal(), [(2000, True)], gap=0.1))
    assert [row["status"] for row in rows] == ["optimal"] * 2


def test_lp_reading_section():
    assert "| 20 | 30 | 100 |" in lp_reading_section(Journal(), [(20, 30, 100)])


def test_textbook_section():
    def small(rng):
        return independent_set(rng, n=20)

    (rows,) = read_tables(textbook_section(Journal(), [small], seeds=1))
    assert [row["model"] for row in rows] == ["small", "**all**"]


def test_sweep_section():
    text = sweep_section(Journal(), plots=1000, side=2, repeats=1)
    assert (text.count("×"), "Of the 4 scenarios" in text) == (3, True)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_peers_counts_model_has_the_same_optimum(shape):
    peer = run_highs(counts_formulation(family_case("paper", 40, 3, shape)), 60)
    assert peer.objective == pytest.approx(
        pdbb.solve(family_problem("paper", 40, 3, shape)).objective, rel=2e-4
    )


def test_a_peer_that_beats_our_bound_fails_the_comparison():
    problem = family_problem("paper", 20)
    result = pdbb.solve(problem)
    with pytest.raises(AssertionError):
        verify(problem, result, [PeerResult("optimal", 0.99 * result.bound, 0, 1)], relax=False)
