"""Days with bookings ahead, cancellations, moves, traffic and rebalancing."""

from ._common import BACKENDS, Suite, tracker

_UNIT = "times the plain day"


class Operations(Suite):
    """Each day takes turns with the plain day, so the machine's drift cancels out. Older commits have no figures."""

    params = (BACKENDS, ["labels"])
    param_names = ("backend", "algorithm")

    track_with_rebalancing = tracker("with_rebalancing", _UNIT)
    track_with_bookings = tracker("with_bookings", _UNIT)
    track_with_cancellations = tracker("with_cancellations", _UNIT)
    track_with_moves = tracker("with_moves", _UNIT)
    track_with_traffic = tracker("with_traffic", _UNIT)
    track_wrong_days = tracker("wrong_days", "days")
