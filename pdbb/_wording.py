"""The progress and the result of any model, as people read them."""

import math

from pdbb._result import Progress, Result, Status

ENDINGS = {
    Status.OPTIMAL: "proved best, to within the gap",
    Status.FEASIBLE: "the point is feasible, but is not proved best",
    Status.INFEASIBLE: "no point meets all the constraints",
    Status.UNBOUNDED: "the objective has no bound",
    Status.TIME_LIMIT: "stopped at the time limit",
    Status.NODE_LIMIT: "stopped at the node limit",
    Status.ITERATION_LIMIT: "stopped at the iteration limit",
    Status.INTERRUPTED: "stopped on request",
    Status.NUMERICAL_ERROR: "the solver could not reach an answer that it can vouch for",
}


def significant(value: float | None) -> str:
    return "none" if value is None else f"{value:z.10g}"


def percent(fraction: float | None, decimals: int = 4) -> str:
    return "none" if fraction is None or not math.isfinite(fraction) else f"{fraction:z.{decimals}%}"


def ending(result: Result) -> str:
    return f"{result.status}: {ENDINGS[result.status]}"


def work(result: Result) -> str:
    return f"iterations {result.iterations:,}, nodes {result.nodes:,}, {result.seconds:.2f} s"


def describe(progress: Progress) -> str:
    return (
        f"best {significant(progress.objective)}  bound {significant(progress.bound)}"
        f"  gap {percent(progress.gap)}  nodes {progress.nodes:,}  {progress.seconds:.0f} s"
    )


def summary(result: Result) -> str:
    facts = {"Status": ending(result), "Objective": significant(result.objective)}
    if result.bound is not None:
        facts |= {"Bound": significant(result.bound), "Gap": percent(result.gap)}
    return "\n".join(f"{label:<11}{text}" for label, text in (facts | {"Work": work(result)}).items())
