"""Answers as plain values, so that a pickle names no private class. What can be worked out again is left out.

The functions that make a state also take the records of `_old_pickles`, whose attributes they share.
"""

from typing import Any, TypeAlias

import numpy as np

from pdbb.cane._case.case import Case
from pdbb.cane._model.other_plan import OtherPlan
from pdbb.cane._model.prescriptions import Planting, Prescriptions, implied_seasons, with_fixed_periods
from pdbb.cane._model.review import review
from pdbb.cane._solve.answer import Answer
from pdbb.cane._solve.explanation import Explanation

State: TypeAlias = dict[str, Any]


def planting_state(planting: Any) -> State | None:
    """Return a planting as plain values."""
    if planting is None:
        return None
    prescribed = planting.pairs if hasattr(planting, "pairs") else planting.prescriptions
    return {**vars(prescribed), "share": planting.share, "fractional": planting.fractional}


def planting_from(case: Case, state: State | None) -> Planting | None:
    """Rebuild a planting from `planting_state`, filling in what older pickles lack."""
    if state is None:
        return None
    plot, variety = state["plot"], state["variety"]
    season = state["replant_season"] if "replant_season" in state else implied_seasons(case, plot, variety)
    periods = state.get("periods")
    if periods is None:  # a pickle from before periods could move
        fixed = (state.get(name, np.zeros(len(plot), np.int8)) for name in ("period", "standing_period"))
        periods = with_fixed_periods(case, season, *fixed)
    return Planting(Prescriptions(plot, variety, season, periods), state["share"], state["fractional"])


def answer_state(answer: Any) -> State | None:
    """Return an answer as plain values, with as much of its diagnosis as has been worked out."""
    if answer is None:
        return None
    state = {name: getattr(answer, name) for name in ("result", "relax", "seconds_to_price", "threads")}
    state |= {"pricing": answer._pricing, "planting": planting_state(answer.planting)}
    state["nearest"] = planting_state(getattr(answer, "nearest", None))
    if (other := getattr(answer, "other", None)) is not None:
        state["other"] = vars(other)
    if answer.diagnosis is not None:  # what it found may have used up its time
        found, trials = vars(answer.diagnosis), answer.diagnosis.trials
        state["trials"] = {name: getattr(trials, name) for name in ("seconds", "node_limit", "interrupted")}
        state["clash"], state["where"] = found.get("_clash"), found.get("places")
        state["explanation"] = vars(found["explanation"]) if "explanation" in found else None
    return state


def answer_from_state(case: Case, state: State) -> Answer:
    """Rebuild an answer from `answer_state`, and review its planting again."""
    relax, threads, planting = state["relax"], state["threads"], planting_from(case, state["planting"])
    answer = Answer(case, state["result"], relax, state["seconds_to_price"], threads, planting)
    answer.review, answer._pricing = None if planting is None else review(case, planting), state["pricing"]
    answer.nearest = planting_from(case, state.get("nearest"))
    answer.other = OtherPlan(**state["other"]) if "other" in state else None
    if "trials" in state:
        from pdbb.cane._solve.conflict import Diagnosis, Trials

        answer.diagnosis = Diagnosis(Trials(case, relax, threads=threads, **state["trials"]))
        found = {
            "_clash": state["clash"],
            "places": state.get("where"),
            "explanation": state["explanation"] and Explanation(**state["explanation"]),
        }
        vars(answer.diagnosis).update({name: part for name, part in found.items() if part})
    return answer
