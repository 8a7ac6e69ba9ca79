"""Phase pals: pickup and dropoff after a vehicle's last stop."""

from taxishare_numba._cost import may_beat
from taxishare_numba._insertions import after_last_bound, try_after_last
from taxishare_numba._labels.pd import need_pd
from taxishare_numba._labels.state import WEIGHTED_TRIP_ROW, Slot, Worker, row_to
from taxishare_numba._lanes import least, least_sum
from taxishare_numba._language import kernel
from taxishare_numba._problem import COST_PER_TICK
from taxishare_numba._routes import ahead
from taxishare_numba._rows import row_at


@kernel
def visit_last_stop(worker: Worker, slot: Slot, vehicle: int, node: int, dep: int) -> None:
    """Tries all insertions after a last stop, which is at this node and is left at `dep`.

    The vehicle must have enough seats. Its route, which is seldom in the cache, is read only if the distances leave it
    a chance.
    """
    query = slot.query
    rules = query.rules
    trial = worker.trial
    width = query.pickups.width
    to_pickups = row_to(worker, slot.to_pickups, node)
    weighted_trips = row_at(slot.onward, WEIGHTED_TRIP_ROW)

    # Every insertion here pays for the dropoff's stop time, and for the rider's wait while the vehicle is busy. Each
    # further tick adds to both detour and trip, so the best cost leaves room for only so many.
    busy = max(dep, query.now) - query.time  # negative if it has time to spare
    may_join = dep > query.now and busy >= 0 and least(query.lanes, to_pickups, width) == 0
    pickup_stop_time = 0 if may_join else rules.stop_time
    budget = trial.best.cost - COST_PER_TICK * rules.stop_time
    longest_drive = (budget - rules.tau * busy) // (COST_PER_TICK + rules.tau) - pickup_stop_time
    if busy < 0:
        # With time to spare, the drive to the pickup may add to the detour alone.
        least_trip_cost = rules.tau * (pickup_stop_time + query.least_onward.weighted_trip)
        longest_drive = min(longest_drive, (budget - least_trip_cost) // COST_PER_TICK - pickup_stop_time)
    if least_sum(query.lanes, to_pickups, weighted_trips, width) > longest_drive:
        return

    route = ahead(worker.fleet, vehicle, query.now)
    assert route.stops[route.last].node == node and route.stops[route.last].dep == dep
    for pickup in range(query.pickups.count):
        to_pickup = to_pickups[pickup]
        if to_pickup + weighted_trips[pickup] > longest_drive:
            continue
        bound = after_last_bound(query, route, to_pickup, query.pickups.walk[pickup], query.onward[pickup])
        if may_beat(bound, trial.best):
            need_pd(worker, slot, pickup)
            try_after_last(query, trial, route, pickup, to_pickup)
