"""The manual's examples run and print what it shows, and its links lead somewhere.

With PDBB_RECORD=1, and in one process, these tests write what is printed into the pages instead.
"""

import inspect
import io
import os
import re
import shlex
import shutil
from contextlib import redirect_stdout
from difflib import SequenceMatcher
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from threadpoolctl import threadpool_info

import pdbb
from pdbb import _sizes, cane
from pdbb.cli import main

ROOT = Path(__file__).resolve().parents[1]
GUIDE, TRANSLATION = ROOT / "docs/planner-guide.md", ROOT / "docs/planner-guide.pt-BR.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:[.,]\d+)*(?:e[-+]\d+)?")
NEEDS_A_CLUSTER = re.compile(r"://|--scheduler|scheduler=|Client\(")
CHAPTERS = {  # on seasons, on the map, and on a year
    GUIDE: ("## Plan months and seasons", "## Put the plan on the map", "## Follow a mill"),
    TRANSLATION: ("## Planeje meses e safras", "## Ponha o plano no mapa", "## Acompanhe uma usina"),
}
in_both_guides = pytest.mark.parametrize("page", CHAPTERS, ids=["en", "pt"])
SYNOPSIS = re.compile(r"pdbb \w+ CASE ")
FIGURE = re.compile(r"(?<![\w/.,])[-+]?\d+(?:[.,]\d+)*(?![\w/])")  # not a part of a name, as in 101/3
CLOCK_TIME = re.compile(r"\d+[.,]\d+ ?s\b")
WORK = re.compile(r"(?:Work|Esforço) ")
MOVE = re.compile(r"^(?:Moved|Alterado) |\b(?:cut in|cortar em) ")  # a line about the plots that a plan moves
RECORDED_WITH = ("Haswell", "0.3.30")  # the kernels and the version of SciPy's OpenBLAS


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


def numbers(line, page=GUIDE, pattern=NUMBER):
    line = line.translate(str.maketrans(".,", ",.")) if page == TRANSLATION else line
    return [float(number.replace(",", "")) for number in pattern.findall(line)]


@cache
def rounds_as_recorded():
    """Say whether this machine has the arithmetic with which the pages' output was recorded."""
    return RECORDED_WITH in [(blas.get("architecture"), blas["version"]) for blas in threadpool_info()]


def squeezed(line):
    return " ".join(CLOCK_TIME.sub("s", line).split())


def excerpt(shown, printed):
    """Return the printed lines that stand where the shown ones do. A line `...` leaves any lines out."""
    lines, found = [line.rstrip() for line in printed.splitlines()], []
    words = [squeezed(line).split() for line in lines]
    for part in re.split(r"^(\.\.\.)\n", shown, flags=re.MULTILINE):
        if part == "...":
            found.append(part)
            continue
        wanted = [squeezed(line).split() for line in part.splitlines()]
        likeness = [
            sum(SequenceMatcher(None, *pair).ratio() for pair in zip(wanted, words[start:], strict=False))
            for start in range(len(lines) + 1)
        ]
        start = likeness.index(max(likeness))
        found += lines[start : start + len(wanted)]
        lines, words = lines[start + len(wanted) :], words[start + len(wanted) :]
    return found


def assert_shows(page, shown, printed):
    """Assert that a block of a page is what was printed, figure for figure, but for clock times.

    Other arithmetic leads the search to another plan within the gap. On such a machine, the work must be
    within a factor of 3, and most of the figures within 5%. That plan may move quite other plots, so the
    figures of the lines about moves are left out.
    """
    found = excerpt(shown, printed)
    if os.environ.get("PDBB_RECORD"):
        page.write_text(text(page).replace(shown, "\n".join(found) + "\n"), encoding="utf-8")
        return
    stated, actual = list(map(squeezed, shown.splitlines())), list(map(squeezed, found))
    if rounds_as_recorded() or not FIGURE.search(shown):
        assert stated == actual
        return
    if any(map(MOVE.search, stated)):
        assert actual[0].split()[0] == stated[0].split()[0]
    are_near, figures = [], 0
    for stated_line, actual_line in zip(stated, actual, strict=True):
        if MOVE.search(stated_line):
            continue
        figures += len(FIGURE.findall(stated_line))
        pairs = zip(numbers(stated_line, page, FIGURE), numbers(actual_line, page, FIGURE), strict=False)
        for old, new in pairs:
            if WORK.match(stated_line):
                assert max(old, new) <= 3 * min(old, new) + 10, (stated_line, actual_line)
            are_near.append(old == pytest.approx(new, rel=0.05))
    assert not figures or sum(are_near) > 0.6 * figures, "\n".join(found)


def run(command):
    words = shlex.split(command, comments=True)[1:]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    may_break_a_limit = words[0] == "check" or "--set" in words or "infeasible.lp" in words
    assert result.exit_code in ((0, 3) if may_break_a_limit else (0,)), f"{command}\n{result.stderr}"
    return result.stdout


def run_python(code, names):
    """Run a block and return its output. A comment after a print gives its numbers, or else its words."""

    def check_print(*values):
        comment = code.splitlines()[inspect.currentframe().f_back.f_lineno - 1].partition("  # ")[2]
        printed = " ".join(map(str, values))
        print(printed)
        if numbers(comment):
            assert numbers(printed) == pytest.approx(numbers(comment), abs=1e-6)
        elif comment:
            assert printed == comment

    names["print"] = check_print
    with redirect_stdout(io.StringIO()) as output:
        exec(code, names)
    return output.getvalue()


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
def test_the_examples_run_and_print_what_is_shown(folder, page):
    """A text block straight after an example is its output. An LP block is the file last named before it."""
    markdown, names = text(page), {"__name__": "example"}
    printed, previous_end = "", 0
    for block in BLOCK.finditer(markdown):
        kind, body = block.groups()
        if kind == "text" and printed and markdown[previous_end : block.start()].isspace():
            assert_shows(page, body, printed)
        if kind == "lp":
            Path(re.findall(r"`(\w+\.lp)`", markdown[: block.start()])[-1]).write_text(body)
        printed, previous_end = "", block.end()
        for language, code in examples(block[0]):
            printed += run_python(code, names) if language == "python" else run(code)


@pytest.mark.parametrize("stale", ["Work  iterations 893, nodes 1, 0.4 s\n", "Margin  2,500.00\n"])
@pytest.mark.parametrize("is_same_machine", [True, False])
def test_a_stale_figure_is_noticed(stale, is_same_machine, monkeypatch):
    monkeypatch.delenv("PDBB_RECORD", raising=False)
    monkeypatch.setitem(globals(), "rounds_as_recorded", lambda: is_same_machine)
    printed = "Margin  2,000.00\nWork  iterations 22, nodes 1, 0.1 s\n"
    assert_shows(GUIDE, printed.replace("0.1 s", "0.7 s"), printed)
    with pytest.raises(AssertionError):
        assert_shows(GUIDE, stale, printed)


def test_other_arithmetic_may_move_other_plots_but_must_gain_as_much(monkeypatch):
    monkeypatch.delenv("PDBB_RECORD", raising=False)
    monkeypatch.setitem(globals(), "rounds_as_recorded", lambda: False)
    shown = "Gain  R$ +1,000\nMoved  30 plots, 200.00 ha\n"
    assert_shows(GUIDE, shown, "Gain  R$ +1,030\nMoved  20 plots, 150.00 ha\n")
    with pytest.raises(AssertionError):
        assert_shows(GUIDE, shown, "Gain  R$ +1,100\nMoved  30 plots, 200.00 ha\n")
    with pytest.raises(AssertionError):
        assert_shows(
            GUIDE, "Moved  30 plots\nCut already  62 plots\n", "Moved  30 plots\nCut already  9 plots\n"
        )


def test_the_readme_shows_the_demos_output(folder):
    run("pdbb example paper paper")
    shown = next(body for language, body in BLOCK.findall(text(PAGES[0])) if body.startswith("To plant"))
    assert_shows(PAGES[0], shown, run("pdbb plan paper"))


def assert_quotes_the_costs_of_limits(page, chapter, summary, worked_out=()):
    """Assert that each sum of money in a chapter's prose is in its summary, or is `worked_out` from it."""
    money = re.compile(r"(?<=R\$ )\d+(?:[.,]\d+)*")
    known = [*numbers(summary, page, money), *worked_out]
    for quoted in numbers(BLOCK.sub("", chapter), page, money):
        assert any(quoted == pytest.approx(figure, rel=0.01) for figure in known), quoted


def margin(output, page):
    return numbers(re.search(r"^Marg(?:in|em) .*", output, re.MULTILINE)[0], page)[0]


def chapters(page):
    return re.split("|".join(CHAPTERS[page]), text(page))


@in_both_guides
def test_the_guide_leads_from_an_export_to_a_planting_order(folder, data, page):
    draft, found, settings, varieties, plan, order = (body for _, body in BLOCK.findall(text(page))[:6])
    export, case = map(Path, draft.split()[2:4])
    export.write_bytes((data / "format2/export/plots.csv").read_bytes())
    assert_shows(page, found, run(draft))
    (case / "case.toml").write_text(text(case / "case.toml") + settings, encoding="utf-8")
    assert text(case / "varieties.csv").lstrip("\ufeff").split("\n")[0] == varieties.split("\n")[0]
    (case / "varieties.csv").write_text(varieties, encoding="utf-8")
    assert_shows(page, order, run(plan))


@in_both_guides
def test_the_guide_can_be_followed(folder, page):
    guide = chapters(page)[0]
    *_, example, plan, eased, check, too_tight = (code for _, code in examples(guide))
    *_, summary, rows, broken, clash = (body for kind, body in BLOCK.findall(guide) if kind == "text")
    run(example)
    printed = run(plan)
    assert_shows(page, summary, printed)
    best = margin(printed, page)
    gain = numbers(re.search(r"(?:That gains about|O ganho é de cerca de) R\$ \S+", guide)[0], page)[0]
    assert margin(run(eased), page) - best == pytest.approx(gain, abs=2e-4 * best)
    pol = numbers(re.search(r"R\$ \S+ (?:per point|por ponto)", printed)[0], page)[0]
    assert_quotes_the_costs_of_limits(page, guide, summary, [gain, pol / 10, pol / 100])
    assert_shows(page, rows, text(Path(re.search(r"--out (\S+\.csv)", plan)[1])).lstrip("\ufeff"))

    book = openpyxl.load_workbook(file := check.split()[-1])
    book.active["B2"] = "VAR03"
    book.save(file)
    assert_shows(page, broken, run(check))
    assert_shows(page, clash, run(too_tight))


@in_both_guides
def test_the_guides_chapter_on_seasons_can_be_followed(folder, page, monkeypatch):
    chapter = chapters(page)[1]
    example, plan, check = (code for _, code in examples(chapter))
    summary, clash = (body for kind, body in BLOCK.findall(chapter) if kind == "text")
    run(example)
    assert_shows(page, summary, run(plan))
    assert_quotes_the_costs_of_limits(page, chapter, summary)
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
    run(example)
    run(plan)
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
            assert_shows(page, body, printed)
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


def test_the_front_page_lists_every_page():
    """The site's navigation is made from those lists."""
    listed = re.findall(r"^- \[.*?\]\(([\w.-]+)\)", text(ROOT / "docs/index.md"), re.MULTILINE)
    assert sorted([*listed, "index.md"]) == sorted(page.name for page in PAGES[1:])


def test_the_reference_has_every_public_name():
    documented = re.findall(r"^\.\. auto\w+:: (\S+)", text(ROOT / "docs/reference.md"), re.MULTILINE)
    public = {f"{module.__name__}.{name}" for module in (pdbb, cane) for name in module.__all__}
    assert public <= set(documented)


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
