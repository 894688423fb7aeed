"""The tables periods and ripening, as people save them."""

import contextlib
import datetime
import random
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pdbb import InputError, cane
from pdbb.cane._case.case import codes
from pdbb.cane._case.format.period_names import period_names

NAN = np.nan
MONTHS = "period,min_cane_t,max_cane_t\nabr,500,1500\nmai,600,1600\n"
ATR = [[130, 130], [140, 150], [135.5, 135.5]]
IN_SEASON = [[True, True], [True, True], [False, True]]
APRIL, MAY = datetime.datetime(2026, 4, 1), datetime.datetime(2026, 5, 1)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def read(worked):
    """Reads the case with other tables, and without its own ripening and window. None removes a table."""
    (worked / "plots.csv").write_text((worked / "plots.csv").read_text().replace(",end", ","))

    def read_with(settings=None, **tables):
        for name, text in ({"periods": MONTHS, "ripening": None} | tables).items():
            (worked / f"{name}.csv").unlink(missing_ok=True)
            if text is not None:
                (worked / f"{name}.csv").write_text(text, encoding="utf-8")
        return cane.read_case(worked, settings=settings)

    return read_with


def rebuilt(case, **tables):
    parts = {name: getattr(case, name) for name in ("plots", "varieties", "periods", "ripening", "settings")}
    return cane.Case(**parts | tables)


def assert_usual_ripening(case):
    calendar = codes(case).calendar
    assert (calendar.traits["atr_kg_t"].tolist(), calendar.in_season.tolist()) == (ATR, IN_SEASON)


@pytest.mark.parametrize(
    "text",
    [
        "period,min_cane_t,max_cane_t,max_distance_km\nabr,1200,1500.5,\nmai,,2500,22.5\n```\n",
        "Mês;Moagem mínima (t);Moagem máxima (t);Raio médio (km)\nabr;1.200;1.500,5;\nmai;;2.500;22,5\n",
        "Meses\n\nÉPOCA;MIN;MAX;RAIO\n;t;t;km\nabr;1200 t;1500,5;-\nmai;N/A;2500;22,5 km\nFonte: PCP\n",
        'Month,Minimum,Capacity,Mean haul\nabr,"1,200","1,500.5",\nmai,,"2,500",22.5\nTotal,1,2,3\n',
        ";mínima;máxima;raio médio\nabr;1200;1500,5;\nmai;;2500;22,5\nSafra 26/27;1200;4000,5;\n",
        "mês\tmáximo\tmínimo\tdistância média\nabr\t1500,5\t1200\t\nmai\t2500\t\t22,5\nTOTAL GERAL\t\t\t\n",
    ],
)
def test_periods_as_people_save_them(read, text):
    expected = {"period": ["abr", "mai"], "min_cane_t": [1200, NAN], "max_cane_t": [1500.5, 2500]}
    periods = {name: column.tolist() for name, column in read(periods=text).periods.items()}
    np.testing.assert_equal(periods, expected | {"max_distance_km": [NAN, 22.5]})


def test_a_period_may_be_nothing_but_a_long_name(read):
    names = ["1ª quinzena de abril", "2ª quinzena de abril", "média"]
    assert read(periods="\n".join(["período", *names])).periods["period"].tolist() == names


@pytest.mark.parametrize("label", ["abr", "April", "4", "abr/26", "2026-04"])
@pytest.mark.parametrize(
    "text",
    [
        *("abr", "ABRIL", "Abr.", "apr", "April", "4", "04", "4.0", "abr/26", "Apr-26", "abril de 2026"),
        *("04/2026", "2026-04", "202604", "2026-04-01 00:00:00", "01/04/2026", "4/1/2026", "04-abr"),
    ],
)
def test_a_month_is_found_however_it_is_written(label, text):
    assert period_names([label, "maio"]).meaning(text) == label


@pytest.mark.parametrize(
    ("labels", "text", "meant"),
    [
        (["Março", "abril"], "MARCO", "Março"),
        (["Início", "Fim"], "inicio", "Início"),
        (["1", "2", "3", "4"], "04", "4"),
        (["1", "2", "3", "4"], "abr", None),  # the fourth period need not be April
        (["abr/26", "abr/27"], "2027-04", "abr/27"),
        (["abr/26", "abr/27"], "abril", None),
        (["2026-04-01", "2026-04-16"], "16/04/2026", "2026-04-16"),
        (["abr", "mai"], "04/05/2026", None),
        (["abr-mai", "jun-jul"], "abr", None),
        (["mar", "mai"], "ma", None),
    ],
)
def test_a_period_is_found_only_where_there_is_no_doubt(labels, text, meant):
    assert period_names(labels).meaning(text) == meant


@pytest.mark.parametrize(
    "text",
    [
        "variety,period,atr_kg_t\nSWEET,abr,140\nSWEET,mai,150\nHEAVY,mai,135.5\n",
        "Variedade;Mês;ATR (kg/t)\nsweet;4;140\nSweet;Maio;150\nheavy;May;135,5\nMédia;;141,8\n",
        "variety,abr,mai\nSWEET,140,150\nHEAVY,,135.5\n",
        "Curva de ATR\nVariedade;Maio;Abril;Média\n;kg/t;kg/t;\n"
        "SWEET;150;140;145\nHEAVY;135,5;-;\nMédia;1;2;\n",
        ",4,5\nSWEET,140,150\nHEAVY,0,135.5\nOLD,x,X\n",
        "Variedade;Mês;\n;abr/26;mai/26\nSWEET;140;150\nHEAVY;N/A;135,5\nFonte: laboratório;;\n",
        "Cultivar;Ciclo;mar;abr (kg/t);mai (kg/t)\nSWEET;precoce;99;140;150\nHEAVY;tardia;;–;135,5\n",
        "variety,ATR abr,mai ATR\nSWEET,140,150\nvariety,ATR abr,mai ATR\nHEAVY,,135.5\n",
    ],
)
def test_ripening_down_or_across(read, text):
    assert_usual_ripening(read(ripening=text))


@pytest.mark.parametrize(
    "text",
    [
        "variety,period,ATR,POL (%),fator\nSWEET,abr,140,14,\nSWEET,mai,150,,90%\nHEAVY,mai,135.5,,1.05\n",
        "Variedade;Indicador;abr;mai\nSWEET;ATR;140;150\n;Pol (%);14%;\n;Fator;;0,9\n"
        "HEAVY;atr;-;135,5\nHEAVY;fator TCH;100%;105%\n",
        "variety,atr_abr,atr_mai,pol_abr,factor mai\nSWEET,140,150,14,0.9\nHEAVY,,135.5,,1.05\n",
    ],
)
def test_several_traits(read, text):
    assert_usual_ripening(case := read(ripening=text))
    traits = codes(case).calendar.traits
    assert traits["pol"].tolist() == [[13.5, 13.5], [14, 15], [13, 13]]
    assert traits["yield_factor"].tolist() == [[1, 1], [1, 0.9], [1.05, 1.05]]


@pytest.mark.parametrize(
    "shape",
    [
        lambda long: long,
        lambda long: long.to_dict("list"),
        lambda long: long.set_index(["variety", "period"]),
        lambda long: long.assign(period=long["period"].dt.to_period("M")),
        lambda long: long.pivot(index="variety", columns="period", values="ATR"),
        lambda long: long.pivot(index="variety", columns="period", values="ATR").rename_axis(None),
        lambda long: long.assign(period=[4, 5, 5]).pivot(index="variety", columns="period"),
        lambda long: long.pivot(index="variety", columns="period"),
        lambda _: {"variedade": ["SWEET", "HEAVY"], "abr": [140, None], 5: np.array([150, 135.5])},
    ],
)
def test_ripening_from_python(read, shape):
    long = {"variety": ["SWEET", "SWEET", "HEAVY"], "period": [APRIL, MAY, MAY], "ATR": [140, 150, 135.5]}
    assert_usual_ripening(rebuilt(read(), ripening=shape(pd.DataFrame(long))))


@pytest.mark.parametrize(
    ("index", "labels"),
    [(["abr", "mai"], ("abr", "mai")), (pd.to_datetime([APRIL, MAY]), ("2026-04", "2026-05"))],
)
def test_periods_in_the_index_of_a_frame(read, index, labels):
    case = rebuilt(read(), periods=pd.DataFrame({"max_cane_t": [1500, None]}, index=index))
    assert codes(case).calendar.labels == labels


def test_a_case_is_rebuilt_from_its_tables(worked):
    case = cane.read_case(worked)
    for name in ("plots", "periods", "ripening"):
        np.testing.assert_equal(dict(getattr(rebuilt(case), name)), dict(getattr(case, name)))


def as_workbook(case, path, **sheets):
    book = openpyxl.Workbook()
    book.active.title = "settings"
    for key, value in case.settings.items():
        book.active.append([key, *(value if isinstance(value, tuple) else [value])])
    for name in ("plots", "varieties"):
        table = pd.DataFrame(dict(getattr(case, name))).replace({NAN: None})
        sheets.setdefault(name, [list(table.columns), *table.to_numpy().tolist()])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_a_workbook_whose_months_became_dates(read, tmp_path):
    plots = [["talhão", "área", "distância", "variedade", "corte", "Mês inicial"], ["a", 1, 2, "OLD", 2, MAY]]
    months = [["Mês", "Moagem máxima"], [APRIL, 1500], [MAY, 1600], ["Total", 3100]]
    curves = [["Variedade", None, APRIL, MAY], ["SWEET", "ATR", 140, 150], [None, "Fator", 1, 0.9]]
    curves.append(["HEAVY", "ATR", "-", 135.5])
    book = as_workbook(read(), path := tmp_path / "case.xlsx", plots=plots, Meses=months, Maturação=curves)
    book["Maturação"].merge_cells("A2:A3")
    book["Maturação"]["D3"].number_format = "0%"
    book.save(path)
    assert_usual_ripening(case := cane.read_case(path))
    assert case.periods["period"].tolist() == ["2026-04", "2026-05"]
    assert codes(case).calendar.windows[codes(case).calendar.window].tolist() == [[False, True]]
    assert codes(case).calendar.traits["yield_factor"][1].tolist() == [1, 0.9]


def test_the_settings_for_reading_apply(read):
    settings = {
        "columns.periods.max_cane_t": "TETO",
        "defaults.periods.min_cane_t": 7,
        "skip.periods.tipo": "entressafra",
        "values.ripening.period.abr": "cedo",
        "values.ripening.variety.SWEET": "doce",
        "skip.ripening.variety": "NEW",
    }
    periods = "period,TETO,tipo\nmar,0,entressafra\nabr,900,\nmai,800,\n"
    across = "variety,cedo,mai\ndoce,140,150\nHEAVY,,135.5\nNEW,1,2\n"
    down = "variety,period,ATR\ndoce,cedo,140\ndoce,mai,150\nHEAVY,mai,135.5\nNEW,mai,2\n"
    for ripening in (across, down):
        assert_usual_ripening(case := read(settings, periods=periods, ripening=ripening))
        assert (case.periods["min_cane_t"].tolist(), case.periods["max_cane_t"].tolist()) == (
            [7, 7],
            [900, 800],
        )


def test_a_variety_with_an_atr_in_each_of_its_periods_needs_none_of_its_own(read):
    varieties = "variety,yield_t_ha,pol,fibre\nOLD,100,13,12\nSWEET,95,15,12\n"
    case = read(varieties=varieties, ripening="variety,abr,mai\nSWEET,140,150\nOLD,,120\n")
    assert case.varieties["atr_kg_t"].tolist() == [120, 145]
    with pytest.raises(
        InputError, match=r"row 2, column atr_kg_t: is blank, but the objective margin needs it$"
    ):
        read(varieties=varieties, ripening="variety,abr,mai\nSWEET,140,150\nOLD,x,120\n")


LONG = "variety,period,atr_kg_t,pol,yield_factor\n"
PLOTS = "plot,area_ha,distance_km,current_variety,cut,first_period,last_period\n"


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("periods", "period,min,max\nabr,9,5\n", "row 2, column min: 9 is above the period's max_cane_t, 5"),
        ("periods", "period\nabr\nABR\n", "row 3, column period: 'ABR' is already in row 2"),
        ("periods", "period\nabr\nApril\n", "'April' is already in row 2, as 'abr'"),
        ("periods", "period,max\nabr,5\n,6\n", "row 3, column period: is blank"),
        ("periods", "period,max\n", "the table has no rows"),
        ("periods", "min,max\n1,2\n", "the column period is missing"),
        ("periods", "mês,moagem máxima (mil t)\nabr,5\n", "is in mil t; convert it to t"),
        ("periods", "mês,moagem maxma\nabr,5\n", "did you mean max_cane_t?"),
        ("periods", "period\n" + "\n".join(map(str, range(61))), "61 periods are too many; the limit is 60"),
        ("periods", "period\n" + "\n".join(map(str, range(9999))), "9,999 periods are too many"),
        ("ripening", LONG + "SWEET,jun,140,,\n", "row 2, column period: 'jun' is not one of abr, mai"),
        (
            "ripening",
            LONG + "SWEAT,abr,140,,\n",
            "'SWEAT' is not one of OLD, SWEET, HEAVY; did you mean SWEET?",
        ),
        (
            "ripening",
            LONG + "OLD,abr,,,\nold,4,,,\n",
            "row 3, column variety: 'OLD' in 'abr' is already in row 2",
        ),
        ("ripening", LONG + "OLD,abr,,,95\n", "such as 0.95; did you mean 95%?"),
        ("ripening", LONG + "OLD,abr,13.5,,\n", "13.5 is far from the variety's own atr_kg_t, 130; give kg"),
        ("ripening", LONG + "OLD,abr,,0.135,\n", "column pol: 0.135 is far from the variety's own pol"),
        ("ripening", LONG + "OLD,abr,0,,\n", "remove the row if it is not cut then"),
        ("ripening", "variety,ATR\nOLD,130\n", "Or put the periods across the top"),
        ("ripening", "variety,abr,mai\nOLD,130,l40\n", "row 2, column mai: 'l40' is not a number"),
        ("ripening", "variety,abr,mai\nOLD,130,#N/A\n", "row 2, column mai: holds the error #N/A"),
        ("ripening", "variety,abr,mai\nOLD,130,1\nSWEET,14,15\n", "row 2, column mai: 1 is far from"),
        ("ripening", "variety,abr,mai\nOLD,130,\nOLD,,130\n", "'OLD' already has atr_kg_t in row 2"),
        ("ripening", "variety,abr,mai\nOLD,130,\n,130,\n", "row 3, column variety: is blank"),
        ("ripening", "variety,abr,mai\nNEW,130,130\n", "row 2, column variety: 'NEW' is not one of"),
        ("ripening", "variety,abr,mia\nOLD,130,140\n", "periods mai, and these are no period: mia"),
        ("ripening", "variety,jun,jul\nOLD,130,140\n", "periods abr, mai, and these are no period: jun, jul"),
        ("ripening", "variety,abr,abril,mai\nOLD,130,131,\n", "the columns abr and abril are one period"),
        (
            "ripening",
            "variety,x,abr,mai\nOLD,ATR,130,\nOLD,TCH,90,\n",
            "row 3, column x: 'TCH' is not one of",
        ),
        ("plots", PLOTS + "a,1,1,OLD,2,jun,\n", "row 2, column first_period: 'jun' is not one of abr, mai"),
        ("plots", PLOTS + "a,1,1,OLD,2,5,4\n", "last_period: 'abr' comes before its first_period, 'mai'"),
    ],
    ids=lambda value: value[:40],
)
def test_a_fault_is_named_with_its_place(read, table, text, message):
    with pytest.raises(InputError, match=f"{table}.csv.*{re.escape(message)}") as refusal:
        read(**{table: text})
    assert "no rows" in message or "no rows" not in str(refusal.value)


def test_faults_of_every_table_come_at_once(read):
    with pytest.raises(InputError, match=r"(?s)periods.csv.*above.*ripening.csv.*'jun'.*plots.csv.*'jul'"):
        read(
            periods="period,min,max\nabr,9,5\n",
            ripening=LONG + "OLD,jun,,,\n",
            plots=PLOTS + "a,1,1,OLD,2,jul,\n",
        )


def test_ripening_and_windows_need_periods(read):
    with pytest.raises(
        InputError, match=r"(?s)ripening.csv: .*add the table periods.*last_period: names periods"
    ):
        read(periods=None, ripening="variety,abr\nOLD,130\n", plots=PLOTS + "a,1,1,OLD,2,,abr\n")
    assert read(periods=None, plots=PLOTS + "a,1,1,OLD,2,-,\n").periods is None


def test_too_many_plots_for_so_many_periods(read, monkeypatch):
    monkeypatch.setattr("pdbb.cane._case.reading.assemble.MOST_PAIRS", 9)
    with pytest.raises(InputError, match="10 pairs of plot and period are too many"):
        read()


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("periods", MONTHS + "Gerado em 22/12/2026\n", "'Gerado em 22/12/2026' has no limits"),
        ("periods", MONTHS + "Total,1,2\n", "skipped as totals or notes: row 4"),
        ("periods", "mês\nabr\nago\njul\njun\n", "the months are not in a season's order"),
        (
            "periods",
            "mês,max\nabr,1.5\nmai,1.6\n",
            "max_cane_t add up to 3, but the plots give about 4,200 t",
        ),
        ("periodos 2026", MONTHS, None),
        ("ripenning", LONG, "ripenning.csv: is not read; if it is the table of ripening"),
        ("ripening", "variety,abr\nOLD,130\n", "has no column for mai, so its varieties are not cut then"),
        ("ripening", "variety,abr,mai\nOLD,,\nSWEET,140,\n", "so they may be cut in all: OLD"),
        ("ripening", "variety,abr,mai\nOLD,x,\nSWEET,x,\nHEAVY,x,\n", "no variety that may be cut in mai"),
        ("ripening", LONG + "OLD,abr,,,0\n", "may be cut then and gives no cane"),
    ],
)
def test_a_likely_slip_gets_a_warning(read, table, text, message):
    with pytest.warns(UserWarning, match=re.escape(message or "if it is the table of periods")):
        read(**{table: text} | ({} if message else {"periods": None}))


def test_format_1_does_not_read_them_and_says_so(capped, tmp_path):
    case = cane.read_case(capped)
    (capped / "Períodos.csv").write_text("nonsense")
    as_workbook(case, tmp_path / "case.xlsx", ripening=[["nonsense"]])
    for path in (capped, tmp_path / "case.xlsx"):
        with pytest.warns(UserWarning, match="(Períodos.csv|sheet ripening): format 1 has no periods"):
            assert cane.read_case(path).periods is None
    with pytest.raises(InputError, match="periods: this table needs format = 2"):
        rebuilt(case, periods={"period": ["abr"]})


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_table_is_read_or_refused(read, seed):
    rng = random.Random(seed)
    cells = [
        "",
        "-",
        "x",
        "0",
        "abr",
        "mai",
        "4",
        "Total",
        "ATR",
        "pol",
        "OLD",
        "variety",
        "mês",
        "1.234",
        "#N/A",
    ]
    cells += ["-1", "1e999", "95%", "a: b", "ATR abr", "01/04/2026", "Média", "(", "period"]
    samples = [("periods", MONTHS), ("ripening", LONG + "OLD,abr,130,13,1\nSWEET,mai,140,,\n")]
    samples += [("ripening", "variety,trait,abr,mai\nOLD,ATR,130,131\n,pol,13,\nSWEET,ATR,,140\n")]
    samples += [("ripening", "variety,abr,mai\nOLD,130,131\n")]
    for _ in range(100):
        table, text = rng.choice(samples)
        rows = [line.split(",") for line in text.splitlines()]
        for row in rng.choices(rows, k=rng.randint(1, 5)):
            row[rng.randrange(len(row))] = rng.choice(cells)
        with contextlib.suppress(InputError):
            case = read(**{"ripening": samples[-1][1], table: "\n".join(map(",".join, rows))})
            assert all(np.isfinite(values).all() for values in codes(case).calendar.traits.values())
