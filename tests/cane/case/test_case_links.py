import numpy as np
import pytest

from pdbb import InputError, cane
from pdbb.cane._case.case import codes
from pdbb.cane._case.format.settings import parse_value

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def mill(small):
    small["varieties"] |= {"variety": ["RB86-7515", "CTC4"], "Maturação": ["Precoce", "MÉDIA"]}
    small["plots"] |= {
        "environment": ["a", "A DEFINIR", "A-"],
        "current_variety": ["rb 867515", "Sem Variedade", "ctc-4"],
        "replant": ["S", "", "Não"],
    }
    yields = {"variety": ["RB867515", "CTC4", "RB867515"], "environment": ["A", "a", "A-"]}
    return small | {"yields": yields | {"yield_t_ha": [60, 110, 40]}}


def test_names_are_linked_across_the_tables(mill):
    case = cane.Case(**mill)
    assert case.plots["environment"].tolist() == ["A", "", "A-"]
    assert case.plots["current_variety"].tolist() == ["RB86-7515", "", "CTC4"]
    assert case.plots["replant"].tolist() == [True, True, False]
    assert case.varieties["maturity"].tolist() == ["early", "mid"]
    found = codes(case)
    assert found.current.tolist() == [0, -1, 1]
    assert found.yield_t_ha[found.environment].tolist() == [[60, 110], [50, 100], [40, 100]]
    assert found.plantable[found.environment].tolist() == [[True, True], [True, True], [True, False]]
    again = cane.Case(case.plots, case.varieties, case.yields, case.settings)
    np.testing.assert_equal(dict(again.plots), dict(case.plots))


def test_the_faults_of_every_table_and_of_the_settings_come_together(mill):
    mill["settings"]["limits"] = {"min_poll": 14}
    mill["varieties"]["pol"] = [12, "high"]
    mill["yields"] |= {"variety": ["CTC4", "CTC4", "RB867516"]}
    mill["plots"] |= {
        "environment": ["F", "", ""],
        "current_variety": ["", "", "CTC5"],
        "replant": list("NSN"),
    }
    with pytest.raises(InputError) as caught:
        cane.Case(**mill)
    mends = [line for line in str(caught.value).splitlines() if "say what a value means" in line]
    assert len(mends) == 3
    assert [line for line in str(caught.value).splitlines() if line not in mends] == [
        "settings: unknown setting limits.min_poll; did you mean limits.min_pol?",
        "varieties, row 2, column pol: 'high' is not a number such as 1234.56",
        "yields, row 3, column variety: 'RB867516' is not one of RB86-7515, CTC4; did you mean RB86-7515?",
        "yields, row 2, column variety: 'CTC4' in 'A' is already in row 1",
        "plots, row 1, column environment: 'F' is not one of A, A- (the environments that have yields), "
        "so no variety may be planted there",
        "plots, row 3, column current_variety: 'CTC5' is not one of RB86-7515, CTC4; did you mean CTC4?",
        "plots, row 1, column current_variety: names no variety, but the plot is not replanted; "
        'give one with a setting such as defaults.plots.current_variety = "CTC4"',
    ]


@pytest.mark.parametrize(
    ("part", "key", "value", "message"),
    [
        ("plots", "current_variety", ["SP70", "", "CTC4"], "'SP70' is not one of .* only counts as replaced"),
        ("plots", "replant", ["S", "", ""], "a blank means yes, so every plot is replanted"),
        ("yields", "yield_t_ha", [0, 1, 2], "to forbid it, remove the row"),
        ("settings", "limits.min_pol", 0.14, "is the unit the same"),
        ("settings", "limits.min_cane_t", 1.5, "did you mean 1500"),
    ],
)
def test_a_likely_slip_gets_a_warning(mill, part, key, value, message):
    mill[part][key] = value
    with pytest.warns(UserWarning, match=message):
        cane.Case(**mill)


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("limits.min_pol", "14,5", 14.5),
        ("limits.min_pol", "14.5%", 14.5),
        ("limits.min_cane_t", "1.234,5", 1234.5),
        ("limits.min_cane_t", "1,234,567", 1234567),
        ("prices.atr_kg", "1.153", 1.153),
        ("prices.atr_kg", "R$ 1,15", 1.15),
        ("limits.max_area_share", "14,3 %", 0.143),
        ("limits.max_area_share", ".5", 0.5),
        ("limits.average", "Área", "area"),
        ("costs.transport_unit", "t.km", "t_km"),
        *(
            ("limits.maturity.early", text, (0.2, 0.4))
            for text in ("[0.2, 0.4]", "0.2,0.4", "0,2; 0,4", "[0,2, 0,4]", "20% a 40%", "20-40%", "0.2..0.4")
        ),
    ],
)
def test_a_setting_is_read_as_it_is_typed(mill, key, text, value):
    mill["settings"]["costs"].pop(key.removeprefix("costs."), None)
    mill["settings"][key.upper()] = parse_value(text)
    assert cane.Case(**mill).settings[key] == value


def test_data_frames_are_read_with_their_blanks_and_their_index(small):
    pd = pytest.importorskip("pandas")
    plots = {
        "Talhão": [1.0, 2.0, 3.0],
        "Área (ha)": [1.5, np.nan, 4],
        "distance_km": pd.array([1, None, 3], dtype="Int64"),
        "environment": pd.Categorical(["A", "B", None]),
        "current_variety": pd.array([pd.NA, "lean", "RICH"], dtype="string"),
        "replant": pd.array([None, True, False], dtype="boolean"),
    }
    with pytest.warns(UserWarning, match="1 plot has no area and is left out: 2"):
        case = cane.Case(
            pd.DataFrame(plots).set_index("Talhão"), pd.DataFrame(small["varieties"]), None, small["settings"]
        )
    assert {name: column.tolist() for name, column in case.plots.items()} == {
        "plot": ["1", "3"],
        "area_ha": [1.5, 4],
        "distance_km": [1, 3],
        "harvest": ["mechanized"] * 2,
        "environment": ["A", ""],
        "current_variety": ["", "rich"],
        "replant": [True, False],
    }
