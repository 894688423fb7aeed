"""Why a case has no plan. Every claim rests on a proof of infeasibility, or on a plan that was checked."""

from pdbb.cane._conflict.diagnosis import Diagnosis
from pdbb.cane._conflict.trials import Trials

__all__ = ["Diagnosis", "Trials"]
