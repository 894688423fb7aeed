"""A case's model with names, for other solvers and for people."""

from pdbb._problem import Problem
from pdbb.cane._case.case import Case, codes, is_format_2
from pdbb.cane._model.candidates import candidate_batches
from pdbb.cane._model.limits import limits_of
from pdbb.cane._model.program import Rows, build_problem


def named_problem(case: Case, name: str) -> Problem:
    """The plots of a block that go together are named after the first of them."""
    plots = case.plots["plot"][codes(case).units.first_plot].tolist()
    varieties, verbs = case.varieties["variety"].tolist(), ("keep" if is_format_2(case) else "plant", "plant")
    limits = limits_of(case)
    problem, rows = build_problem(case, limits), Rows(case, limits)
    row_names = [f"plot({plot})" for plot in plots]
    for limit in rows.distinct:
        if limit.varieties is not None:
            row_names += [f"{limit.key}({varieties[variety]})" for variety in limit.varieties]
        elif list(rows.spans.values()).count(rows.spans[limit]) > 1:  # a floor and a ceiling
            row_names.append(limit.key.removeprefix(f"{limit.side}_"))
        else:
            row_names.append(limit.key)
    problem.name, problem.row_names = name, tuple(row_names)
    problem.column_names = tuple(
        f"{verbs[season]}({plots[unit]},{varieties[variety]})"
        for _, batch in candidate_batches(case)
        for unit, variety, season in zip(
            batch.unit.tolist(), batch.variety.tolist(), batch.replant_season.tolist(), strict=True
        )
    )
    return problem
