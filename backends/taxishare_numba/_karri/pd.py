"""Phase pd: the distance from every pickup to every dropoff."""

from taxishare.backend import INFINITY
from taxishare_numba._karri.pd_bch import pd_by_bch
from taxishare_numba._karri.pd_ch import pd_by_ch
from taxishare_numba._karri.state import BCH, State
from taxishare_numba._language.functions import kernel
from taxishare_numba._query import cover
from taxishare_numba._rows import reserve


@kernel
def find_pd_distances(state: State) -> bool:
    """False if the only pickup is the only dropoff."""
    q = state.q
    reserve(q.pd, q.pickups.count, 0)
    for p in range(q.pickups.count):
        q.pd_row[p] = p
    if state.options.pd == BCH:
        pd_by_bch(state)
    else:
        pd_by_ch(state)
    for onward in q.onward[:]:
        q.least = cover(q.least, onward)
    return q.least.drive < INFINITY
