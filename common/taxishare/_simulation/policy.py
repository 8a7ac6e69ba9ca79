"""The built-in policy for idle vehicles."""

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.instance import Request
from taxishare._model.seam import Decision, Outcome, PlanRow
from taxishare._model.settings import Settings
from taxishare._preprocess.streets import Streets
from taxishare._simulation.planning import PLANNING_INTERVAL, Outlook, Planner


def react(outlook: Outlook) -> list[tuple[int, int]]:
    """Match the idle vehicles to the origins that were refused since the last time, at the least driving time."""
    from scipy.optimize import linear_sum_assignment

    operator = outlook.operator
    assert isinstance(operator.roads, Streets)
    recent = slice(np.searchsorted(outlook.booked, np.int32(outlook.now - PLANNING_INTERVAL)), None)
    is_refused = columns(Decision, outlook.decisions[recent]).outcome == Outcome.UNSERVED
    origins = columns(Request, outlook.requests[recent]).origin[is_refused]
    origins = origins[operator.problem.car_nodes[origins]]
    stop = columns(PlanRow, operator.plans())
    is_last = np.diff(stop.vehicle, append=-1) != 0
    is_idle = is_last & (stop.dep <= outlook.now) & (stop.shift_end > outlook.now)
    rows, targets = linear_sum_assignment(operator.roads.table(stop.node[is_idle], origins))
    return list(zip(stop.vehicle[is_idle][rows].tolist(), origins[targets].tolist(), strict=True))


def planner_for(settings: Settings) -> Planner | None:
    """A new one for each day."""
    return react if settings.rebalance else None
