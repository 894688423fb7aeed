"""The manual's examples run and print what it shows, and its links lead somewhere."""

import inspect
import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from pdbb import _sizes
from pdbb.cli import main

ROOT = Path(__file__).resolve().parents[1]
GUIDE, TRANSLATION = ROOT / "docs/planner-guide.md", ROOT / "docs/planner-guide.pt-BR.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:[.,]\d+)*(?:e[-+]\d+)?")
NEEDS_A_CLUSTER = re.compile(r"://|--scheduler|scheduler=|Client\(")
CHAPTERS = {  # on seasons, on the map, and on a year
    GUIDE: ("## Plan months and seasons", "## Put the plan on the map", "## Follow a mill"),
    TRANSLATION: ("## Planeje meses e safras", "## Ponha o plano no mapa", "## Acompanhe uma usina"),
}
in_both_guides = pytest.mark.parametrize("page", CHAPTERS, ids=["en", "pt"])
SYNOPSIS = re.compile(r"pdbb \w+ CASE ")


def text(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return BLOCK.sub("", text(page))


def examples(markdown):
    """Each Python block and each pdbb command, in order."""
    for language, body in BLOCK.findall(markdown):
        lines = body.replace("\\\n", " ").splitlines() if language == "sh" else []
        found = [body] if language == "python" else [line for line in lines if line.startswith("pdbb ")]
        for code in found:
            if not NEEDS_A_CLUSTER.search(code) and not SYNOPSIS.match(code):
                yield language, code


def numbers(line, page=GUIDE):
    line = line if page == GUIDE else line.translate(str.maketrans(".,", ",."))
    return [float(number.replace(",", "")) for number in NUMBER.findall(line)]


def run(command):
    words = shlex.split(command, comments=True)[1:]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    may_break_a_limit = words[0] == "check" or "--set" in words
    assert result.exit_code in ((0, 3) if may_break_a_limit else (0,)), f"{command}\n{result.stderr}"
    return result.stdout


def run_python(code, names):
    """A comment after a print gives its numbers, or else its very words."""

    def check_print(*values):
        comment = code.splitlines()[inspect.currentframe().f_back.f_lineno - 1].partition("  # ")[2]
        printed = " ".join(map(str, values))
        if numbers(comment):
            assert numbers(printed) == pytest.approx(numbers(comment), abs=1e-6)
        elif comment:
            assert printed == comment

    names["print"] = check_print
    exec(code, names)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With the files that the pages take for granted."""
    monkeypatch.chdir(tmp_path)
    for variable in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(variable, raising=False)
    run("pdbb example estate estate")
    run("pdbb example estate estate.xlsx")
    run("pdbb example paper-capped mycase")
    run("pdbb export mycase model.mps.gz")
    return tmp_path


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if p not in (GUIDE, TRANSLATION) and any(examples(text(p)))],
    ids=lambda p: p.name,
)
def test_the_examples_run(folder, page):
    names = {"__name__": "example"}
    for language, code in examples(text(page)):
        if language == "python":
            run_python(code, names)
        else:
            run(code)


def test_the_readme_shows_the_demos_output(folder):
    run("pdbb example paper paper")
    shown = next(body for language, body in BLOCK.findall(text(PAGES[0])) if body.startswith("To plant"))
    printed = [line.split() for line in run("pdbb plan paper").splitlines()]
    assert [line for line in shown.splitlines() if line.split() not in printed and line != "..."] == []


def labels(output):
    """Many plans are within the gap, so the figures beside these may differ from one machine to the next."""
    return {NUMBER.sub("0", line.split("  ")[0]).strip("─.") for line in output.splitlines()} - {""}


def margin(output, page):
    return numbers(re.search(r"^Marg(?:in|em) .*", output, re.MULTILINE)[0], page)[0]


def chapters(page):
    return re.split("|".join(CHAPTERS[page]), text(page))


@in_both_guides
def test_the_guide_leads_from_an_export_to_a_planting_order(folder, data, page):
    draft, found, settings, varieties, plan, order = (body for _, body in BLOCK.findall(text(page))[:6])
    export, case = map(Path, draft.split()[2:4])
    export.write_bytes((data / "format2/export/plots.csv").read_bytes())
    printed = run(draft)
    (case / "case.toml").write_text(text(case / "case.toml") + settings, encoding="utf-8")
    assert text(case / "varieties.csv").lstrip("\ufeff").split("\n")[0] == varieties.split("\n")[0]
    (case / "varieties.csv").write_text(varieties, encoding="utf-8")
    lines = [line.split() for line in (printed + run(f"{plan} --gap 0")).splitlines()]
    assert [
        line for line in (found + order).splitlines() if line.strip("─.") and line.split() not in lines
    ] == []


@in_both_guides
def test_the_guide_can_be_followed(folder, page):
    guide = chapters(page)[0]
    *_, example, plan, eased, check, too_tight = (code for _, code in examples(guide))
    *_, summary, rows, broken, clash = (body for kind, body in BLOCK.findall(guide) if kind == "text")
    run(example)
    printed = run(plan)
    assert labels(summary) <= labels(printed)
    best = margin(printed, page)
    assert best == pytest.approx(margin(summary, page), rel=1e-4)
    price = re.compile(r"R\$ (\S+) (?:per point|por ponto)")
    assert price.search(printed)[1] == price.search(summary)[1]
    gain = numbers(re.search(r"(?:That gains about|O ganho é de cerca de) R\$ \S+", guide)[0], page)[0]
    assert margin(run(eased), page) - best == pytest.approx(gain, abs=2e-4 * best)

    book = openpyxl.load_workbook(file := check.split()[-1])
    headers = re.split("[,;]", rows.splitlines()[0])  # a reason follows only if some runner-up would gain
    assert [cell.value for cell in book.active[1]][: len(headers)] == headers
    book.active["B2"] = "VAR03"
    book.save(file)
    checked = run(check)
    assert labels(broken) <= labels(checked)
    assert margin(checked, page) != best
    assert clash in run(too_tight)


@in_both_guides
def test_the_guides_chapter_on_seasons_can_be_followed(folder, page, monkeypatch):
    """A wide gap stands in for the time limit, which would make the test depend on the machine."""
    chapter = chapters(page)[1]
    example, plan, check = (code for _, code in examples(chapter))
    _, summary, clash = (body for kind, body in BLOCK.findall(chapter) if kind == "text")
    run(example)
    printed = run(plan.replace("--time-limit 30", "--gap 0.03"))
    assert labels(summary) <= labels(printed)
    assert margin(printed, page) == pytest.approx(margin(summary, page), rel=0.05)
    price = re.compile(r"\((?:season|safra) \d, \S+\)|R\$ \S+ p[eo]r t")
    assert set(price.findall(summary)) <= set(price.findall(printed))
    assert re.search("meets every limit|cumpre todos os limites", run(check))
    case = plan.split()[2]
    periods = Path(case, "periods.csv")
    periods.write_text(re.sub(r"(a[pb]r-ma[yi].*[,;])\d+", r"\g<1>10", text(periods)), encoding="utf-8")
    # The guide quotes only the clash. Without its time limit, the search for the moves takes minutes.
    monkeypatch.setattr("pdbb.cane._solve.conflict.diagnosis.least_move", lambda *_: None)
    assert clash in CliRunner().invoke(main, ["plan", case, "--node-limit", "1"]).stdout


@in_both_guides
def test_the_guides_chapter_on_the_map_can_be_followed(folder, page):
    example, plan = (code for _, code in examples(chapters(page)[2]))
    run(example), run(plan.replace("--time-limit 30", "--gap 0.03"))
    assert ['id="map"' in text(Path(file)) for file in re.findall(r"--out (\S+)", plan)] == [True, False]


@in_both_guides
def test_the_guides_chapter_on_a_year_can_be_followed(folder, data, page):
    """Each block goes into the file that was last named before it."""
    shutil.copytree(data / "field/year", folder, dirs_exist_ok=True)
    chapter, case, printed = chapters(page)[3], None, ""
    for block in BLOCK.finditer(chapter):
        kind, body = block.groups()
        if kind == "sh":
            case, printed = case or Path(body.split()[3]), run(body)
        elif kind == "text":
            headings = {
                label for label in labels(body) if not label.startswith(("cut in", "cortar em", "Lagoa"))
            }
            assert headings <= labels(printed)
        else:
            file = case / re.findall(r"`(\w+\.(?:csv|toml))`", chapter[: block.start()])[-1]
            file.write_text(text(file) + body if kind == "toml" else body, encoding="utf-8")


def test_the_translation_has_the_same_figures():
    translated = {n.translate(str.maketrans(".,", ",.")) for n in NUMBER.findall(prose(TRANSLATION))}
    assert set(NUMBER.findall(prose(GUIDE))) <= translated


def test_the_page_of_limits_gives_those_in_force():
    stated = numbers(text(ROOT / "docs/limits.md"))
    limits = {name: value for name, value in vars(_sizes).items() if name.isupper()}
    limits["MOST_BYTES"] /= 2**30
    limits["ALWAYS_EXPANDED"] /= 2**20
    assert [name for name, value in limits.items() if value not in stated] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_source_paths_exist(page):
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / (path or page.name)
        assert target.exists()
        assert not anchor or anchor in anchors(target)
    sources = re.findall(r"`((?:pdbb|src|tests|benchmarks)/[\w./]*)`", prose(page))
    assert [path for path in sources if not (ROOT / path).exists()] == []
