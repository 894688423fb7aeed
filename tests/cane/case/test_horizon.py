"""The settings of seasons, and what a case makes of them before any plan."""

import pickle
import re
import warnings

import numpy as np
import openpyxl
import pytest
import seasons
from click.testing import CliRunner

from pdbb import InputError, cane
from pdbb.cane._case.case import codes, with_settings
from pdbb.cane._case.horizon import horizon, timely, unplannable
from pdbb.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HEADER = "plot,area_ha,distance_km,block,environment,current_variety,cut,replant,first_period,last_period\n"


@pytest.mark.parametrize("seed", range(40))
def test_what_each_plot_may_do_is_what_the_reference_allows(worked, seed):
    rng = np.random.default_rng(seed)
    drawn = {"count": rng.integers(1, 6), "idle": rng.integers(3), "discount_rate": 0.07}
    drawn |= {"min_cuts": rng.integers(6), "max_cuts": rng.integers(1, 8)}
    lines = "".join(f"{key} = {value}\n" for key, value in drawn.items() if rng.random() < 0.7)
    text = (worked / "case.toml").read_text()
    (worked / "case.toml").write_text(re.sub(r"(?s)(?<=\[seasons\]\n).*(?=\[limits)", lines, text))
    windows = [",", "start,start", "end,", ",start", "start,end"]
    cells = [["OLD", "SWEET", "HEAVY"], ["", *"12345678"], ["", "yes", "no", "optional"], windows]
    rows = (f"{plot},1,1,,,{','.join(map(rng.choice, cells))}\n" for plot in range(60))
    (worked / "plots.csv").write_text(HEADER + "".join(rows) + "bare,1,1,,,OLD,0,,,\n")

    case, theirs = cane.read_case(worked), seasons.Case(worked)
    ours, calendar = horizon(case), codes(case).calendar
    assert (ours.count, ours.idle, *ours.discount) == (theirs.count, theirs.idle, *theirs.discount)
    assert case.plots["replant"].tolist() == theirs.replant.tolist()
    assert timely(case).T.tolist() == [theirs.timely(season).tolist() for season in range(ours.count + 1)]
    np.testing.assert_equal((calendar.traits, calendar.in_season), (theirs.ripe, theirs.in_season))
    is_open = calendar.open_at_first(np.arange(61), codes(case).current, case.plots["cut"])
    for period in range(2):
        allowed = theirs.allows(seasons.Prescription(0, -1, -1, period))
        assert (is_open[:, period] & timely(case)[:, 0]).tolist() == allowed.tolist()


def test_format_1_is_one_season_of_one_period(small):
    small["plots"] |= {"current_variety": ["lean", "", ""], "replant": ["no", "yes", ""]}
    case = cane.Case(**small)
    assert timely(case).tolist() == [[True, False], [False, True], [False, True]]
    assert (horizon(case).count, horizon(case).idle, codes(case).calendar.labels) == (1, 0, ("",))
    assert (case.periods, case.ripening, unplannable(case)) == (None, None, [])


@pytest.mark.parametrize("counts", [(3, None), (None, 3), (3, 4)])
def test_a_sweep_of_the_count_reads_a_blank_replant_as_the_case_would(worked, counts):
    (worked / "plots.csv").write_text((worked / "plots.csv").read_text() + "uncut,1,1,,OLD,,,,\n")
    before, after = (cane.read_case(worked, settings={"seasons.count": count}) for count in counts)
    changed = with_settings(pickle.loads(pickle.dumps(before)), {"seasons.count": counts[1]})
    assert changed.plots["replant"].tolist() == after.plots["replant"].tolist()
    assert timely(changed).tolist() == timely(after).tolist()


def test_a_pickle_keeps_the_calendar(worked):
    case = pickle.loads(pickle.dumps(cane.read_case(worked)))
    assert (codes(case).calendar.labels, case.plots["first_period"][-1]) == (("start", "end"), "end")
    assert not case.ripening["atr_kg_t"].flags.writeable


@pytest.fixture
def block(worked):
    """Reads one block of two plots. No variety suits both A and B."""
    (worked / "yields.csv").write_text("variety,environment,yield_t_ha\nSWEET,A,90\nHEAVY,B,90\n")

    def read(environments, stand, windows=(",", ","), **settings):
        rows = [f"p{i},1,1,K,{environments[i]},OLD,{stand},{windows[i]}\n" for i in range(2)]
        (worked / "plots.csv").write_text(HEADER + "".join(rows))
        return cane.read_case(worked, settings={"seasons": settings})

    return read


APART = (",start", "end,")


@pytest.mark.parametrize(
    ("environments", "stand", "windows", "message"),
    [
        ("AB", "2,yes", APART, "is replanted as one, but no variety has a yield in all of its environments"),
        ("AB", "5,", (",", ","), "is at cut 5 and seasons.max_cuts is 5, so it must be replanted, but no"),
    ],
)
def test_a_block_that_nothing_suits_is_refused(block, environments, stand, windows, message):
    with pytest.raises(InputError, match=f"row 2, column block: the block 'K' .*{re.escape(message)}"):
        block(environments, stand, windows)


@pytest.mark.parametrize(("environments", "stand"), [("AA", "3,no"), ("AA", "1,"), ("AB", "3,")])
def test_a_block_that_must_stand_is_split_where_its_windows_do_not_meet(block, environments, stand):
    with pytest.warns(
        UserWarning, match="1 block is split by window, as its plots have no period in common: K"
    ):
        case = block(environments, stand, APART)
    assert codes(case).units.of_plot.tolist() == [0, 1]


def test_other_settings_may_split_a_block_or_leave_it_with_nothing(block):
    case = block("AA", "3,", APART)
    assert (unplannable(case), len(codes(case).units)) == ([], 1)  # it is replanted at once
    assert len(codes(with_settings(case, {"seasons.min_cuts": 4})).units) == 2
    (fault,) = unplannable(with_settings(block("AB", "2,"), {"seasons.max_cuts": 3}))
    assert fault.startswith("plots: the block 'K' is at cut 2")


def test_of_many_such_blocks_the_rest_are_counted(worked, block):
    rows = (f"{i},1,1,K{i // 2},{'AB'[i % 2]},OLD,2,yes,,\n" for i in range(26))
    (worked / "plots.csv").write_text(HEADER + "".join(rows))
    with pytest.raises(InputError, match=r"'K9'.*\nand 3 more blocks"):
        cane.read_case(worked)


@pytest.mark.parametrize(
    ("key", "given", "value"),
    [
        ("seasons.count", "10", 10),
        ("seasons.discount_rate", "8,5%", 0.085),
        ("limits.min_renewal_share", "12%", 0.12),
        ("limits.min_mean_cut", "2,5", 2.5),
        ("limits.min_new_area_ha", "1.200,5", 1200.5),
        ("limits.max_new_varieties", 3.0, 3),
    ],
)
def test_a_setting_is_read_as_typed_and_needs_format_2(worked, capped, key, given, value):
    assert cane.read_case(worked, settings={key: given}).settings[key] == value
    with pytest.raises(InputError, match=f"{key} needs format = 2"):
        cane.read_case(capped, settings={key: given})


@pytest.mark.parametrize(
    "key",
    ["columns.periods.period", "skip.ripening.x", "defaults.plots.first_period", "values.ripening.period.a"],
)
def test_settings_for_the_new_tables_need_format_2(capped, key):
    with pytest.raises(InputError, match=f"{key} needs format = 2"):
        cane.read_case(capped, settings={key: "x"})


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("seasons.count", 0, "from 1 to 10"),
        ("seasons.count", 11, "from 1 to 10"),
        ("seasons.count", 2.5, "whole number"),
        ("seasons.idle", -1, "from 0"),
        ("seasons.discount_rate", 10, "did you mean 10%?"),
        ("limits.max_renewal_share", 20, "did you mean 20%?"),
        ("season.count", 3, "did you mean seasons.count?"),
    ],
)
def test_a_bad_setting_is_refused(worked, key, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        cane.read_case(worked, settings={key: value})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"limits.max_mean_cut": None}, "the best plan stops replanting towards the end"),
        ({"seasons.idle": 3}, "new cane is never cut"),
        ({"seasons.count": 1}, "new cane is never cut"),
        ({"seasons.count": None}, "seasons.discount_rate has no effect"),
        ({"seasons.min_cuts": 6}, "cane is replanted after exactly 5 cuts"),
        ({"seasons.count": 7}, "new cane may give 6 cuts, though seasons.max_cuts is 5"),
        ({"limits.min_renewal_share": 0.4}, "over 3 seasons it can be at most 0.3333"),
        ({"seasons.ratoon": None}, "none wears out"),
        ({"columns.plots.cut": []}, "all standing cane is at its first"),
    ],
)
def test_a_likely_slip_gets_a_warning(worked, settings, message):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        cane.read_case(worked)
    with pytest.warns(UserWarning, match=re.escape(message)):
        cane.read_case(worked, settings=settings)


@pytest.mark.filterwarnings("error")
def test_the_example_is_one_case_as_a_folder_or_a_workbook_and_suggests_a_time_limit(tmp_path):
    folder, book = tmp_path / "mill", tmp_path / "mill.xlsx"
    for path in (folder, book):
        assert "--time-limit 30" in CliRunner().invoke(main, ["example", "seasons", str(path)]).stderr
    one, other = cane.read_case(folder), cane.read_case(book)
    for part in ("plots", "varieties", "yields", "periods", "ripening", "settings"):
        np.testing.assert_equal(dict(getattr(one, part)), dict(getattr(other, part)))
    assert (len(one.plots["plot"]), len(codes(one).units), horizon(one).count) == (150, 40, 5)
    assert "--time-limit 30" in (folder / "case.toml").read_text()
    assert "--time-limit 30" in str(list(openpyxl.load_workbook(book)["settings"].values))
