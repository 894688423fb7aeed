from functools import partial

import pytest

import pdbb
from pdbb.cane import plan
from pdbb.cli._progress import how_to_stop, live_progress, plan_progress

IN_MONEY = partial(plan_progress, "R$")


def state(seconds, objective=1000.0, bound=1250.0):
    gap = objective and bound and (bound - objective) / objective
    return pdbb.Progress(objective=objective, bound=bound, gap=gap, iterations=9, nodes=2, seconds=seconds)


def test_progress_is_live_on_a_terminal_unless_quiet(open_terminal):
    terminal = open_terminal()
    with live_progress(quiet=True) as callback:
        assert callback is None
    with live_progress(quiet=False) as callback:
        assert not any(map(callback, [state(0.5, None), state(1)]))
    assert "best 1000  bound 1250  gap 25.0000%" in terminal.getvalue()


def test_a_terminal_shows_the_gap_in_money_and_how_to_stop(open_terminal):
    terminal = open_terminal()
    with live_progress(False, wording=IN_MONEY, advice=how_to_stop(None)) as callback:
        callback(state(1))
    assert "the best plan so far is R$ 1,000, with a gap of R$ 250 (25.00%)." in terminal.getvalue()
    assert "Ctrl-C stops and keeps the best plan so far. So does --time-limit" in terminal.getvalue()


def test_a_log_gets_a_plain_line_now_and_then(capsys):
    with live_progress(False, wording=IN_MONEY, advice=how_to_stop(300)) as callback:
        callback(state(5, None))
        callback(state(10, bound=None))
        assert not any(callback(state(seconds)) for seconds in range(11, 201))
    first, advice, second, *later = capsys.readouterr().err.splitlines()
    assert (first, second) == ("5 s: no plan has been found yet.", "10 s: the best plan so far is R$ 1,000.")
    assert advice.endswith("So does the time limit, at 300 s.")
    assert [int(line.split()[0]) for line in later] == [20, 40, 80, 140, 200]


def test_a_short_solve_leaves_a_log_alone(capsys):
    with live_progress(False) as callback:
        callback(state(4.9))
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(("words", "is_told"), [([], True), (["--json"], True), (["--quiet"], False)])
def test_plan_reports_in_the_objectives_unit(run, capped, monkeypatch, words, is_told):
    def slow_plan(case, callback, **options):
        if callback:
            callback(state(5))
        return plan(case, **options)

    monkeypatch.setattr("pdbb.cane._plan.plan_without_vectors", slow_plan)
    told = run("plan", capped, "--set", "objective=cane_t", *words).stderr
    assert ("Ctrl-C" in told, " t, with a gap of " in told) == (is_told, is_told)
