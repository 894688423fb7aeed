"""Many jobs on one large value: in this process, on a local pool, or on any executor."""

from pdbb._workers.dispatch import Failure
from pdbb._workers.team import Team, check_team, team_for

__all__ = ["Failure", "Team", "check_team", "team_for"]
