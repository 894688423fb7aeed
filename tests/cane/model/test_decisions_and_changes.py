"""Decisions, and the cost of departing from an earlier plan, against the listed model."""

import pickle

import numpy as np
import pytest
from random_cases import field_case, harvest_case, texts_of
from scipy.optimize import LinearConstraint, milp
from wide_paths import PATHS, taking_path

from pdbb import InputError, cane
from pdbb.cane._case.case import codes
from pdbb.cane._case.writing import write_case
from pdbb.cane._model.plan_table import prescription_columns
from pdbb.cane._model.prescriptions import by_plot
from pdbb.cane._model.program import Program
from pdbb.cane._model.vectors import listing_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MONTHS = ["apr", "may", "jun", "jul"]
SETTINGS = {"format": 2, "objective": "cane_t", "seasons.ratoon": [1], "calendar.first_season": 2026}
SETTINGS |= {"costs.mechanized_cut": 1, "costs.transport_green": 1, "costs.transport_unit": "t_km"}


def small(decisions=None, settings=None, **plots):
    """X is ripe in June and July, and best in July. Plots a and b are one block."""
    land = {"plot": ["a", "b", "c"], "block": ["1", "1", "2"], "area_ha": [1, 2, 4], "distance_km": [1] * 3}
    land |= {"current_variety": ["X"] * 3, "cut": [2] * 3} | plots
    return cane.Case(
        land,
        {"variety": ["X", "Y"], "yield_t_ha": [100, 50], "pol": [14, 14], "fibre": [12, 12]},
        settings=SETTINGS | (settings or {}),
        periods={"period": MONTHS},
        ripening={"variety": ["X", "X", "Y"], "period": ["jun", "jul", "apr"], "yield_factor": [1, 1.1, 1]},
        decisions=decisions,
    )


def listed_case(folder, seed, **settings):
    """With its listing, every column's prescription, and a random planting. None if nothing suits a block."""
    drawn = (harvest_case if seed % 2 else field_case)(seed, 5)
    drawn["settings"] |= settings
    write_case(folder, texts_of(drawn))
    try:
        case = cane.read_case(folder)
    except InputError:
        return None
    listing = listing_of(program := Program(case, bars=False))
    given = program.prescriptions(listing.groups, listing.choices)
    taken = (program.counts.cumsum() - 1 - np.random.default_rng(seed).integers(program.counts)).astype(int)
    return case, listing, given, taken


def best(problem, c, upper):
    sign = -1 if problem.maximize else 1
    rows = LinearConstraint(problem.A, problem.row_lower, problem.row_upper)
    options = {"mip_rel_gap": 0}
    found = milp(sign * c, constraints=rows, integrality=problem.integer, bounds=(0, upper), options=options)
    return None if found.x is None else pytest.approx(sign * found.fun, rel=1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_changes_cost_what_the_listed_model_says(tmp_path, seed):
    if not (drawn := listed_case(tmp_path, seed, **{"costs.change_ha": [5, 300, 3000][seed % 3]})):
        return
    case, listing, given, taken = drawn
    area, c = np.bincount(codes(case).units.of_plot, case.plots["area_ha"]), listing.problem.c.copy()
    charges = case.settings["costs.change_ha"] * area[listing.groups]
    charges[taken] = 0
    c[: len(charges)] += -charges if listing.problem.maximize else charges
    earlier = prescription_columns(case, by_plot(case, given[taken], None).prescriptions)
    for path in ("listed", PATHS[2 + seed % 3]):
        with taking_path(path):
            plan = cane.plan(case, gap=0, keep=earlier)
        assert plan.result.objective == best(listing.problem, c, listing.problem.upper)


@pytest.mark.parametrize("seed", range(0, 48, 2))
def test_decisions_leave_what_the_listed_model_says(tmp_path, seed):
    if not (drawn := listed_case(tmp_path, seed)):
        return
    (case, listing, given, taken), rng = drawn, np.random.default_rng(seed)
    columns = prescription_columns(case, given.of_plots(codes(case).units.first_plot[given.plot]))
    rows, upper = [], listing.problem.upper.copy()
    for column in taken[rng.random(len(taken)) < 0.5]:
        row = dict.fromkeys(columns, "") | {"plot": columns["plot"][column]}
        for name in (
            name for name in list(columns)[1:] if rng.random() < 0.5 and columns[name][column] != ""
        ):
            row[name] = str(columns[name][column])
            upper[: len(given)] *= (given.plot != given.plot[column]) | (
                columns[name] == columns[name][column]
            )
        rows.append(",".join(row.values()))
    (tmp_path / "decisions.csv").write_text("\n".join([",".join(columns), *rows, ""]))
    with taking_path(PATHS[seed % 5]):
        found = cane.plan(cane.read_case(tmp_path), gap=0).result.objective
    expected = best(listing.problem, listing.problem.c, upper)
    # A decided period is open even where the age or the ripening would have closed it, which can only help.
    is_freer = found is not None and (
        expected is None or (found > expected.expected) == listing.problem.maximize
    )
    assert found == expected or (is_freer and codes(case).calendar.moves)


def test_a_decision_binds_its_block_and_outranks_ripening():
    plan = cane.plan(small([{"plot": "a", "period": "may"}]))
    assert plan.prescriptions["standing_period"] == ["may", "may", "jul"]
    assert plan.result.objective == pytest.approx(300 + 440)


def test_a_decision_outranks_min_cuts_and_the_new_cane_s_ripening():
    seasons = {"seasons.count": 2, "seasons.min_cuts": 6, "costs.planting_ha": 1}
    decided = [{"block": "2", "variety": "Y", "period": "jul", "standing_period": ""}]
    plan = pickle.loads(pickle.dumps(cane.plan(small(decided, seasons))))
    assert [plan.prescriptions[name][2] for name in ("variety", "replant_season", "period")] == [
        "Y",
        1,
        "jul",
    ]


@pytest.mark.parametrize(
    ("decisions", "message"),
    [
        (
            [{"plot": "a", "period": "may"}, {"plot": "b", "period": "jun"}],
            "row 2, column period: clashes with row 1",
        ),
        ([{"plot": "z", "period": "may"}], "row 1, column plot: the case has no plot or block 'z'"),
        ([{"plot": "a", "period": "dez"}], "row 1, column period: 'dez'"),
        ([{"plot": "a", "variety": "Z"}], "row 1, column variety: 'Z'"),
        ([{"plot": "a", "variety": "Y"}], "cannot hold for 'a', as no season of replanting agrees"),
        ([{"plot": "a", "period": "apr"}], "the period is before calendar.from"),
        ([{"plot": "c", "period": "jul"}], "it has been cut already in another period"),
        ([{"plot": "a", "period_2": "jul"}], "needs age.ratoon"),
        ([{"variety": "X"}], "the column plot is missing"),
    ],
)
def test_a_bad_decision_is_refused_with_its_row(decisions, message):
    with pytest.raises(InputError, match=message):
        small(decisions, {"calendar.from": "may"}, cut_on=["", "", "2026-04-20"])


def test_what_was_cut_stays_cut_and_gave_what_it_gave():
    case = small(
        None,
        {"calendar.from": "jun"},
        cut_on=["", "20/04/2026", "2026-05-02"],
        delivered_t=["", 123, ""],
        replant=["", "yes", ""],
    )
    plan = cane.plan(case)
    assert plan.prescriptions["standing_period"] == ["jul", "apr", "may"]
    assert plan.result.objective == pytest.approx(110 + 123 + 400)


def test_a_cut_belongs_to_the_fortnight_that_had_begun():
    starts = ["2026-04-01", "2026-04-16", "2026-05-01", "2026-05-16"]
    dates = ["2026-03-30", "2026-04-15", "2026-04-16", "2026-05-20", "2026-07-01"]
    land = {"plot": list("abcde"), "cut_on": dates}
    land |= {name: [1] * 5 for name in ("area_ha", "distance_km", "cut", "current_variety")}
    varieties = {"variety": ["1"], "yield_t_ha": [100], "pol": [14], "fibre": [12]}
    case = cane.Case(land, varieties, None, SETTINGS, periods={"period": list("wxyz"), "start": starts})
    assert codes(case).calendar.cut_period.tolist() == [0, 0, 1, 3, 3]


def test_a_farm_that_no_window_suits_gets_the_least_span():
    windows = {
        "first_period": ["apr", "apr", "jun"],
        "last_period": ["apr", "apr", "jul"],
        "farm": ["F", "f ", "F"],
    }
    with pytest.warns(UserWarning, match=r"1 farm cannot be cut within harvest.span = 1.*F \(3\)"):
        case = small(None, {"harvest.together": "farm"}, **windows)
    assert cane.plan(case).prescriptions["standing_period"] == ["apr", "apr", "jun"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"harvest.together": "farms"},
            "has no column 'farms', which harvest.together names; did you mean farm",
        ),
        ({"output.keep": ["x"]}, "has no column 'x', which output.keep names"),
        ({"harvest.together": "farm"}, "row 2, column block: the block '1' lies in the farms 'F' and 'G'"),
        ({"harvest.span": 0}, "harvest.span is 0: must be a whole number of periods"),
        ({"calendar.from": "dec"}, "calendar.from is 'dec', which is not one of the periods"),
        ({"calendar.from": "may", "calendar.first_season": None}, "calendar.from needs it"),
        ({"calendar.export_season": 2020}, "calendar.first_season must be that year or the next"),
    ],
)
def test_a_bad_setting_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        small(None, settings, farm=["F", "G", "G"])


def test_an_export_is_rolled_on_a_year():
    plots = {"plot": list("abcde"), "block": [""] * 5, "area_ha": [2] * 5, "distance_km": [1] * 5}
    plots |= {"current_variety": ["X", "X", "Y", "Y", "X"], "cut": [2, 1, "REF", "REF", 5]}
    plots |= {"yield_t_ha": [80, 100, "", "", 50], "replant": ["no", "", "yes", "yes", "yes"]}
    plots |= {
        "last_cut": ["2024-06-20", "", "", "", "2024-05-01"],
        "planted": ["", "2024-03-01", "2025-03-10", "2019-03-01", ""],
    }
    plots |= {"cut_on": ["", "2025-07-03", "", "", ""], "delivered_t": ["", 220, "", "", ""]}
    with pytest.warns(UserWarning, match="2 are a cut older, 1 that were planted now stand, and 2 are still"):
        rolled = small(None, {"calendar.export_season": 2025, "seasons.ratoon": [1, 0.8, 0.6]}, **plots).plots
    assert rolled["cut"].tolist() == [3, 2, 1, 0, 0]
    assert rolled["yield_t_ha"] == pytest.approx([60, 88, *[np.nan] * 3], nan_ok=True)
    assert rolled["last_cut"].tolist() == ["2025-06-01", "2025-07-03", "", "", ""]
    assert rolled["replant"].tolist() == ["no", "no", "no", "yes", "yes"]
    assert not rolled["cut_on"].any()


def test_cane_planted_during_the_export_s_season_stays_at_its_first_cut():
    plots = {"cut": [1, 1, 1], "planted": ["2025-10-01", "2026-02-01", "2024-03-01"]}
    assert small(None, {"calendar.export_season": 2025}, **plots).plots["cut"].tolist() == [1, 1, 2]


def test_an_earlier_plan_that_gives_new_cane_no_period_holds_it_to_none():
    case = small(None, {"costs.change_ha": 1e3}, cut=[2, 2, 0])
    earlier = {"plot": ["a", "b", "c"], "variety": ["X"] * 3, "month": ["jun", "jun", ""]}
    plan = cane.plan(case, keep=earlier)
    assert (plan.prescriptions["period"][2], plan.comparison["moves"]) == ("jul", [])


def test_the_season_settles_whether_a_plan_s_dates_have_the_day_first():
    assert (
        cane.plan(small({"plot": ["a"], "month": ["10/05/2026"]})).prescriptions["standing_period"][0]
        == "may"
    )
    with pytest.raises(InputError, match="if it is a date, write it year first"):
        small({"plot": ["a"], "month": ["06/05/2026"]})


def test_what_gives_way_or_is_left_out_is_warned_of():
    with pytest.warns(UserWarning, match=r"(?s)though replant is yes: c.*after calendar.from: c"):
        case = small(
            None, {"calendar.from": "may"}, cut_on=["", "", "2026-07-15"], replant=["no", "no", "yes"]
        )
    with pytest.warns(UserWarning, match="is not compared with|gives no periods") as caught:
        cane.plan(case, relax=True, compare={"plot": ["a"], "variety": ["X"], "when": ["may"]})
    assert len(caught) == 2
    with pytest.raises(InputError, match="min_cane_t is blank there"):
        cane.sweep(case, {"periods.min_cane_t": ["+10%"]})


def test_a_plan_may_have_a_title_and_blank_rows(tmp_path):
    (path := tmp_path / "own.csv").write_text(
        "Plano de colheita;\n;\nTalhão;Mês\na;jun\nb;jun\n;\nc;jul\n", "utf-8"
    )
    assert {move["plot"] for move in cane.plan(small(), compare=path).comparison["moves"]} == {"a", "b"}


def test_a_delivery_in_the_wrong_unit_is_questioned():
    with pytest.warns(UserWarning, match=r"(?s)below 1 t/ha.*: c.*above 400 t/ha.*: a"):
        small(None, {"calendar.from": "may"}, cut_on=["2026-04-15"] * 3, delivered_t=[9e4, 180, 1.026])
