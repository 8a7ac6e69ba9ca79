"""Seeded sequences of all calls.

Only the backend under test is asked for quotes at later times in between, and is saved and restored. Neither may leave
a trace.
"""

import random
from contextlib import suppress

import numpy as np
import pytest
from live_helpers import readings

from taxishare import Dispatcher, InputError, Settings
from taxishare._cities.city import generate_city
from taxishare._model.geography import in_space

SETTINGS = (
    Settings(radius=120, walk_only=False, beta=600, max_wait=600),
    Settings(radius=0, stop_time=0, hard_limits=True, max_wait=300, beta=900, rebalance=True),
    Settings(radius=200, tau=0, stop_time=20, beta=900),
)
WEIGHTS = {"book": 6, "hold": 3, "confirm": 4, "cancel": 2, "move": 4, "traffic": 1, "add": 0.7, "off": 0.4, "wait": 1}


class Caller:
    """Makes one call at a time. Two with one seed make the same calls."""

    def __init__(self, dispatcher, instance, seed, books_ahead):
        self.dispatcher = dispatcher
        self.instance = instance
        self.nodes = instance.node_ids[instance.car_nodes].tolist()
        self.random = random.Random(seed)
        self.books_ahead = books_ahead
        self.time = 30_000
        self.held = []

    def call(self):
        (kind,) = self.random.choices(list(WEIGHTS), list(WEIGHTS.values()))
        try:
            return kind, getattr(self, kind)()
        except InputError as error:
            return "refused", str(error)

    def quote(self):
        ahead = self.random.choice([0, 0, 300, 1500]) if self.books_ahead else 0
        ends = self.random.sample(self.nodes, 2)
        return self.dispatcher.quote(*ends, self.time, self.random.randint(1, 2), departure=self.time + ahead)

    def any_vehicle(self):
        return self.random.choice(self.dispatcher.vehicles()).id

    def book(self):
        quote = self.quote()
        booking = self.dispatcher.accept(quote)
        assert (booking.pickup_time, booking.arrival_time) == (quote.pickup_time, quote.arrival_time)
        return quote.to_dict(), booking

    def hold(self):
        self.held.append(self.quote())
        return self.held[-1].to_dict()

    def confirm(self):
        quote = self.held.pop() if self.held else self.quote()
        booking = self.dispatcher.confirm(quote, self.time, max_delay=240)
        assert (booking.vehicle, booking.pickup, booking.dropoff) == (quote.vehicle, quote.pickup, quote.dropoff)
        if quote.outcome == "ride":
            assert booking.pickup_time - quote.pickup_time < 240.01
            assert booking.arrival_time - quote.arrival_time < 240.01
        return booking

    def cancel(self):
        ids = [booking.id for booking in self.dispatcher.bookings()[-4:]]
        return self.dispatcher.cancel(self.random.choice([*ids, "unknown"]), self.time)

    def move(self):
        return self.dispatcher.move(self.any_vehicle(), self.random.choice(self.nodes), self.time)

    def traffic(self):
        car = self.instance.car
        ids = self.instance.node_ids
        arcs = self.random.sample(range(len(car.arcs)), 5)
        edges = {(ids[car.tail[arc]], ids[car.head[arc]]): self.random.randint(5, 200) for arc in arcs}
        self.dispatcher.set_traffic(self.time, factor=self.random.choice([None, 0.7, 1, 2.5]), edge_times=edges)

    def add(self):
        id = self.random.choice([self.any_vehicle(), f"added at {self.time}"])
        start = self.time + self.random.choice([0, 200])
        self.dispatcher.add_vehicle(id, self.random.choice(self.nodes), 3, start, start + 1500)

    def off(self):
        self.dispatcher.take_off_duty(self.any_vehicle(), self.time)

    def wait(self):
        self.dispatcher.advance(self.time)


def places_of(dispatcher, time):
    vehicles = dispatcher.vehicles(time)
    points = in_space(np.array([one.lat for one in vehicles]), np.array([one.lon for one in vehicles]))
    return {(one.id, one.start): point for one, point in zip(vehicles, points, strict=True)}


def run_sequence(seed, path, calls, settings, **selection):
    instance = generate_city(100, 4, 0, seed)
    books_ahead = selection.get("algorithm") != "karri"
    judge = Caller(Dispatcher(instance, settings, backend="reference", keep_bookings=600), instance, seed, books_ahead)
    tried = Caller(Dispatcher(instance, settings, keep_bookings=600, **selection), instance, seed, books_ahead)
    noise = random.Random(seed)
    kinds = set()
    for _ in range(calls):
        before = judge.dispatcher.now
        step = noise.choice([0, 0, 7, 20, 60, 150])
        judge.time += step
        tried.time += step
        places = places_of(tried.dispatcher, tried.time)
        with suppress(InputError):
            tried.dispatcher.quote(*noise.sample(tried.nodes, 2), tried.time + noise.randrange(900))
        outcome = judge.call()
        assert tried.call() == outcome
        kinds.add(outcome[0])
        assert outcome[0] != "refused" or judge.dispatcher.now == before
        if not tried.held and noise.random() < 0.3:
            tried.dispatcher.save(path)
            tried.dispatcher = Dispatcher.restore(path, instance, **selection)
        assert readings(tried.dispatcher, judge.time) == readings(judge.dispatcher, judge.time)
        # No call makes a vehicle jump.
        for vehicle, place in places_of(tried.dispatcher, judge.time).items():
            assert np.linalg.norm(places.get(vehicle, place) - place) < 0.01
    assert kinds >= {"book", "confirm", "move", "refused"}


@pytest.mark.parametrize(("seed", "algorithm"), [(0, "labels"), (1, "labels"), (2, "karri")])
def test_against_the_reference(seed, algorithm, tmp_path):
    run_sequence(seed, tmp_path / "state.json", 45, SETTINGS[seed], backend="tbb", algorithm=algorithm)


@pytest.mark.large
@pytest.mark.parametrize("backend", ["tbb", "cython", "numba"])
@pytest.mark.parametrize("seed", range(3, 15))
def test_more_against_the_reference(seed, backend, tmp_path):
    algorithm = "karri" if seed % 4 == 0 else "labels"
    settings = SETTINGS[seed % len(SETTINGS)]
    run_sequence(seed, tmp_path / "state.json", 200, settings, backend=backend, algorithm=algorithm, threads=2)
