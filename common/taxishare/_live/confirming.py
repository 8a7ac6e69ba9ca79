"""Whether an older quote for a ride can still be kept."""

from itertools import combinations_with_replacement

from taxishare._live.quotes import Deadlines, Details
from taxishare._model.insertion import Insertion, Pricing
from taxishare._model.routes import Route
from taxishare._model.seam import Decision


def deadlines_of(details: Details, max_delay: int | None) -> Deadlines:
    """The latest times that count as keeping the quote."""
    quoted = details.quoted
    limits = details.limits
    assert quoted is not None and limits is not None
    if max_delay is None:
        return Deadlines(max(quoted.pickup, limits.pickup), max(quoted.arrival, limits.arrival))
    return Deadlines(quoted.pickup + max_delay, quoted.arrival + max_delay)


def keeping_insertion(pricing: Pricing, route: Route, answer: Decision, deadlines: Deadlines) -> Insertion | None:
    """Of the feasible insertions with the quoted meeting points that meet the deadlines, the cheapest and earliest."""
    stops = route.ahead(pricing.now)
    meeting_points = answer.pickup, answer.dropoff, answer.pickup_walk, answer.dropoff_walk
    costs = {}
    for pickup_after, dropoff_after in combinations_with_replacement(range(len(stops)), 2):
        insertion = Insertion(pickup_after, dropoff_after, *meeting_points)
        schedule = pricing.schedule(stops, insertion)
        if schedule.pickup.dep > deadlines.pickup or schedule.dropoff.arr + answer.dropoff_walk > deadlines.arrival:
            continue
        price = pricing.ride(route, insertion)
        if price.feasible:
            costs[insertion] = int(price.cost)
    return min(costs, key=costs.__getitem__, default=None)
