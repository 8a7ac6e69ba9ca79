"""Phase pd: the distance from every pickup to every dropoff."""

from taxishare.backend import INFINITY
from taxishare_numba._karri.pd_bch import pd_by_bch
from taxishare_numba._karri.pd_ch import pd_by_ch
from taxishare_numba._karri.state import State
from taxishare_numba._language import kernel
from taxishare_numba._problem import BCH
from taxishare_numba._query import cover_onward
from taxishare_numba._rows import reserve


@kernel
def find_pd_distances(state: State) -> bool:
    """Finds every pickup's PD-distances, front and `onward`. Returns false if the only pickup is the only dropoff."""
    query = state.query
    reserve(query.pd, query.pickups.count, kept=0)
    for pickup in range(query.pickups.count):
        query.pd_row[pickup] = pickup
    if state.options.pd == BCH:
        pd_by_bch(state)
    else:
        pd_by_ch(state)
    for onward in query.onward:
        query.least_onward = cover_onward(query.least_onward, onward)
    return query.least_onward.drive < INFINITY
