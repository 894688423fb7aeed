"""The commands on cases with seasons and periods. The figures of `worked` can be checked by hand."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest

OPTIMUM = 556_935.082645
BEST = """plot,variety,replant_season,period,standing_period
north,SWEET,1,start,
east-1,OLD,,,start
east-2,OLD,,,start
south,SWEET,1,start,
west,SWEET,,,end
"""


@pytest.fixture
def worked(data, tmp_path):
    return Path(shutil.copytree(data / "format2/worked", tmp_path / "worked"))


def lines(result):
    return [" ".join(line.split()) for line in result.stdout.splitlines()]


def rows(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def check(run, case, plan, *words):
    Path("mine.csv").write_text(plan)
    return run("check", case, "mine.csv", *words)


def test_the_summary_has_the_schedule_the_seasons_and_the_calendar(run, worked):
    printed = lines(run("plan", worked, "--gap", 0))
    expected = [
        "Season Plot Area (ha) Variety To be cut in",
        "1 north 10.00 SWEET start",
        "Objective most margin, discounted at 10% a season",
        "Totals plain sums of 3 seasons, unless marked discounted",
        "Margin (R$) 628,141.50",
        "Margin, discounted (R$) 556,935.08",
        "Bound, discounted 556,935.08",
        "Gap 0.0000% (R$ 0)",
        "Never replanted 3 plots, 22.00 ha (by choice: 3 plots, 22.00 ha)",
        "Replanted 2 plots, 18.00 ha (by choice: 0 plots, 0.00 ha)",
        "2 0.00 1.80 140.5 3,196 350,368 318,516",
        "start 500 760 2,375 1,938",
        "periods.max_cane_t (season 2, end) 1,500 t 820.8 t R$ 24.1 per t",
    ]
    assert [line for line in expected if line not in printed] == []
    assert sum(line.startswith("max_mean_cut") for line in printed) == 1
    assert not any("today" in line.lower() for line in printed)


def test_nothing_is_called_discounted_that_is_not(run, worked):
    printed = run("plan", worked, "--set", "objective=cane_t").stdout
    assert "discounted" not in printed
    assert "plain sums of 3 seasons, with no discount" in printed


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_check_reads_back_a_plan(run, worked, name):
    run("plan", worked, "--out", name)
    done = run("check", worked, name, "--json")
    assert (done.exit_code, json.loads(done.stdout)["objective"]) == (0, pytest.approx(OPTIMUM))


def test_check_names_the_season_and_the_period(run, worked):
    late = BEST.replace("north,SWEET,1,start", "north,SWEET,1,end")
    done = check(run, worked, late)
    assert done.exit_code == 3
    assert "periods.max_cane_t (season 2, end) 1,500 t 1,675.8 t NO" in lines(done)
    assert "Margin, discounted (R$)" in done.stdout
    limits = json.loads(check(run, worked, late, "--json").stdout)["limits"]
    broken = [(row["key"], row["season"], row["period"]) for row in limits if not row["met"]]
    assert broken == [("periods.max_cane_t", 2, "end")]
    assert {(row["season"], row["period"]) for row in limits if row["key"] == "max_mean_cut"} == {
        (1, None),
        (2, None),
        (3, None),
    }


@pytest.mark.parametrize(
    ("row", "rule", "words"),
    [
        ("north,HEAVY,1,start,", "period", "ripening does not list for its variety"),
        ("west,SWEET,,,start", "standing_period", "outside its window"),
        ("west,SWEET,2,end,end", "replant", "seasons.min_cuts"),
        ("north,OLD,,,start", "replant", "seasons.max_cuts"),
    ],
)
def test_check_says_why_a_prescription_is_not_allowed(run, worked, row, rule, words):
    plot = row.partition(",")[0]
    plan = re.sub(f"{plot},.*", row, BEST)
    assert json.loads(check(run, worked, plan, "--json").stdout)["misplanted"] == {rule: [plot]}
    assert re.search(f"^{rule} .*{words}.*: {plot}$", check(run, worked, plan).stdout, re.MULTILINE)


def test_limits_on_nothing_are_not_shown(run, worked):
    nursery = "--set", "limits.min_new_area_ha=5"
    limits = json.loads(check(run, worked, BEST, *nursery, "--json").stdout)["limits"]
    planted = [(row["variety"], row["season"], row["value"]) for row in limits if "new_area" in row["key"]]
    assert planted == [("SWEET", None, 18)]
    assert "min_new_area_ha (SWEET) 5 ha 18 ha yes" in lines(check(run, worked, BEST, *nursery))
    nothing_at_the_end = check(run, worked, BEST.replace(",end", ",start"), "--json")
    assert "max_distance_km" not in nothing_at_the_end.stdout


def test_a_clash_is_named_with_its_season_and_period(run, worked):
    (worked / "periods.csv").write_text("period,min_cane_t\nstart,2000\nend,100\n")
    done = run("plan", worked, "--json", "--out", "why.html")
    assert done.exit_code == 3
    assert json.loads(done.stdout)["conflict_places"] == [
        {"key": "periods.min_cane_t", "season": 1, "period": "start"}
    ]
    assert "No plan meets periods.min_cane_t in season 1 (start)." in done.stderr
    assert "Lower periods.min_cane_t of start from 2,000 t to 1,300 t" in done.stderr
    page = Path("why.html").read_text(encoding="utf-8")
    keys = re.findall(r"<code[^>]*>(.*?)</code>", page)
    assert keys == ["max_renewal_share", "max_mean_cut", "periods.min_cane_t"]
    assert "<mark>clashes</mark> <small>season 1, start</small>" in page


def test_an_exported_model_has_the_same_optimum_and_names_its_times(run, worked):
    run("export", worked, "model.mps")
    solved = json.loads(run("solve", "model.mps", "--gap", 0, "--json", "--out", "x.csv").stdout)
    assert solved["objective"] == pytest.approx(OPTIMUM)
    assert [row["column"] for row in rows("x.csv") if float(row["value"])] == [
        "plant(north,SWEET,s1,start)",
        "keep(east-1,OLD,start)",
        "plant(south,SWEET,s1,start)",
        "keep(west,SWEET,end)",
    ]
    assert "periods.max_cane_t(s2,end)" in Path("model.mps").read_text()


def test_a_sweep_keeps_discounted_and_plain_totals_apart(run, worked):
    vary = "--vary", "seasons.discount_rate=0.1,0", "--vary", "limits.min_cane_t=100,3000"
    words = "sweep", worked, *vary, "--workers", 1, "--out", "s.csv", "--out", "s.html", "--out", "s.xlsx"
    done = run(*words)
    discounted, clash, plain, _ = rows("s.csv")
    figures = [float(row[name]) for row in (discounted, plain) for name in ("margin", "discounted_margin")]
    assert figures == pytest.approx([628_141.5, OPTIMUM, 628_141.5, 628_141.5])
    assert clash["reason"] == "No plan meets min_cane_t in season 1."
    assert "0.1 100 optimal 556,935.08" in "\n".join(lines(done))
    assert "Margin, discounted against" in Path("s.html").read_text(encoding="utf-8")
    assert "--time-limit" in done.stderr
    assert "4 from an earlier run" in run(*words).stdout


def test_a_frontier_spans_the_seasons_and_its_plans_pass_their_checks(run, worked):
    between = "--between", "cane_t", "margin", "--time-limit", 600
    done = run("frontier", worked, *between, "--workers", 1, "--out", "f.csv")
    points = rows("f.csv")
    assert (done.exit_code, done.stderr, next(iter(points[0]))) == (0, "", "overall.min_margin")
    assert [float(points[end]["cane_t"]) for end in (0, -1)] == pytest.approx([7800, 7638])
    for point in points:
        checked = json.loads(run("check", worked, point["plan"], "--json").stdout)
        assert checked["broken"] == []
        assert checked["objective"] == pytest.approx(float(point["discounted_margin"]))
        assert checked["measures"]["margin"] == pytest.approx(float(point["margin"]))


def test_billions_of_prescriptions_are_planned_but_too_many_to_export(run, worked):
    def write(name, header, line, count):
        (worked / name).write_text("\n".join([header, *map(line.format, range(count))]))

    write("plots.csv", "plot,area_ha,distance_km,current_variety,cut", "p{},1,1,V1,2", 500)
    write("varieties.csv", "variety,yield_t_ha,pol,fibre,atr_kg_t", "V{},100,14,12,140", 500)
    write("periods.csv", "period", "week{}", 52)
    (worked / "ripening.csv").unlink()
    assert run("plan", worked, "--gap", "0.01").exit_code == 0
    done = run("export", worked, "model.mps")
    assert done.exit_code == 2
    assert "the case is too large to export" in done.stderr


def test_only_format_2_keeps_the_names_of_its_tables(run, capped, worked):
    for _ in range(2):  # the second time, the file is there
        assert run("plan", capped, "--out", capped / "meses.csv").exit_code == 0
    assert run("plan", capped, "--out", worked / "meses.csv").exit_code == 2
    shutil.copy(worked / "periods.csv", capped / "meses.csv")
    done = run("plan", capped, "--set", "format=2", "--out", capped / "meses.csv")
    assert "is a file of the case" in done.stderr
    assert (capped / "meses.csv").read_text() == (worked / "periods.csv").read_text()
