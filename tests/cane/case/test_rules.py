"""Reading the table of rules: its words, its faults, and the forms that it may take."""

import pickle
import re

import pandas as pd
import pytest

from pdbb import InputError, cane
from pdbb.cane._case.case import codes
from pdbb.cane._case.writing import write_case

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HEADER = "rule,quantity,where,per,season,min,max,penalty\n"
OPTIMUM = 508_875.818182


@pytest.fixture
def with_rules(dated):
    def read(*lines, header=HEADER, **settings):
        (dated / "rules.csv").write_text(header + "".join(f"{line}\n" for line in lines), encoding="utf-8")
        return cane.read_case(dated, settings=settings)

    return read


def optimum(case):
    return cane.plan(case, gap=0).result.objective


def counted(case):
    """The plots that pass the first rule's tests."""
    scope = codes(case).rules[0][1]
    return "".join(case.plots["plot"][scope.axes["plot"].passes[scope.grouping.of_plot]])


@pytest.mark.parametrize(
    ("where", "plots"),
    [
        ("owner = supplier", "cd"),
        ("OWNER=Supplier", "cd"),
        ("owner == own && farm <> east", "ab"),
        ("farm = north | east", "abd"),
        ('farm != "north"', "cd"),
        ("distance_km > 20", "d"),
        ("distância ≥ 20 km", "abd"),
        ("area_ha <= 6", "bd"),
        ("area_ha = 5.0 | 10", "ab"),
        ("yield_t_ha < 90.5", "bc"),
        ("plot = a | c", "ac"),
    ],
)
def test_a_test_is_read_as_people_write_it(with_rules, where, plots):
    assert counted(with_rules('r,cane_t,"' + where.replace('"', '""') + '",,,,900,')) == plots


def test_quotes_keep_a_sign_in_a_value_and_name_a_blank(dated, with_rules):
    text = (dated / "plots.csv").read_text()
    (dated / "plots.csv").write_text(text.replace("south", "Silva & Filhos").replace("east", ""))
    assert counted(with_rules('r,cane_t,"farm = ""Silva & Filhos""",,,,900,')) == "c"
    assert counted(with_rules('r,cane_t,"farm = """"",,,,900,')) == "d"
    cells = codes(with_rules("r,cane_t,,farm,,,9000,")).rules[0][1].cells
    assert [cell.group for cell in cells] == ["farm (blank)", "farm Silva & Filhos", "farm north"]


def add_columns(path, **cells):
    pd.read_csv(path, dtype=str).assign(**cells).to_csv(path, index=False)


def test_a_column_that_a_rule_names_is_no_misspelling(dated, with_rules):
    add_columns(dated / "varieties.csv", Lodging="high")
    case = with_rules("r,cane_t,lodging = high,,,,1e9,")
    assert pd.isna(case.varieties["loading"]).all()
    assert optimum(case) > OPTIMUM
    assert optimum(with_rules("r,cane_t,lodging = high,,,,1,1")) < optimum(case)
    for rule in ("r,cane_t,,,,,1e9,", "r,cane_t,loading > 1,,,,1e9,"):
        with pytest.raises(InputError, match=r"unknown column Lodging; did you mean loading\?"):
            with_rules(rule)
    with_rules(**{"columns.varieties.loading": []})
    add_columns(dated / "varieties.csv", loading=2)
    assert set(with_rules().varieties["loading"]) == {2}


@pytest.mark.parametrize("key", ["output.keep", "harvest.together", "skip.plots.harvests"])
def test_a_column_that_a_setting_names_is_no_misspelling(dated, with_rules, key):
    add_columns(dated / "plots.csv", harvests=list("wxyz"))
    with pytest.raises(InputError, match=r"unknown column harvests; did you mean harvest\?"):
        with_rules()
    assert len(with_rules(**{key: ["harvests"]}).plots["plot"]) == 4


def test_a_required_column_is_suggested_though_its_misspelling_is_named(dated, with_rules):
    (dated / "plots.csv").write_text((dated / "plots.csv").read_text().replace("area_ha", "aarea_ha"))
    with pytest.raises(InputError, match=r"unknown column aarea_ha; did you mean area_ha\?"):
        with_rules("r,cane_t,aarea_ha > 1,,,,1e9,")


def test_in_portuguese_with_semicolons_and_decimal_commas(with_rules):
    header = "Regra;Quantidade;Onde;Por;Safra;Mínimo;Máximo;Penalidade\n"
    lines = (
        "fornecedores;cana_t;owner = supplier;Período;2027/28;;60,0%;20,00",
        "longe;Cana;distância > 25,5 & mês = Ago;;1;;0;",
    )
    assert optimum(with_rules(*lines, header=header)) == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("form", [list, pd.DataFrame])
def test_from_python_they_are_dicts_or_a_frame(dated, form):
    rules = [
        {"rule": "suppliers", "quantity": "cane_t", "where": "owner = supplier", "per": "period", "season": 2}
        | {"max": "60%", "penalty": 20},
        {
            "rule": "far",
            "quantity": "cane_t",
            "where": "distance_km > 25 & period = aug",
            "season": 1,
            "max": 0,
        },
    ]
    tables = {
        name: pd.read_csv(dated / f"{name}.csv")
        for name in ("plots", "varieties", "periods", "ripening", "ages")
    }
    settings = dict(cane.read_case(dated).settings)
    case = cane.Case(**tables, settings=settings, rules=form(rules))
    assert optimum(pickle.loads(pickle.dumps(case))) == pytest.approx(OPTIMUM)
    assert optimum(cane.Case(**tables, settings=settings, rules=form([]))) > OPTIMUM


def test_a_workbook_has_them_as_a_sheet(dated, tmp_path):
    write_case(tmp_path / "case.xlsx", {file.name: file.read_text() for file in dated.iterdir()})
    assert optimum(cane.read_case(tmp_path / "case.xlsx")) == pytest.approx(OPTIMUM)


@pytest.mark.parametrize(
    ("line", "column", "message"),
    [
        ("r,cane,ownr = own,,,,5,", "where", "have a column 'ownr'; did you mean owner?"),
        ("r,cane,owner = suplier,,,,5,", "where", "owner is nowhere 'suplier'; did you mean supplier?"),
        ("r,cane,owner = zzz,,,,5,", "where", "owner is nowhere 'zzz'; it has own, supplier"),
        ("r,cane,period = sep,,,,5,", "where", "period is nowhere 'sep'; it has may, jun, jul, aug"),
        ("r,cane,variety = Y1,,,,5,", "where", "variety is nowhere 'Y1'; it has X"),
        ("r,cane,area_ha = 7,,,,5,", "where", "area_ha is nowhere '7'; it has 5, 6, 8, 10"),
        ("r,cane,owner own,,,,5,", "where", "'owner own' is not a test such as"),
        ("r,cane,owner =,,,,5,", "where", "lacks a value"),
        ("r,cane,cut > 1 | 2,,,,5,", "where", "has several values, but > takes one number"),
        ("r,cane,cut = old,,,,5,", "where", "'old' is not a cut"),
        ("r,cane,distance_km > far,,,,5,", "where", "'far' is not a number"),
        ("r,cane,period > 5,,,,5,", "where", "period is not a number, so it takes = or != and not >"),
        ("r,cane,owner > 5,,,,5,", "where", "it takes owner for numbers, but "),
        ("r,cane,,fram,,,5,", "per", "did you mean farm?"),
        ("r,cane,,cut,,,5,", "per", "cannot be per cut"),
        ("r,cane,,farm &,,,5,", "per", "has an & with no name"),
        ("r,cain_t,,,,,5,", "quantity", "'cain_t' is no quantity; did you mean cane_t?"),
        ("r,energy_gj,,,,,5,", "quantity", "energy_gj needs the setting straw.recovery"),
        ("r,,,,,,5,", "quantity", "is blank"),
        ("r,cane,,,3,,5,", "season", "the case has no season 3; it has 1, 2"),
        ("r,cane,,,first,,5,", "season", "is not blank, all, or seasons"),
        ("r,cane,,,,,,", "max", "neither a min nor a max"),
        ("r,cane,,,,9,5,", "min", "is above the rule's max"),
        ("r,cane,,,,-9,,", "min", "'-9' is negative"),
        ("r,cane,,,,,lots,", "max", "'lots' is not a number"),
        ("r,cane,,,,,50%,", "max", "where is blank, so it is always 100%"),
        ("r,cane,owner = own,,,,150%,", "max", "is a share above 100%"),
        ("r,atr_kg_t,owner = own,,,50%,,", "min", "is a share, but atr_kg_t is a mean"),
        ("r,cane,,,,,5,-1", "penalty", "'-1' is negative"),
        ("min_pol,cane,,,,,5,", "rule", "is the name of a built-in limit"),
    ],
)
def test_a_bad_rule_is_told_with_its_row_and_cause(with_rules, line, column, message):
    with pytest.raises(InputError, match=rf"rules.csv, row 3, column {column}: .*{re.escape(message)}"):
        with_rules("fine,cane_t,,,,,1e9,", line)


def test_all_the_faults_come_together(with_rules):
    with pytest.raises(
        InputError, match=r"(?s)row 2, column quantity.*row 2, column per.*row 3, column where"
    ):
        with_rules("a,sugar,,fram,,,5,", "b,cane,owner = nobody,,,,5,")


def test_a_name_may_be_total_or_come_twice(with_rules):
    case = with_rules("Total,cane_t,,,1,,9000,", "Total,cane_t,,,2,,8000,")
    assert [rule.name for rule, _ in codes(case).rules] == ["Total", "Total (3)"]


def test_blank_rows_and_notes_are_passed_over(with_rules):
    case = with_rules(",,,,,,,", "# the mill's own,,,,,,,", "r,cane_t,,,,,9000,", ",,,,,,,", HEADER.strip())
    assert [rule.name for rule, _ in codes(case).rules] == ["r"]


def test_a_percent_of_pol_is_its_value(with_rules):
    assert codes(with_rules("r,pol,,,,13.5%,,")).rules[0][0].bounds == (("min", 13.5, False),)


def test_a_rule_that_nothing_passes_has_no_effect(with_rules):
    with pytest.warns(UserWarning, match="row 2, column where: nothing passes all these tests"):
        case = with_rules("r,cane_t,owner = own & farm = east,,,500,,")
    assert optimum(case) == pytest.approx(optimum(with_rules()))


def test_the_columns_that_rules_read_are_not_called_unused(with_rules, recwarn):
    with_rules("r,cane_t,owner = own,farm,,,9000,")
    assert not [warning for warning in recwarn if "not used" in str(warning.message)]


def test_a_table_of_notes_by_that_name_changes_no_plan(dated, with_rules):
    free = optimum(with_rules())
    with pytest.warns(UserWarning, match="rules.csv: is not read, as it has none of the columns"):
        assert optimum(with_rules("Burn nothing,ever", header="note,when\n")) == free


def test_format_1_reads_no_rules(capped):
    before = optimum(cane.read_case(capped))
    (capped / "rules.csv").write_text(HEADER + "r,cane_t,,,,,5,\n")
    with pytest.warns(UserWarning, match="rules.csv: format 1 has no such table"):
        assert optimum(cane.read_case(capped)) == before


def test_too_many_rows_are_refused(with_rules, monkeypatch):
    monkeypatch.setattr("pdbb.cane._case.reading.rules.MOST_RULE_ROWS", 31)
    with pytest.raises(InputError, match="row 2, column per: 32 rows of rules are too many"):
        with_rules("r,cane_t,,plot & period,,,9000,")
