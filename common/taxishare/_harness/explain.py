"""Why two answers to a request differ, and which is right, by the shared model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxishare._model.graph import Graph
from taxishare._model.insertion import Price
from taxishare._model.instance import Instance, Request
from taxishare._model.routes import WAYPOINT
from taxishare._model.seam import ANSWER, Decision, Outcome
from taxishare._model.settings import Settings
from taxishare._model.units import INFINITY, TICKS_PER_SECOND, Int64s, Texts, format_cost
from taxishare._preprocess.hierarchy import Router
from taxishare._preprocess.network import prepare
from taxishare._progress import progress
from taxishare._reference.distances import Distances
from taxishare._reference.search import Reference, insertion_of
from taxishare._simulation.driver import make_problem


class _QuickDistances(Distances):
    """Replaying a day asks for many single distances, which a hierarchy gives a thousand times faster."""

    def __init__(self, graph: Graph, router: Router) -> None:
        super().__init__(graph)
        self.router = router

    def between(self, tail: int, head: int) -> int:
        return self.router.distance(tail, head)


def first_difference(a: Int64s, b: Int64s) -> int | None:
    rows = np.flatnonzero((a[: len(b)] != b[: len(a)]).any(axis=1))
    return int(rows[0]) if len(rows) else None


@dataclass(frozen=True)
class Explanation:
    text: str
    right: tuple[bool, ...]  # for each side


class _Assessment(NamedTuple):
    lines: list[str]  # the answer's price and broken constraints
    fault: str  # what is wrong with it, given that it is not the model's answer


class _Judge:
    """The model in the state that the earlier answers leave."""

    def __init__(self, instance: Instance, settings: Settings, cache: bool) -> None:
        network = prepare(instance, labels=False, cache=cache)
        roads = _QuickDistances(instance.car, Router(network, network.car_hierarchy))
        self.instance = instance
        self.walks = Router(network, network.walk_hierarchy)
        self.model = Reference(make_problem(instance, settings, None), roads)

    def completed(self, request: Request, answer: Decision) -> Decision:
        """A stored answer has no walks."""
        return answer._replace(
            pickup_walk=self.walks.distance(request.origin, answer.pickup),
            dropoff_walk=self.walks.distance(answer.dropoff, request.destination),
        )

    def why_unpriceable(self, request: Request, answer: Decision) -> str | None:
        """Why a ride can't even be priced."""
        nodes = answer.pickup, answer.dropoff
        if not 0 <= answer.vehicle < len(self.model.fleet):
            return "there is no such vehicle"
        if not all(0 <= node < len(self.instance.node_ids) and self.instance.car_nodes[node] for node in nodes):
            return "the pickup or dropoff is not a car node"
        stops = self.model.fleet[answer.vehicle].ahead(request.time)
        if not 0 <= answer.pickup_after <= answer.dropoff_after < len(stops):
            return "the route has no such places"
        return None

    def price(self, request: Request, answer: Decision) -> Price:
        pricing = self.model.pricing(request, request.time)
        problem = self.model.problem
        if answer.outcome == Outcome.WALK:
            ticks = self.walks.distance(request.origin, request.destination)
            price = pricing.walk(ticks)
            if request.origin == request.destination:  # going nowhere is a walk, whatever the settings
                return Price(price.terms, {})
            return Price(price.terms, price.broken | {"there is no path on foot": ticks >= INFINITY})
        if fault := self.why_unpriceable(request, answer):
            return Price({}, {fault: True})
        ride = self.completed(request, answer)
        price = pricing.ride(self.model.fleet[ride.vehicle], insertion_of(ride))
        places = {
            "a walk is longer than the radius": max(ride.pickup_walk, ride.dropoff_walk) > problem.rules.radius,
            "riders may not board or leave there": not problem.allowed[[ride.pickup, ride.dropoff]].all(),
        }
        return Price(price.terms, price.broken | places)

    def describe(self, answer: Decision) -> str:
        def name(ids: Texts, row: int) -> str:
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
        route = self.model.fleet[vehicle]
        facts = f"capacity {route.vehicle.capacity}, shift until {route.vehicle.end / TICKS_PER_SECOND} s"
        yield f"Route of vehicle {self.instance.vehicle_ids[vehicle]} as it stood ({facts}):"
        for index, stop in enumerate(route.ahead(time)):
            due = "none" if stop.due >= INFINITY else stop.due / TICKS_PER_SECOND
            times = f"arr {stop.arr / TICKS_PER_SECOND}, dep {stop.dep / TICKS_PER_SECOND}, due {due}"
            kind = "waypoint" if stop.number == WAYPOINT else "node"
            yield f"  stop {index}: {kind} {self.instance.node_ids[stop.node]}, {times}, load {stop.load}"

    def assess(self, request: Request, answer: Decision, best: Decision) -> _Assessment:
        if answer.outcome not in (Outcome.WALK, Outcome.RIDE):
            return _Assessment([], "it leaves a request unserved that can be served")
        price = self.price(request, answer)
        cost = int(price.cost)
        broken = "; ".join(name for name, is_broken in price.broken.items() if is_broken)
        lines = []
        if price.terms:
            terms = " + ".join(f"{name} {format_cost(int(value))}" for name, value in price.terms.items())
            lines.append(f"  priced by the model: {terms} = {format_cost(cost)}")
        lines.append(f"  constraints broken: {broken or 'none'}")

        if broken:
            fault = f"it is infeasible: {broken}"
        elif cost != answer.cost:
            fault = f"it states the cost {format_cost(answer.cost)}, but the model gives {format_cost(cost)}"
        elif cost > best.cost:
            fault = f"it is feasible, but {format_cost(cost - best.cost)} dearer than the best"
        else:
            order = "(vehicle, i, j, pickup walk, dropoff walk, pickup, dropoff), and a ride before walking"
            fault = f"only the tie order differs: it costs the same as the best, and ties go by {order}"
        return _Assessment(lines, fault)

    def replay(self, answers: Int64s) -> str | None:
        """Apply the answers to the first requests. If one is no insertion at all, stop there and say so."""
        with progress("replaying", len(answers), "requests") as bar:
            for row, numbers in enumerate(answers.tolist()):
                request = Request(*self.instance.requests[row].tolist())
                answer = Decision(*numbers)
                if answer.outcome == Outcome.RIDE:
                    if fault := self.why_unpriceable(request, answer):
                        return f"at request {self.instance.request_ids[row]}: {fault}"
                    self.model.commit(request, request.time, self.completed(request, answer))
                bar.update()
        return None


def explain(
    instance: Instance, settings: Settings, sides: Sequence[tuple[str, Int64s]], index: int, *, cache: bool = True
) -> Explanation:
    """Each side is a name and its answers. The answers are equal before the request at `index`."""
    judge = _Judge(instance, settings, cache)
    _, first_answers = sides[0]
    if fault := judge.replay(first_answers[:index]):
        text = f"Both sides are wrong before that, {fault}. Were they made from this instance and these settings?"
        return Explanation(text, right=(False, False))

    request = Request(*instance.requests[index].tolist())
    best = judge.model.decide(request, request.time)
    ends = f"from {instance.node_ids[request.origin]} to {instance.node_ids[request.destination]}"
    seconds = request.time / TICKS_PER_SECOND
    lines = [f"Request {instance.request_ids[index]}: {request.riders} riding {ends}, at {seconds} s"]
    right = []
    verdicts = []
    vehicles = []
    for name, rows in sides:
        answer = Decision(*rows[index].tolist())
        is_right = answer[ANSWER] == best[ANSWER]
        assessment = judge.assess(request, answer, best)
        lines += [f"{name}: {judge.describe(answer)}", *assessment.lines]
        right.append(is_right)
        verdicts.append(f"{name} is right." if is_right else f"{name} is wrong: {assessment.fault}.")
        vehicles.append(answer.vehicle)
    if not any(right):
        lines += [f"The model's answer: {judge.describe(best)}", *judge.assess(request, best, best).lines]
    for vehicle in dict.fromkeys([*vehicles, best.vehicle]):
        if 0 <= vehicle < len(instance.vehicles):
            lines += judge.route_lines(vehicle, request.time)
    return Explanation("\n".join(lines + verdicts), tuple(right))
