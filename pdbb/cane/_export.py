"""A case's model with names, for other solvers and for people."""

from pdbb._problem import Problem
from pdbb.cane._case import Case
from pdbb.cane._limits import limits_of
from pdbb.cane._model import Rows, build_problem
from pdbb.cane._pairs import allowed_blocks


def named_problem(case: Case, name: str) -> Problem:
    plots, varieties = case.plots["plot"].tolist(), case.varieties["variety"].tolist()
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
        f"plant({plots[plot]},{varieties[variety]})"
        for _, block in allowed_blocks(case)
        for plot, variety in zip(block.plot.tolist(), block.variety.tolist(), strict=True)
    )
    return problem
