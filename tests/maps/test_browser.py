"""The report's map and its printing, in Chromium."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from map_files import fields, write_map
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def visit(browser):
    """Opens a report with no network. Any request or fault of a script fails the test."""
    pages, faults = [], []

    def opened(file, **options):
        pages.append(page := browser.new_page(offline=True, **options))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))
        page.goto(Path(file).resolve().as_uri())
        return page

    yield opened
    for page in pages:
        page.close()
    assert faults == []


def view_of(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return [float(number) for number in page.get_attribute("#map-view", "viewBox").split()]


def details(page, plot):
    page.locator("#map-plots path").nth(plot).click()
    texts = page.locator("#map-details > *").all_text_contents()
    return dict(zip(texts[::2], texts[1::2], strict=True))


def test_colours_legend_zoom_and_details(run, visit):
    run("example", "seasons-map", "case")
    run("plan", "case", "--gap", 0.05, "--out", "p.html", "--out", "p.geojson")
    plan = [feature["properties"] for feature in json.loads(Path("p.geojson").read_text("utf-8"))["features"]]
    page = visit("p.html")
    for title, meant in {
        "Variety in the last season": [row["variety"] for row in plan],
        "Season of replanting": [
            f"Season {row['replant_season']}" if row["replant_season"] else "Never replanted" for row in plan
        ],
        "Harvest in season 1": [row["standing_period"] or "Idle" for row in plan],
    }.items():
        page.select_option("#map-colouring", label=title)
        legend = dict(
            page.locator(".map-legend:visible > span").evaluate_all(
                "all => all.map((e) => [e.firstChild.style.backgroundColor, e.childNodes[1].data.trim()])"
            )
        )
        fills = page.locator("#map-plots path").evaluate_all(
            "all => all.map((one) => getComputedStyle(one).fill)"
        )
        assert [legend[fill] for fill in fills] == meant

    shown = details(page, 1)
    assert (shown["Plot"], shown["Variety"]) == (plan[1]["plot"], plan[1]["variety"])
    assert shown["Distance (km)"] == f"{plan[1]['distance_km']:.1f} (an estimate)"

    whole = view_of(page)
    page.mouse.wheel(0, -100)
    page.wait_for_function(f"document.getElementById('map-view').viewBox.baseVal.width < {whole[2]}")
    page.click("#map-in", click_count=3)
    near = view_of(page)
    assert near[2] < whole[2] / 4
    assert page.locator("#map-names text").count() > 0
    page.hover("#map-view")
    page.mouse.down(), page.mouse.move(0, 300, steps=3), page.mouse.up()
    assert view_of(page)[0] > near[0]
    page.click("#map-all")
    assert view_of(page) == whole
    assert (
        visit("p.html", java_script_enabled=False).locator("#map-plots path[fill^='#']:visible").count()
        == 150
    )


def test_names_stay_text_among_ten_thousand_plots(run, visit):
    names = ["</script><img src=x onerror=alert(1)>", "007", "<!--<script>", *map(str, range(100, 10_097))]
    run("example", "paper", "case")
    write_map("m.gpkg", {"plot": names, "distance_km": [5] * len(names)}, fields([10] * len(names)))
    run("plan", "case", "--plots", "m.gpkg", "--out", "p.html")
    page = visit("p.html")
    assert page.locator("#map-plots path").count() == 10_000
    assert [details(page, plot)["Plot"] for plot in range(3)] == names[:3]
    assert page.locator("img").count() == 0


def test_the_printed_report_has_the_whole_planting_list(run, visit):
    run("example", "paper", "case")
    names = [f"T{number:04}" for number in range(900)]
    Path("t.csv").write_text("plot,area_ha,distance_km\n" + "".join(f"{name},12.5,5\n" for name in names))
    run("plan", "case", "--plots", "t.csv", "--out", "p.html")
    visit("p.html").pdf(path="p.pdf", format="A4")
    printed = subprocess.check_output(["pdftotext", "-layout", "p.pdf", "-"], text=True)
    order, _, in_detail = printed.partition("Plots to plant, in detail")
    assert re.findall(r"(T\d{4}) +12\.50 +\S", order) == names
    assert len(re.findall(r"T\d{4}", in_detail)) == 200
