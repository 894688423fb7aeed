"""Other solvers, run on a pdbb.Problem. Their seconds leave out loading the model."""

import time
from typing import NamedTuple

import highspy
import numpy as np

LP_METHODS = ("simplex", "ipx", "hipo")


class PeerResult(NamedTuple):
    status: str
    objective: float
    bound: float
    seconds: float


def run_highs(problem, lp_method=None, gap=1e-4, time_limit=60.0):
    """With `lp_method`, the relaxation, without crossover."""
    highs = highspy.Highs()
    options = {"output_flag": False, "time_limit": float(time_limit), "mip_rel_gap": gap}
    if lp_method:
        options |= {"solver": lp_method, "run_crossover": "off"}
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused {name}={value}")
    model, A = highspy.HighsLp(), problem.A
    model.num_row_, model.num_col_ = A.shape
    model.sense_ = highspy.ObjSense.kMaximize if problem.maximize else highspy.ObjSense.kMinimize
    model.col_cost_, model.offset_ = np.array(problem.c), problem.offset
    model.col_lower_, model.col_upper_ = np.array(problem.lower), np.array(problem.upper)
    model.row_lower_, model.row_upper_ = np.array(problem.row_lower), np.array(problem.row_upper)
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = A.indptr, A.indices, A.data
    if not lp_method:
        model.integrality_ = [highspy.HighsVarType(int(whole)) for whole in problem.integer]
    highs.passModel(model)
    started = time.perf_counter()
    highs.run()
    seconds, info = time.perf_counter() - started, highs.getInfo()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    objective = info.objective_function_value
    return PeerResult(status, objective, objective if lp_method else info.mip_dual_bound, seconds)
