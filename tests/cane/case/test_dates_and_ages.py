"""The calendar, the plots' dates, and the periods that ages leave open."""

import datetime
import re

import numpy as np
import pandas as pd
import pytest

from pdbb import InputError, cane
from pdbb.cane._case.case import codes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SETTINGS = {"format": 2, "objective": "cane_t", "calendar.first_season": 2026, "age.ratoon": [11, 13]}
SETTINGS |= {"costs.mechanized_cut": 1, "costs.transport_green": 1, "costs.transport_unit": "t_km"}
MONTHS = ["apr", "may", "jun", "jul", "aug", "sep"]


def case_of(last_cuts, periods=None, settings=None, plots=None, **tables):
    count = len(last_cuts)
    land = {"plot": list("abcdefgh"[:count]), "area_ha": [1] * count, "distance_km": [1] * count}
    land |= {"current_variety": ["X"] * count, "cut": [2] * count, "last_cut": last_cuts} | (plots or {})
    varieties = {"variety": ["X"], "yield_t_ha": [100], "pol": [14], "fibre": [12]}
    return cane.Case(
        land, varieties, None, SETTINGS | (settings or {}), periods=periods or {"period": MONTHS}, **tables
    )


def open_periods(case):
    known, plots = codes(case), np.arange(len(case.plots["plot"]))
    is_open = known.calendar.open_at_first(plots, known.current, case.plots["cut"])
    return [" ".join(case.periods["period"][row]) for row in is_open]


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "15/06/2025",
            "15/6/25",
            "15-06-2025",
            "15.06.2025",
            "06/15/2025",
            "2025-06-15",
            "2025/6/15",
            "20250615",
        ),
        *("15/06/2025 00:00:00", "15/06/2025 às 14h30", "6/15/2025 12:00:00 AM", "2025-06-15T10:00:00Z"),
        *("2025-06-15 10:00:00-03:00", "15-jun-25", "15 de junho de 2025", "June 15, 2025", 45823, "45823"),
        *(datetime.date(2025, 6, 15), datetime.datetime(2025, 6, 15, 9), pd.Timestamp("2025-06-15")),
        np.datetime64("2025-06-15T08:00"),
    ],
    ids=repr,
)
def test_a_date_is_read_as_people_save_it(cell):
    assert case_of([cell]).plots["last_cut"].tolist() == ["2025-06-15"]


@pytest.mark.parametrize("cell", ["jun/25", "06/2025", "2025-06"])
def test_a_month_alone_will_do(cell):
    assert case_of([cell]).plots["last_cut"].tolist() == ["2025-06-01"]


@pytest.mark.parametrize(
    "cell", ["", None, np.nan, pd.NaT, "N/A", "-", "00/00/0000", "30/12/1899", "  /  /    "], ids=repr
)
def test_no_date_is_no_limit(cell):
    assert open_periods(case_of([cell, "2025-06-15"])) == [" ".join(MONTHS), "may jun jul"]


def test_a_frame_s_column_of_dates_may_have_blanks():
    dates = pd.to_datetime(pd.Series(["2025-06-15", None]))
    assert case_of(dates).plots["last_cut"].tolist() == ["2025-06-15", ""]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["05/06/2025", "20/07/2025"], "2025-06-05"),
        (["05/06/2025", "07/20/2025"], "2025-05-06"),
        (["01/06/2025", "01/07/2025", "01/08/2025"], "2025-06-01"),
        (["06/06/2025"], "2025-06-06"),
    ],
)
def test_the_column_settles_which_number_is_the_day(cells, first):
    assert case_of(cells).plots["last_cut"][0] == first


def test_or_else_it_is_asked():
    cells = ["05/06/2025", "2025-07-20", "03/08/2025"]
    with pytest.raises(
        InputError, match=r"row 1, column last_cut: may have the day or the month first.*date_order"
    ):
        case_of(cells)
    for order, date in (("dia primeiro", "2025-06-05"), ("month first", "2025-05-06")):
        assert case_of(cells, settings={"date_order": order}).plots["last_cut"][0] == date


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("07/20/2025", "'07/20/2025' is not day first, as the other dates are"),
        ("31/02/2025", "'31/02/2025' is not a date"),
        ("soon", "'soon' is not a date"),
        ("2025", "'2025' is not a date"),
        ("#REF!", "holds the error #REF!"),
    ],
)
def test_a_bad_date_is_told_with_its_place(cell, message):
    with pytest.raises(InputError, match=f"row 3, column last_cut: {re.escape(message)}"):
        case_of(["20/06/2025", "21/06/2025", cell])


def test_dates_that_a_spreadsheet_may_have_swapped_get_a_warning():
    cells = [datetime.date(2025, month, 6) for month in (1, 3, 4)] + ["15/06/2025"]
    with pytest.warns(UserWarning, match="may have swapped day and month"):
        case_of(cells)


def test_without_a_calendar_no_date_is_read():
    case = case_of(["soon"], settings={"calendar.first_season": None, "age.ratoon": None})
    assert "last_cut" not in case.plots


def test_the_window_comes_before_the_age_and_the_age_before_ripeness():
    windows = {"first_period": ["", "aug", "", ""]}
    ripening = {"variety": ["X"] * 2, "period": ["jul", "aug"]}
    with pytest.warns(
        UserWarning, match=r"(?s)are of age in none .*: c, d\n2 plots are within their range .*: b, d"
    ):
        case = case_of(
            ["2025-06-15", "2025-05-15", "2025-04-15", "2025-12-15"], plots=windows, ripening=ripening
        )
    assert open_periods(case) == ["jul", "aug", "apr may", "sep"]


def test_plant_cane_goes_by_its_planting():
    plots = {"cut": [1, 1], "planted": ["2025-03-10", ""]}
    assert open_periods(case_of(["2025-06-15"] * 2, settings={"age.plant": "15 a 16"}, plots=plots)) == [
        "jun jul",
        " ".join(MONTHS),
    ]


def test_months_run_on_into_the_next_year_and_fortnights_share_one():
    assert open_periods(case_of(["2026-01-10"], {"period": ["out", "nov", "dez", "jan", "fev", "mar"]})) == [
        "dez jan fev"
    ]
    fortnights = {"period": list("ABCD"), "início": ["01/05/2026", "16/05/2026", "01/06/2026", "16/06/2026"]}
    assert open_periods(case_of(["2025-04-20"], fortnights)) == ["A B"]
    with pytest.raises(InputError, match="row 1, column period: 'A' names no month"):
        case_of([""], {"period": list("AB")})


def test_an_age_scales_a_ratoon_but_not_a_first_cut():
    ages = {"idade": [14, 12], "fator": ["110%", 1]}
    plots = {"cut": [2, 1], "planted": ["", "2025-01-15"]}
    plan = cane.plan(case_of(["2025-06-15", ""], plots=plots, ages=ages), gap=0)
    assert (plan.result.objective, plan.prescriptions["period_1"][0]) == (pytest.approx(105 + 100), "jul")


def test_a_block_is_one_unit_only_if_it_was_cut_in_one_month():
    case = case_of(["2025-06-02", "2025-06-28", "2025-07-01"], plots={"block": ["K"] * 3})
    assert codes(case).units.of_plot.tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"age.ratoon": [13, 15]}, "must hold 12"),
        ({"age.ratoon": 12}, "must be two ages in whole months"),
        ({"age.plant": [18, 12]}, "must give the smaller age first"),
        ({"age.plant": [12.5, 18]}, "must be a whole number"),
        ({"calendar.first_season": 26}, "must be the year in which the first season begins"),
        ({"calendar.first_season": None}, "calendar.first_season is missing, but age.ratoon needs it"),
        ({"format": 1}, "calendar.first_season needs format = 2"),
    ],
)
def test_a_bad_setting(settings, message):
    with pytest.raises(InputError, match=message):
        case_of([""], settings=settings)


def test_the_settings_in_portuguese():
    settings = {"calendar.first_season": None, "age.ratoon": None}
    given = {key: value for key, value in SETTINGS.items() if key not in settings}
    given |= {"calendário": {"primeira_safra": "2026/27"}, "idade": {"soca": "10 a 15"}}
    case = case_of([""])
    again = cane.Case(case.plots, case.varieties, None, given, periods=case.periods)
    assert (again.settings["calendar.first_season"], again.settings["age.ratoon"]) == (2026, (10, 15))


@pytest.mark.parametrize(
    ("ages", "message"),
    [
        (
            {"age_months": [12, 12], "yield_factor": [1, 1.1]},
            "row 2, column age_months: this age is already in row 1",
        ),
        ({"age_months": [12], "yield_factor": [106]}, "row 1, column yield_factor: is above 2"),
        ({"age_months": [12]}, "has neither yield_factor nor atr_factor"),
    ],
)
def test_a_bad_table_of_ages(ages, message):
    with pytest.raises(InputError, match=message):
        case_of([""], ages=ages)


def test_dates_that_cannot_be_right_get_a_warning():
    with pytest.warns(UserWarning, match="is not before the first season; is calendar.first_season right"):
        case_of(["2026-06-15"])
    with pytest.warns(UserWarning, match="no standing cane has a date"):
        case_of([""])
