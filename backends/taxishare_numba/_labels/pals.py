"""Phase pals: pickup and dropoff after a vehicle's last stop."""

from taxishare_numba._cost import may_beat
from taxishare_numba._insertions import after_last_bound, try_after_last
from taxishare_numba._labels.pd import need_pd
from taxishare_numba._labels.state import Slot, Worker, row_to
from taxishare_numba._lanes import least, least_sum
from taxishare_numba._language.functions import kernel
from taxishare_numba._routes import ahead
from taxishare_numba._rows import row_at


@kernel
def visit_last_stop(worker: Worker, slot: Slot, vehicle: int, node: int, dep: int) -> None:
    """The vehicle must have enough seats. Its route is read only if the distances leave it a chance."""
    q, trial, rules = slot.q, worker.trial, slot.q.rules
    to, value, width = row_to(worker, slot.to_pickups, node), row_at(slot.onward, 2), q.pickups.width
    # Each tick of driving adds to both detour and trip. This is what the best cost leaves for them.
    busy = max(0, dep - q.t)
    stop = rules.stop_time if not busy or least(q.lanes, to, width) > 0 else 0
    room = (trial.best.cost - 100 * rules.stop_time - rules.tau * busy) // (100 + rules.tau) - stop
    if least_sum(q.lanes, to, value, width) > room:
        return
    route = ahead(worker.fleet, vehicle, q.t)
    for p in range(q.pickups.count):
        if to[p] + value[p] > room:
            continue
        if may_beat(after_last_bound(q, route, to[p], q.pickups.walk[p], q.onward[p]), trial.best):
            need_pd(worker, slot, p)
            try_after_last(q, trial, route, p, to[p])
