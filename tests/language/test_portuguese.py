"""All that a planner reads, in Portuguese; and what must stay as it is."""

import csv
import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import openpyxl
import pytest
from english import english_in, text_of_file

import pdbb
from pdbb import cane
from pdbb.cli import main

PT = ("--language", "pt")
FAULTS = Path(__file__).parents[1] / "data/faults"
LIMIT_KEY = re.compile(r"\b(?:min|max|limits\.|maturity\.|periods\.|seasons\.|costs\.|straw\.)[\w. ]*")


def leftovers(result, *files):
    """A sheet's underscores are opened up to see its headers, so its limits' keys are taken out here."""
    texts = [result.output, *(LIMIT_KEY.sub("", text_of_file(file)) for file in files)]
    return english_in("\n".join(texts))


def answer(result):
    fields = json.loads(result.stdout)
    return fields | {"seconds": None}


@pytest.mark.parametrize("command", ["", *main.commands])
def test_help(run, command):
    words = [command] * bool(command)
    result = run(*words, "--help", *PT)
    assert result.stdout.startswith("Uso:")
    assert set(leftovers(result)) <= {*main.commands}
    assert run(*words, "--help").stdout.startswith("Usage:")


@pytest.mark.parametrize(
    "words",
    [
        "plan",
        "plam x",
        "plan x --gapp 1",
        "plan x --gap",
        "plan x --gap abc",
        "plan x y",
        "plan x --method z",
        "plan x --quiet=1",
        "plan x --set a",
        "generate",
        "generate mill 0 x",
        "frontier x --out f.csv",
        "frontier x --between a",
        "sweep x --vary a --out s.csv",
        "plan nada",
        "example nada x",
        "solve nada.mps",
        "generate mill 5 x --block 2",
        "plan caso --out a/b.csv",
        "plan caso --out p.txt",
        "plan caso --gap -1",
        "plan caso --out caso/plots.csv",
        "plan caso --out p.geojson",
        "plan caso --plots nada.csv",
        "plan caso --map caso/plots.csv",
        "plan caso --plots caso/case.toml",
        "plan caso --set limits.min_po=3",
        "plan caso --set objective=x",
        "plan caso --set limits.max_area_share=30",
        "plan caso --set seasons.count=2",
        "plan caso --set mill.latitude=200",
        "check caso caso/varieties.csv",
        "sweep caso --vary limits.min_pol=1:2:0 --out s.csv",
        "export caso m.txt",
    ],
)
def test_bad_commands(run, words):
    run("example", "paper", "caso")
    result = run(*PT, *words.split())
    assert (result.exit_code, "Erro: " in result.stderr) == (2, True)
    assert set(leftovers(result)) <= {
        *main.commands,
        "objective",
        "vary",
        "generate",
        "variety",
        "fibre",
    }


@pytest.mark.parametrize("fault", sorted(FAULTS.glob("*.csv")), ids=lambda file: file.stem)
@pytest.mark.parametrize("version", [1, 2])
def test_faulty_exports(run, fault, version):
    shutil.copytree(FAULTS / "case", "caso")
    shutil.copy(fault, "t.csv")
    own = set(re.findall(r"[a-z]+", fault.read_text().lower()))
    assert set(leftovers(run("plan", "caso", "--plots", "t.csv", "--set", f"format={version}", *PT))) <= own
    assert set(leftovers(run("draft", "t.csv", "novo", *PT), "novo/case.toml", "novo/varieties.csv")) <= own


@pytest.mark.parametrize("content", [b"a = ", b"[x\n", b"\xff\xfe\x00", b"a = 1\na = 2"])
def test_a_case_whose_settings_cannot_be_read_still_has_its_language(run, content):
    run("example", "paper", "caso")
    Path("caso/case.toml").write_bytes(b'language = "pt"\n' + content.replace(b"\0", b""))
    result = run("plan", "caso")
    assert (result.stderr[:5], leftovers(result)) == ("Erro:", [])


@pytest.mark.parametrize(
    ("example", "options"),
    [("estate", []), ("estate", ["--relax"]), ("paper", []), ("seasons-map", ["--gap", 0.05])],
)
@pytest.mark.parametrize("case", ["caso", "caso.xlsx"])
def test_a_plan_in_every_format_is_checked_in_either_language(run, example, options, case):
    assert leftovers(run("example", example, case, *PT)) == []
    files = ["p.csv", "p.xlsx", "p.html"]
    result = run("plan", case, *options, *(f"--out={file}" for file in files))
    assert (result.exit_code, leftovers(result, *files)) == (0, [])
    assert '<html lang="pt-BR">' in Path("p.html").read_text(encoding="utf-8")
    if "--relax" not in options:
        verdicts = [
            json.loads(run("check", case, f, "--json", "--language", code).stdout)
            for f in files[:2]
            for code in ("en", "pt")
        ]
        assert verdicts == [verdicts[0] | {"broken": []}] * 4
        assert leftovers(run("check", case, "p.csv", "--set", "limits.min_pol=30")) == []


@pytest.mark.parametrize("name", ["paper", "estate", "seasons", "seasons-map"])
def test_an_example_is_the_same_case_in_both_languages(run, name):
    run("example", name, "en"), run("example", name, "pt", *PT)
    english, portuguese = cane.read_case("en"), cane.read_case("pt")
    assert dict(portuguese.settings) == {**english.settings, "language": "pt"}
    for table in ("plots", "varieties", "yields", "periods", "ripening"):
        for column, values in (getattr(english, table) or {}).items():
            assert "period" in column or str(getattr(portuguese, table)[column].tolist()) == str(
                values.tolist()
            )


@pytest.mark.parametrize("family", ["mill", "harvest", "renewal"])
def test_a_generated_case_gives_the_same_json(run, family):
    run("generate", family, 60, "en"), run("generate", family, 60, "pt", *PT)
    assert answer(run("plan", "en", "--relax", "--json")) == answer(run("plan", "pt", "--relax", "--json"))


def test_numbers_and_the_csv_file(run):
    run("example", "estate", "caso")
    assert re.search(
        r"Área lida +120 talhões, 1\.424,77 ha", run("plan", "caso", "--out", "p.csv", *PT).stdout
    )
    run("plan", "caso", "--out", "e.csv")
    assert Path("p.csv").read_bytes().startswith("\ufefftalhão;variedade;área_ha;cana_t;".encode())
    ours, theirs = (
        list(csv.reader(Path(f).read_text("utf-8-sig").splitlines(), delimiter=d))[1:]
        for f, d in (("p.csv", ";"), ("e.csv", ","))
    )
    assert [row[:5] for row in ours] == [[cell.replace(".", ",") for cell in row[:5]] for row in theirs]


def test_a_plan_whose_accents_were_encoded_anew_is_still_checked(run):
    run("example", "paper", "caso")
    Path("t.csv").write_text("plot,area_ha,distance_km\nSão João,1,2\n", encoding="utf-8")
    Path("p.csv").write_text("talhão;variedade\nSa\u0303o\xa0Joa\u0303o;RB72454\n", encoding="utf-8")
    assert run("check", "caso", "p.csv", "--plots", "t.csv").exit_code == 0


def test_conflicts(run):
    run("example", "estate", "caso")
    words = ("plan", "caso", "--set", "limits.min_pol=14.6")
    result = run(*words, "--out", "p.html", *PT)
    assert "Reduza min_pol de 14,6 para 14,45" in result.stdout
    assert (result.exit_code, leftovers(result, "p.html")) == (3, [])
    assert answer(run(*words, "--json", "--quiet", *PT)) == answer(run(*words, "--json", "--quiet"))
    run("example", "seasons", "safras", *PT)
    result = run(
        "plan", "safras", "--set", "limits.min_renewal_share=0.21", "--node-limit", 1, "--out", "s.html"
    )
    assert ("nas safras" in result.stdout, leftovers(result, "s.html")) == (True, [])


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    "study",
    [
        "sweep caso --vary limits.min_pol=14.1,14.6 --vary objective=margin,cost",
        "frontier caso --between margem energia --points 3",
    ],
)
def test_studies_keep_their_json(run, study, workers):
    run("example", "estate", "caso")
    words, files = [*study.split(), "--gap", 0.02, "--workers", workers], ["s.csv", "s.xlsx", "s.html"]
    result = run(*words, *(f"--out={file}" for file in files), *PT)
    assert set(leftovers(result, *files)) <= {
        "point",
        "plans",
        "objective",
    }  # of the files' names, and a setting
    assert answer(run(*words, "--json", "--out", "a.csv", *PT)) == answer(
        run(*words, "--json", "--out", "b.csv")
    )


@pytest.mark.parametrize(("first", "second"), [("pt", "pt"), ("pt", "en"), ("en", "pt")])
def test_a_sweep_resumes_in_either_language(run, first, second):
    run("example", "estate", "caso")
    words = [
        "sweep",
        "caso",
        "--vary=limits.min_pol=14.1,14.6,14.2",
        "--gap=0.02",
        "--workers=1",
        "--out=s.csv",
        "--out=s.xlsx",
    ]
    whole = answer(run(*words, "--json", "--language", first))["rows"]
    Path("s.csv").write_bytes(b"".join(Path("s.csv").read_bytes().splitlines(keepends=True)[:-1]))
    result = run(*words, "--language", second)
    assert ("2 de uma execução anterior" if second == "pt" else "2 from an earlier run") in result.stdout
    assert second == "en" or leftovers(result, "s.csv") == []
    again = answer(run(*words, "--json"))["rows"]
    assert [row | {"reason": None} for row in again] == [row | {"reason": None} for row in whole]


@pytest.mark.parametrize(
    ("flag", "setting", "variable", "label"),
    [(None, None, None, "Status"), (None, None, "pt_BR.UTF-8", "Situação"), (None, "en", "pt", "Status"),
     (None, "pt", "en", "Situação"), ("en", "pt", "pt", "Status"), ("pt", "en", "xx", "Situação")],
)  # fmt: skip
def test_the_flag_outranks_the_case_and_that_the_environment(
    run, monkeypatch, flag, setting, variable, label
):
    run("example", "paper", "caso")
    settings = Path("caso/case.toml")
    settings.write_text(f'language = "{setting}"\n' * bool(setting) + settings.read_text())
    monkeypatch.setenv("PDBB_LANGUAGE", variable or "")
    assert f"\n{label} " in run("plan", "caso", *["--language", flag] * bool(flag)).stdout


def test_an_unknown_language_is_refused(run, monkeypatch):
    run("example", "paper", "caso")
    results = [run("plan", "caso", "--language", "fr"), run("plan", "caso", "--set", "language=fr")]
    monkeypatch.setenv("PDBB_LANGUAGE", "fr")
    assert [(r.exit_code, "must be 'en' or 'pt'" in r.stderr) for r in [*results, run("plan", "caso")]] == [
        (2, True)
    ] * 3


@pytest.mark.parametrize("case", ["caso", "caso.xlsx"])
def test_a_draft_of_portuguese_headers_is_portuguese(run, data, case):
    result = run("draft", data / "format2/export/plots.csv", case)
    assert "1.537,63 ha em 118 linhas" in result.stdout
    if case == "caso":
        assert tomllib.loads(Path("caso/case.toml").read_text(encoding="utf-8"))["language"] == "pt"
        assert Path("caso/varieties.csv").read_bytes().startswith("\ufeffvariedade;TCH;".encode())
    else:
        assert openpyxl.load_workbook(case).sheetnames == ["configurações", "variedades", "talhões"]
    assert run("plan", case).stderr.startswith("Erro: ")


def test_a_draft_of_english_headers_sets_no_language(run, data):
    assert "Read " in run("draft", data / "format2/worked/plots.csv", "case").stdout
    assert "language" not in Path("case/case.toml").read_text(encoding="utf-8")


def test_python_follows_the_case_and_the_solver_stays_english(small, tmp_path, monkeypatch):
    small["settings"] |= {"language": "pt", "limits.min_pol": 19}
    assert cane.plan(case=cane.Case(**small)).explanation.startswith("Nenhum plano cumpre min_pol.")
    small["plots"]["area_ha"][0] = "x"
    with pytest.raises(pdbb.InputError, match="linha 1, coluna area_ha: 'x' não é um número"):
        cane.Case(**small)
    monkeypatch.setenv("PDBB_LANGUAGE", "pt")
    with pytest.raises(pdbb.InputError, match="must be a number"):
        pdbb.solve(pdbb.Problem([1], None, [], []), gap=-1)


def test_english_without_a_map_loads_neither_catalogue_nor_map_library(capped):
    code = "import sys; from pdbb.cli import main; main(sys.argv[1:], standalone_mode=False); "
    code += "print({'babel', 'shapely', 'pyogrio', 'pyproj'} & set(sys.modules))"
    words = ["plan", capped, "--quiet", "--out", capped.parent / "plan.html"]
    assert subprocess.check_output([sys.executable, "-c", code, *words], text=True).strip() == "set()"
