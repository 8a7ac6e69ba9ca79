"""Choosing the policy for idle vehicles."""

from taxishare._model.settings import Settings
from taxishare._rebalancing.coverage import Coverage
from taxishare._simulation.planning import Planner


def planner_for(settings: Settings) -> Planner | None:
    """A new one for each day."""
    if not settings.rebalance:
        return None
    return Coverage()
