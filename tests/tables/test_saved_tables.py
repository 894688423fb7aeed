import random
import re
import warnings

import pytest

from pdbb import InputError, cane

HEADER = "plot;area_ha;distance_km\n"
TWO_PLOTS = HEADER + "a;1,5;2\nb;2;3\n"


@pytest.fixture
def read(capped, tmp_path):
    """The plots of a file as (name, area, distance), and the warnings."""

    def read(content, **settings):
        (tmp_path / "given.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            plots = cane.read_case(capped, plots=tmp_path / "given.csv", settings=settings).plots
        rows = zip(*(plots[name].tolist() for name in ("plot", "area_ha", "distance_km")), strict=True)
        return list(rows), "\n".join(str(warning.message) for warning in caught)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(("separator", "end"), [(";", "\r\n"), ("\t", "\r"), ("|", "\n"), (",", "\r\r\n")])
def test_encodings_separators_and_line_ends(read, encoding, separator, end):
    text = "TALHÃO;Área (ha);distância km\n São João ;1.5;2\n007;3;4.25".replace(";", separator)
    assert read(text.replace("\n", end).encode(encoding)) == ([("São João", 1.5, 2), ("007", 3, 4.25)], "")


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\n" + HEADER + "São;1;2\nJoão;3;4\n",
        HEADER + '"São" ; "1";2\n="João";3;4\n\x1a',
        HEADER + "São;1;2;\nJoão;3;4;\n",
        HEADER + " \n;;\nSão;1 ha;2 km\n\n\u200bJoão\xa0;3;4\n",
        'plot;"area\n(ha)";distance_km;;\nSão;1;2;;\nJoão;3;4\n',
        (HEADER + "São;1;2\n").encode() + "João;3;4\n".encode("cp1252"),
    ],
)
def test_untidy_text(read, content):
    assert read(content) == ([("São", 1, 2), ("João", 3, 4)], "")


@pytest.mark.parametrize(
    ("separator", "area", "distance", "settings", "expected"),
    [
        (";", "1.234,56", "1,234", {}, (1234.56, 1.234)),
        (";", "1,234.56", "1,234", {}, (1234.56, 1234)),
        (";", "1.234", "2.5", {}, (1.234, 2.5)),
        (",", '"1,234"', '"2,5"', {}, (1.234, 2.5)),
        (";", "1,234", "2", {}, (1.234, 2)),
        ("\t", "1.234", "0.123", {}, (1.234, 0.123)),
        ("\t", "1\xa0234,5", "1,5E+1", {}, (1234.5, 15)),
        ("\t", "1.234", "2", {"decimal_mark": "vírgula"}, (1234, 2)),
        (";", "1.234", "2", {"decimal_mark": "."}, (1.234, 2)),
        (";", "1.234", "2.5", {"decimal_mark": "comma"}, (1.234, 2.5)),
    ],
)
def test_the_decimal_mark(read, separator, area, distance, settings, expected):
    text = HEADER.replace(";", separator) + separator.join(["a", area, distance])
    rows, warned = read(text, **settings)
    assert rows == [("a", *expected)]
    assert warned.endswith("is it in m?") if expected[1] > 300 else not warned


def test_thousands_that_only_semicolons_show_get_a_warning(read):
    plots, said = read(HEADER + "a;1.234;2\n")
    assert plots == [("a", 1234, 2)]
    assert "row 2, column area_ha: '1.234' is read as 1234" in said


def test_an_unused_column_may_show_the_decimal_mark(read):
    assert read("plot;area_ha;distance_km;TCH\na;1.234;2;85.5\n")[0] == [("a", 1.234, 2)]


def test_a_yield_is_never_in_the_thousands(capped):
    (capped / "varieties.csv").write_text("Variedade\tTCH\tPOL\tFibra\nA\t100,000\t16,420\t13,940\n")
    varieties = cane.read_case(capped).varieties
    assert [varieties[name][0] for name in ("yield_t_ha", "pol", "fibre")] == [100, 16.42, 13.94]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("plot,area_ha,distance_km\na,1.234,2\n", "row 2, column area_ha: '1.234' may be 1.234 or 1234; set"),
        ("plot;area_ha;distance_km;code\na;1,234;2;1.01\n", "set decimal_mark"),
        (TWO_PLOTS + "c;2.5;1,5\n", "row 4, column area_ha: '2.5' does not fit the decimal comma"),
        (TWO_PLOTS + "c;1.23,4;1\n", "'1.23,4' is not a number"),
        (TWO_PLOTS + "#N/A;1;1\n", "row 4, column plot: holds the error #N/A"),
        (TWO_PLOTS + ";7;1\n", "row 4, column plot: is blank"),
        (TWO_PLOTS + "Total Norte;7;\n", "row 4, column distance_km: is blank"),
        ("z;1;2\n" + TWO_PLOTS, "row 1: looks like a row of data, but is above the header"),
        ("plot;Área (alq);distance_km\na;1;2\n", "is in alq; convert it to ha"),
        ("plot;area;Distância (m)\na;1;2\n", "is in m; convert it to km"),
        ("plot;area;distance\n;alq;km\na;1;2\n", "row 2, column area: 'alq' is not a number"),
        (
            "plot;Área;Área total;distance\na;1;2;3\n",
            "2 columns may be area_ha: Área (1.00 ha in 1 row), Área total (2.00",
        ),
        ("plot,area,distance,note\na,1,5,2,\nb,1,2,\n", "row 2: has 5 cells, but the header has 4"),
        ('plot;area;distance;note\na;1;2;"\nb;1;2;"\nc;1;2;\n', "row 2: not valid CSV"),
        ("Safra\nGleba;area;distance\na;1;2\n", "the column plot is missing (the headers are Gleba, area"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


@pytest.mark.parametrize(
    "row",
    ["Total;3,5;", "TOTAL GERAL;99;", "Total;3,5;5", ";3,5;", "Total Fazenda 1;3,5;5", "Fonte: ERP", HEADER],
)
def test_a_row_that_is_not_a_plot_is_skipped_and_named(read, row):
    plots, said = read(f"Safra 2026/27\n\n{TWO_PLOTS}{row}")
    assert plots == [("a", 1.5, 2), ("b", 2, 3)]
    assert re.search(r"above the header: row 1 \('Safra 2026/27'\)\n.*notes: row 6 ", said)


def test_units_subtotals_and_their_total_are_skipped(read):
    rows = ";ha;km\na;1;1\nb;2;1\n1 Total;3;2\nc;4;1\n2 Total;4;1\nTotal;7;3\n"
    assert [name for name, *_ in read(HEADER + rows)[0]] == ["a", "b", "c"]


@pytest.mark.parametrize("name", ["Total", "Total Norte", "Soma", "Média", "plot", "#1", "Sumaré", "a: b"])
def test_a_real_plot_is_never_taken_for_a_total(read, name):
    assert read(f"{TWO_PLOTS}{name};7;1\n")[0][-1] == (name, 7, 1)
    with_harvest = f"plot;area;distance;harvest\na;1;2;manual\nb;2;2;manual\n{name};3;1;manual\n"
    assert read(with_harvest)[0][-1] == (name, 3, 1)


def test_a_short_row_gets_a_warning(read):
    assert "fewer cells than the header" in read("plot;area;distance;harvest\na;1;2\nb;1;2;manual\n")[1]


def test_named_columns_are_joined_and_summed(read):
    named = {"plot": ["FAZ", "tal"], "area_ha": "A", "distance_km": "[D1, D2]", "replant": []}
    text = "FAZ;TAL;A;D1;D2;Reformas\n1;01;5;0,1;0,2;x\n2;01;6;;3;x\nTotal;;11;;;\n"
    assert read(text, columns={"plots": named})[0] == [("1/01", 5, 0.3), ("2/01", 6, 3)]


@pytest.mark.parametrize("seed", range(20))
def test_the_quick_and_the_general_splitting_agree(read, seed):
    rng = random.Random(seed)
    plots = [(f"{rng.choice('aç漢')} {i}", rng.randint(1, 10**5) / 100, i) for i in range(rng.randint(1, 30))]
    for quote in ("", '"'):
        rows = "".join(f"{quote}{name}{quote};{area};{distance}\n" for name, area, distance in plots)
        assert read(HEADER + rows) == (plots, "")


def test_damaged_text_gives_a_case_or_an_input_error(read):
    rng, refused = random.Random(1), 0
    for _ in range(300):
        content = bytearray(f"Safra\n{TWO_PLOTS}Total;3,5;\n".encode())
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(content))
            content[start : start + rng.randint(0, 3)] = rng.choices(
                b';,."\n\r 0e-%#\xe3\0', k=rng.randint(0, 2)
            )
        try:
            assert all(area > 0 and distance >= 0 for _, area, distance in read(bytes(content))[0])
        except InputError:
            refused += 1
    assert 0 < refused < 300
