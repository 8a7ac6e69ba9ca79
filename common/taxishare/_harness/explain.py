"""Why two answers to a request differ, and which is right, by the shared model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from taxishare._model.insertion import Price
from taxishare._model.instance import Instance, Request
from taxishare._model.routes import WAYPOINT
from taxishare._model.seam import ANSWER, Decision, Outcome
from taxishare._model.settings import Settings
from taxishare._model.units import INFINITY, TICKS_PER_SECOND, Int64s, format_cost
from taxishare._preprocess.hierarchy import Router
from taxishare._preprocess.network import prepare
from taxishare._progress import progress
from taxishare._reference.distances import Distances
from taxishare._reference.search import Reference, insertion_of
from taxishare._simulation.driver import make_problem


class _QuickDistances(Distances):
    """Replaying a day asks for many single distances, which a hierarchy gives a thousand times faster."""

    router: Router

    def between(self, tail: int, head: int) -> int:
        return self.router.distance(tail, head)


def first_difference(a: Int64s, b: Int64s) -> int | None:
    rows = np.flatnonzero((a[: len(b)] != b[: len(a)]).any(axis=1))
    return int(rows[0]) if len(rows) else None


@dataclass(frozen=True)
class Explanation:
    text: str
    right: tuple[bool, ...]  # for each side


class _Judge:
    """The model in the state that the earlier answers leave."""

    def __init__(self, instance: Instance, settings: Settings, cache: bool) -> None:
        network = prepare(instance, labels=False, cache=cache)
        roads = _QuickDistances(instance.car)
        roads.router = Router(network, network.car_hierarchy)
        self.instance, self.walks = instance, Router(network, network.walk_hierarchy)
        self.model = Reference(make_problem(instance, settings, None), roads)

    def completed(self, request: Request, answer: Decision) -> Decision:
        pickup_walk = self.walks.distance(request.origin, answer.pickup)
        return answer._replace(
            pickup_walk=pickup_walk, dropoff_walk=self.walks.distance(answer.dropoff, request.destination)
        )

    def nonsense(self, request: Request, answer: Decision) -> str | None:
        """Why a ride can't even be priced."""
        nodes = answer.pickup, answer.dropoff
        if not 0 <= answer.vehicle < len(self.model.routes):
            return "there is no such vehicle"
        if not all(0 <= node < len(self.instance.node_ids) and self.instance.car_nodes[node] for node in nodes):
            return "the pickup or dropoff is not a car node"
        if (
            not 0
            <= answer.pickup_after
            <= answer.dropoff_after
            < len(self.model.routes[answer.vehicle].ahead(request.time))
        ):
            return "the route has no such places"
        return None

    def price(self, request: Request, answer: Decision) -> Price:
        pricing, problem = self.model.pricing(request), self.model.problem
        if answer.outcome == Outcome.WALK:
            ticks = self.walks.distance(request.origin, request.destination)
            price = pricing.walk(ticks)
            return Price(price.terms, price.broken | {"there is no path on foot": ticks >= INFINITY} if ticks else {})
        if fault := self.nonsense(request, answer):
            return Price({}, {fault: True})
        ride = self.completed(request, answer)
        price = pricing.ride(self.model.routes[ride.vehicle], insertion_of(ride))
        places = {
            "a walk is longer than the radius": max(ride.pickup_walk, ride.dropoff_walk) > problem.rules.radius,
            "riders may not board or leave there": not problem.allowed[[ride.pickup, ride.dropoff]].all(),
        }
        return Price(price.terms, price.broken | places)

    def describe(self, answer: Decision) -> str:
        def name(ids: Sequence[str] | np.ndarray, row: int) -> str:
            return str(ids[row]) if 0 <= row < len(ids) else f"number {row}"

        if answer.outcome == Outcome.WALK:
            return f"walk, cost {format_cost(answer.cost)}"
        if answer.outcome != Outcome.RIDE:
            return "unserved"
        return (
            f"ride in vehicle {name(self.instance.vehicle_ids, answer.vehicle)}, "
            f"pickup {name(self.instance.node_ids, answer.pickup)} after stop {answer.pickup_after}, "
            f"dropoff {name(self.instance.node_ids, answer.dropoff)} after stop {answer.dropoff_after}, "
            f"cost {format_cost(answer.cost)}"
        )

    def route_lines(self, vehicle: int, time: int) -> Iterator[str]:
        route = self.model.routes[vehicle]
        facts = f"capacity {route.vehicle.capacity}, shift until {route.vehicle.end / TICKS_PER_SECOND} s"
        yield f"Route of vehicle {self.instance.vehicle_ids[vehicle]} as it stood ({facts}):"
        for index, stop in enumerate(route.ahead(time)):
            due = "none" if stop.due >= INFINITY else stop.due / TICKS_PER_SECOND
            times = f"arr {stop.arr / TICKS_PER_SECOND}, dep {stop.dep / TICKS_PER_SECOND}, due {due}"
            kind = "waypoint" if stop.number == WAYPOINT else "node"
            yield f"  stop {index}: {kind} {self.instance.node_ids[stop.node]}, {times}, load {stop.load}"

    def assess(self, request: Request, answer: Decision, best: Decision) -> tuple[list[str], str]:
        """The lines that price an answer, and what is wrong with it."""
        if answer.outcome not in (Outcome.WALK, Outcome.RIDE):
            return [], "it leaves a request unserved that can be served"
        price = self.price(request, answer)
        cost, broken = int(price.cost), [name for name, is_broken in price.broken.items() if is_broken]
        terms = " + ".join(f"{name} {format_cost(int(value))}" for name, value in price.terms.items())
        lines = [f"  priced by the model: {terms} = {format_cost(cost)}"] * bool(terms)
        lines += [f"  constraints broken: {'; '.join(broken) or 'none'}"]
        if broken:
            return lines, f"it is infeasible: {'; '.join(broken)}"
        if cost != answer.cost:
            return lines, f"it states the cost {format_cost(answer.cost)}, but the model gives {format_cost(cost)}"
        if cost > best.cost:
            return lines, f"it is feasible, but {format_cost(cost - best.cost)} dearer than the best"
        order = "(vehicle, i, j, pickup walk, dropoff walk, pickup, dropoff), and a ride before walking"
        return lines, f"only the tie order differs: it costs the same as the best, and ties go by {order}"


def explain(
    instance: Instance, settings: Settings, sides: Sequence[tuple[str, Int64s]], index: int, *, cache: bool = True
) -> Explanation:
    """The sides' answers are equal before the request at `index`."""
    judge, requests = (
        _Judge(instance, settings, cache),
        list(map(Request._make, instance.requests[: index + 1].tolist())),
    )
    with progress("replaying", index, "requests") as bar:
        for row, (request, numbers) in enumerate(zip(requests, sides[0][1][:index].tolist(), strict=False)):
            answer = Decision(*numbers)
            if answer.outcome == Outcome.RIDE:
                if fault := judge.nonsense(request, answer):
                    text = f"Both sides are wrong before that, at request {instance.request_ids[row]}: {fault}."
                    return Explanation(f"{text} Were they made from this instance and these settings?", (False,) * 2)
                judge.model.commit(request, judge.completed(request, answer))
            bar.update()
    request = requests[index]
    best, answers = judge.model.decide(request), [Decision(*rows[index].tolist()) for _, rows in sides]
    ends = f"from {instance.node_ids[request.origin]} to {instance.node_ids[request.destination]}"
    lines = [
        f"Request {instance.request_ids[index]}: {request.riders} riding {ends}, at {request.time / TICKS_PER_SECOND} s"
    ]
    right, verdicts = tuple(answer[ANSWER] == best[ANSWER] for answer in answers), []
    for (name, _), answer, is_right in zip(sides, answers, right, strict=True):
        priced, fault = judge.assess(request, answer, best)
        lines += [f"{name}: {judge.describe(answer)}", *priced]
        verdicts.append(f"{name} is right." if is_right else f"{name} is wrong: {fault}.")
    if not any(right):
        lines += [f"The model's answer: {judge.describe(best)}", *judge.assess(request, best, best)[0]]
    for vehicle in dict.fromkeys(answer.vehicle for answer in (*answers, best)):
        if 0 <= vehicle < len(instance.vehicles):
            lines += judge.route_lines(vehicle, request.time)
    return Explanation("\n".join(lines + verdicts), right)
