"""The model in the state that a day's events and its stored answers leave."""

from collections.abc import Iterator

from taxishare._model.graph import Graph
from taxishare._model.instance import Instance, Request
from taxishare._model.network import Network
from taxishare._model.seam import Decision, Outcome, Problem
from taxishare._model.settings import Settings
from taxishare._model.units import Int64s
from taxishare._preprocess.hierarchy import Router
from taxishare._preprocess.network import prepare
from taxishare._progress import progress
from taxishare._reference.distances import Distances
from taxishare._reference.search import Reference
from taxishare._simulation.day import OperatedDay
from taxishare._simulation.driver import make_problem
from taxishare._simulation.policy import planner_for

_REQUESTS_AT_ONCE = 50


class ImpossibleAnswerError(Exception):
    """A stored ride that is no insertion at all."""


class _QuickDistances(Distances):
    """Replaying a day asks for many single distances, which a hierarchy gives a thousand times faster."""

    def __init__(self, graph: Graph, router: Router) -> None:
        super().__init__(graph)
        self.router = router

    def between(self, tail: int, head: int) -> int:
        return self.router.distance(tail, head)


class Model(Reference):
    """The reference, which can also complete and check an answer that it is told."""

    def __init__(self, problem: Problem, network: Network) -> None:
        super().__init__(problem, _QuickDistances(problem.car, Router(network, network.car_hierarchy)))
        self.walks = Router(network, network.walk_hierarchy)

    def completed(self, request: Request, answer: Decision) -> Decision:
        """A stored ride has no walks."""
        return answer._replace(
            pickup_walk=self.walks.distance(request.origin, answer.pickup),
            dropoff_walk=self.walks.distance(answer.dropoff, request.destination),
        )

    def why_unpriceable(self, answer: Decision, now: int) -> str | None:
        """Why a ride can't even be priced."""
        car_nodes = self.problem.car_nodes
        if not 0 <= answer.vehicle < len(self.fleet):
            return "there is no such vehicle"
        if not all(0 <= node < len(car_nodes) and car_nodes[node] for node in (answer.pickup, answer.dropoff)):
            return "the pickup or dropoff is not a car node"
        if not 0 <= answer.pickup_after <= answer.dropoff_after < len(self.fleet[answer.vehicle].ahead(now)):
            return "the route has no such places"
        return None

    def best(self, request: Request, now: int) -> Decision:
        return super().decide(request, now)


class _Replayer(Model):
    """An engine that takes each answer from a list, in place of a search."""

    def __init__(self, problem: Problem, answers: Iterator[tuple[str, Decision]]) -> None:
        assert problem.network is not None
        super().__init__(problem, problem.network)
        self._answers = answers

    def decide(self, request: Request, now: int) -> Decision:
        request_id, answer = next(self._answers)
        if answer.outcome != Outcome.RIDE:
            return Decision(answer.outcome)
        if fault := self.why_unpriceable(answer, now):
            raise ImpossibleAnswerError(f"at request {request_id}: {fault}")
        return self.completed(request, answer)


def replay(instance: Instance, settings: Settings, answers: Int64s, *, cache: bool) -> tuple[OperatedDay, Model]:
    """The day and its engine, as the request after these answers finds them. Raises ImpossibleAnswerError."""
    decisions = (Decision(*numbers) for numbers in answers.tolist())
    stored = zip(instance.request_ids, decisions, strict=False)  # one for all engines, since traffic starts new ones
    problem = make_problem(instance, settings, prepare(instance, labels=False, cache=cache))

    def start(problem: Problem) -> _Replayer:
        return _Replayer(problem, stored)

    day = OperatedDay(instance, problem, start, planner_for(settings), measures=False)
    with progress("replaying", len(answers), "requests") as bar:
        for first in range(0, len(answers), _REQUESTS_AT_ONCE):
            last = min(first + _REQUESTS_AT_ONCE, len(answers))
            day.dispatch_to(last)
            bar.update(last - first)
    day.happen_until(int(instance.booking_times[len(answers)]))
    assert isinstance(day.engine, Model)
    return day, day.engine
