import pickle
import re

import numpy as np
import pytest

from pdbb import InputError, cane


def test_names_stay_text_and_a_blank_harvest_is_mechanized(small):
    small["varieties"]["variety"] = np.array([7, 8])
    case = cane.Case(**small)
    assert case.plots["plot"].tolist() == ["007", "b", "c"]
    assert case.varieties["variety"].tolist() == ["7", "8"]
    assert case.plots["harvest"].tolist() == ["mechanized", "semi-mechanized", "mechanized"]


@pytest.mark.parametrize("copy", [lambda case: case, lambda case: pickle.loads(pickle.dumps(case))])
def test_a_case_and_its_pickle_cannot_be_changed(small, copy):
    area = small["plots"]["area_ha"] = np.array([1.0, 2.0, 4.0])
    case = copy(cane.Case(**small))
    area[0] = 99
    assert case.plots["area_ha"].tolist() == [1, 2, 4]
    with pytest.raises(ValueError, match="read-only"):
        case.plots["area_ha"][0] = 3
    with pytest.raises(TypeError):
        case.settings["limits.min_pol"] = 3
    with pytest.raises(AttributeError):
        case.plots = {}


def test_a_case_can_be_built_from_the_parts_of_another(small):
    case = cane.Case(**small)
    other = cane.Case(case.plots, case.varieties, settings={**case.settings, "limits.min_pol": 15})
    assert other.settings == {**case.settings, "limits.min_pol": 15}
    np.testing.assert_equal(dict(other.varieties), dict(case.varieties))


def test_plots_without_area_are_left_out_with_one_warning(small):
    small["plots"] |= {"area_ha": [0, 2, None], "distance_km": [1, 2, None]}
    with pytest.warns(UserWarning, match="2 plots have no area and are left out: 007, c") as caught:
        case = cane.Case(**small)
    assert len(caught) == 1
    assert case.plots["plot"].tolist() == ["b"]


def test_an_extra_column_is_named_in_a_warning(small):
    small["plots"]["owner"] = ["x", "y", "z"]
    with pytest.warns(UserWarning, match="not used: owner"):
        cane.Case(**small)


@pytest.mark.parametrize(
    ("table", "column", "cells", "message"),
    [
        ("plots", "area_ha", [1, np.nan, 2], "plots, row 2, column area_ha: 'nan' is not a number"),
        ("plots", "area_ha", np.array([1, np.nan, 2]), "row 2, column area_ha: 'nan' is not a number"),
        ("plots", "area_ha", [1, "1,5,0", 2], "'1,5,0' is not a number"),
        ("plots", "area_ha", [1, "5%", 2], "'5%' is not a number in ha"),
        ("plots", "area_ha", [1, "5 alq", 2], "'5 alq' is not a number in ha"),
        ("plots", "area_ha", [1, 10**400, 2], "is not a number"),
        ("plots", "plot", np.arange(3).astype("datetime64[ns]"), "holds the date"),
        ("plots", "area_ha", [1, "1_0", 2], "'1_0' is not a number"),
        ("plots", "area_ha", [1, True, 2], "'True' is not a number"),
        ("plots", "area_ha", [1, -2, 2], "'-2' is negative"),
        ("plots", "area_ha", [1, np.inf, 2], "'inf' is above 1e+12"),
        ("plots", "area_ha", [0, 0, 0], "no plot has an area"),
        ("plots", "area_ha", [1, 2], "differ in length: plot has 3, area_ha has 2"),
        ("plots", "area_ha", np.ones((3, 1)), "has shape (3, 1)"),
        ("plots", "area_ha", 3, "must be a list or an array"),
        ("plots", "plot", "abc", "must be a list or an array"),
        ("plots", "distance_km", [1, None, 2], "row 2, column distance_km: is blank"),
        ("plots", "plot", ["a", "b", "a"], "row 3, column plot: 'a' is already in row 1"),
        ("plots", "plot", ["a", " ", "c"], "row 2, column plot: is blank"),
        ("plots", "harvest", ["", "", "mecanisada"], "did you mean mechanized?"),
        ("plots", "replant", ["no"] * 3, "the column current_variety is missing"),
        ("plots", "replant", ["S", "talvez", "S"], "row 2, column replant: 'talvez' is not one of yes, no"),
        ("plots", "Enviroment", ["A"] * 3, "unknown column Enviroment; did you mean environment?"),
        ("varieties", "max_new_area_ha", ["-", 0], "'-' is not a number"),
        ("varieties", "max_area_share", [15, None], "'15' is a share above 1; did you mean 15%?"),
        ("varieties", "maturity", ["early", "tardai"], "did you mean late?"),
        ("varieties", "variety", ["RB86-7515", "rb 867515"], "is already in row 1, as 'RB86-7515'"),
        ("varieties", "max_plot", [1, 1], "unknown column max_plot; did you mean max_plots?"),
        ("varieties", "max_plots", [1.5, None], "'1.5' is not a whole number"),
        ("varieties", "loading", ["nan", 1], "'nan' is not a number"),
        ("varieties", "pol", ["", 1], "varieties, row 1, column pol: is blank"),
    ],
)
def test_a_bad_column_is_refused(small, table, column, cells, message):
    small[table][column] = cells
    with pytest.raises(InputError, match=re.escape(message)):
        cane.Case(**small)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("limits.min_poll", 14, "unknown setting limits.min_poll; did you mean limits.min_pol?"),
        ("min_pol", 14, "unknown setting min_pol; did you mean limits.min_pol?"),
        ("limits.min_pol", float("nan"), "limits.min_pol is nan"),
        ("limits.min_pol", "high", "must be a number"),
        ("limits.min_pol", True, "must be a number"),
        ("limits.min_pol", -1, "must be a number from 0"),
        ("limits.max_plots_per_variety", 2.5, "must be a whole number"),
        ("costs.loading", 3, "costs.loading is given twice"),
        ("format", 3, "format is 3: must be 1 or 2"),
        ("objective", "margin", "prices.atr_kg is missing, but the objective margin needs it"),
        ("limits.min_margin", -5, "the column atr_kg_t is missing, but limits.min_margin needs it"),
        ("objective", "margn", "did you mean margin?"),
        ("objective", "energy_gj", "the column straw_mj_t is missing, but the objective energy_gj needs it"),
        ("limits.max_total_cost", 1, "straw.recovery is missing, but limits.max_total_cost needs it"),
        ("limits.max_area_share", 15, "is a share above 1; did you mean 15%?"),
        ("limits.max_area_share", "150%", "is a share above 100%"),
        ("limits.min_cane_t", "120,631", "may be 120.631 or 120631; set decimal_mark"),
        ("limits.maturity.early", [0.2, 0.4], "the column maturity is missing"),
        ("limits.maturity.early", [0.4, 0.2], "the smaller share first"),
        ("limits.maturity.early", 0.4, "must be two shares"),
        ("limits.maturity.early", "0,1", "must be two shares"),
        ("limits.maturity.early", [20, 40], "did you mean 20%?"),
        ("straw", {"recovery": 50}, "straw.recovery is 50: is a share above 1"),
        ("columns.plots.replant", "REF", "there is no column REF, which columns.plots.replant names"),
    ],
)
def test_a_bad_setting_is_refused(small, key, value, message):
    small["settings"][key] = value
    with pytest.raises(InputError, match=re.escape(message)):
        cane.Case(**small)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"plots": {"plot": ["a"], "area_ha": [1]}}, "plots: the column distance_km is missing"),
        ({"plots": {"plot": [], "area_ha": [], "distance_km": []}}, "plots: the table has no rows"),
        ({"plots": [1]}, "plots must be a dict of columns"),
        ({"yields": {"variety": ["lean"]}}, "yields: the column environment is missing"),
        ({"settings": None}, "costs.transport_unit is missing"),
        ({"settings": [1]}, "settings must be a dict"),
    ],
)
def test_a_bad_argument_is_refused(small, change, message):
    with pytest.raises(InputError, match=message):
        cane.Case(**small | change)


def test_a_rate_is_needed_only_where_a_plot_uses_it(small):
    del small["settings"]["costs"]["burning"]
    small["varieties"]["burning"] = [1, None]
    with pytest.raises(InputError, match=r"costs\.burning is missing.*: rich$"):
        cane.Case(**small)
    del small["plots"]["harvest"]
    assert "costs.burning" not in cane.Case(**small).settings


def test_faults_come_together_and_long_lists_are_cut(small):
    small["plots"] = {"plot": range(115), "area_ha": range(-115, 0), "distance_km": ["far"] * 115}
    with pytest.raises(InputError, match=r"(?s)15 more such rows.*'far'.*the first of 115 rows"):
        cane.Case(**small)
