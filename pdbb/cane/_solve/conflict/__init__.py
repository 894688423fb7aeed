"""Why a case has no plan. Every claim rests on a proof of infeasibility, or on a plan that was checked."""

from pdbb.cane._solve.conflict.diagnosis import Diagnosis
from pdbb.cane._solve.conflict.trials import Trials

__all__ = ["Diagnosis", "Trials"]
