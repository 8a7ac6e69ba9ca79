"""Phase ordinary: pickup and dropoff between stops that the vehicle has yet to reach."""

from taxishare_numba._cost import may_beat
from taxishare_numba._insertions import (
    Pickups,
    Trial,
    boarding_of,
    clear_pickups,
    collect_pickups,
    has_room,
    paired_bound,
    try_later,
    try_paired,
)
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.results import row_count
from taxishare_numba._karri.state import CELLS_TO_SPLIT, State, Worker, route_of
from taxishare_numba._lanes import least
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.vectors import resize
from taxishare_numba._routes import Ahead
from taxishare_numba._rows import row_at


@kernel
def try_inner_dropoffs(state: State, trial: Trial, route: Ahead, pickups: Pickups) -> None:
    """All dropoffs before the last stop."""
    q, i = state.q, pickups.i
    for j in range(i, route.k):
        if j > i and not has_room(q, route, j - 1):
            break
        row = state.dropoff_rows.row_of[route.s[j].leg]
        if row < 0:
            continue
        to = row_at(state.dropoff_rows.rows, row)
        back = to[q.dropoffs.width :]
        if j > i:
            try_later(q, trial, route, pickups, j, to, back)
            continue
        nearest = least(q.lanes, back, q.dropoffs.width)
        for option in pickups.options[:]:
            if may_beat(paired_bound(q, route, i, boarding_of(q, option), q.onward[option.p], nearest), trial.best):
                try_paired(q, trial, route, pickups, option, back)


@inlined
def has_many_cells(state: State, legs: int) -> bool:
    return legs * state.q.pickups.count >= CELLS_TO_SPLIT


@kernel
def _try_leg(state: State, worker: Worker, row: int) -> None:
    q, leg, pickups = state.q, state.legs[state.pickup_rows.key_of[row]], state.pickups[row]
    if leg.until < q.t:
        clear_pickups(pickups)
        return
    route, to = route_of(state, row), row_at(state.pickup_rows.rows, row)
    collect_pickups(q, worker.trial, route, leg.position - route.first, to, to[q.pickups.width :], pickups)
    if pickups.i > 0 and len(pickups.options):
        try_inner_dropoffs(state, worker.trial, route, pickups)


@kernel
def try_ordinary(state: State) -> None:
    """Also collects each leg's pickups for the phases that follow."""
    rows = row_count(state.pickup_rows)
    resize(state.pickups, max(len(state.pickups), rows))
    fork(state, rows, has_many_cells(state, rows), _try_leg)
