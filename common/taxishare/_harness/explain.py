"""Why two answers to a request differ, and which is right, by the shared model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxishare._harness.replay import ImpossibleAnswerError, Model, replay
from taxishare._harness.situation import Situation
from taxishare._model.insertion import Price
from taxishare._model.instance import Instance, Request
from taxishare._model.seam import ANSWER, Decision, Outcome
from taxishare._model.settings import Settings
from taxishare._model.units import INFINITY, Int64s, Texts, format_cost
from taxishare._reference.search import insertion_of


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
    """It prices the answers to a request that is made at `now`."""

    def __init__(self, instance: Instance, model: Model, now: int) -> None:
        self.instance = instance
        self.model = model
        self.now = now

    def price(self, request: Request, answer: Decision) -> Price:
        pricing = self.model.pricing(request, self.now)
        problem = self.model.problem
        if answer.outcome == Outcome.WALK:
            ticks = self.model.walks.distance(request.origin, request.destination)
            price = pricing.walk(ticks)
            if request.origin == request.destination:  # going nowhere is a walk, whatever the settings
                return Price(price.terms, {})
            return Price(price.terms, price.broken | {"there is no path on foot": ticks >= INFINITY})
        if fault := self.model.why_unpriceable(answer, self.now):
            return Price({}, {fault: True})
        ride = self.model.completed(request, answer)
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


def explain(
    instance: Instance, settings: Settings, sides: Sequence[tuple[str, Int64s]], index: int, *, cache: bool = True
) -> Explanation:
    """Each side is a name and its answers. The answers are equal before the request at `index`."""
    _, first_answers = sides[0]
    try:
        day, model = replay(instance, settings, first_answers[:index], cache=cache)
    except ImpossibleAnswerError as fault:
        text = f"Both sides are wrong before that, {fault}. Were they made from this instance and these settings?"
        return Explanation(text, right=(False, False))

    now = int(instance.booking_times[index])
    judge = _Judge(instance, model, now)
    situation = Situation(instance, day, index)
    request = Request(*instance.requests[index].tolist())
    best = model.best(request, now)
    lines = list(situation.request_lines())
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
            lines += situation.route_lines(vehicle)
    return Explanation("\n".join(lines + verdicts), tuple(right))
