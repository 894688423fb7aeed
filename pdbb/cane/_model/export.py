"""A case's model with names, for other solvers and for people."""

from collections.abc import Iterator

from pdbb._language import tr_later
from pdbb._problem import Problem
from pdbb.cane._case.case import Case, codes, is_format_2
from pdbb.cane._case.horizon import horizon
from pdbb.cane._model.program import MOST_LISTED_PRESCRIPTIONS, Program
from pdbb.cane._model.review import places_of


def named_problem(case: Case, name: str) -> Problem:
    """The plots of a block that go together are named after the first of them."""
    program = Program(case)
    program.check_size(MOST_LISTED_PRESCRIPTIONS, tr_later("the case is too large to export"))
    problem, plots = program.listed(), case.plots["plot"][codes(case).units.first_plot].tolist()
    switches = [f"planted({variety})" for variety in case.varieties["variety"][: len(program.switches.c)]]
    problem.name, problem.row_names = name, (*(f"plot({plot})" for plot in plots), *_row_names(program))
    problem.column_names = (*_column_names(program, plots), *switches)
    return problem


def _row_names(program: Program) -> Iterator[str]:
    spans = program.rows.spans
    for limit in program.rows.distinct:
        is_range = list(spans.values()).count(spans[limit]) > 1  # a floor and a ceiling
        key = limit.key.replace(f"{limit.side}_", "", is_range)
        for place in places_of(program.case, limit):
            season = f"s{place.season}" if place.season else None
            details = ",".join(filter(None, [place.variety, season, place.period]))
            yield f"{key}({details})" if details else key


def _column_names(program: Program, plots: list[str]) -> Iterator[str]:
    """Such as plant(7,RB92579,s2,jul,was:may): replanted in season 2, cut in July, and until then in May."""
    case, count = program.case, horizon(program.case).count
    varieties, labels = case.varieties["variety"].tolist(), codes(case).calendar.labels
    verbs = ["keep" if is_format_2(case) else "plant", *["plant"] * count]
    seasons = ["", *(f",s{season}" * (count > 1) for season in range(1, count + 1))]
    for _, batch in program.catalogue.batches():
        fields = (*vars(batch).values(), batch.cuts_new_cane(case))
        for unit, variety, season, period, standing, is_cut in zip(
            *(f.tolist() for f in fields), strict=True
        ):
            when = ""
            if case.periods is not None:
                when = f",{labels[period]}" * is_cut + f",{'was:' * (season > 1)}{labels[standing]}" * (
                    season != 1
                )
            yield f"{verbs[season]}({plots[unit]},{varieties[variety]}{seasons[season]}{when})"
