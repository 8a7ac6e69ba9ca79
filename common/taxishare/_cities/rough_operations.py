"""Operations for the random towns, made to trip a dispatcher up: events that coincide, odd times, extreme factors.

A seed names a town in reports of differences, so the random numbers must be drawn in this order.
"""

from dataclasses import replace

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.instance import Instance, Request, Vehicle
from taxishare._model.traffic import GREATEST_FACTOR, LEAST_FACTOR
from taxishare._model.units import INFINITY, TICKS_PER_SECOND, Int32s, Int64s

_MINUTE = 60 * TICKS_PER_SECOND
_MILD_FACTORS = (50, 99, 100, 100, 101, 133, 150, 200, 300)
_ALL_FACTORS = (LEAST_FACTOR, LEAST_FACTOR, 11, *_MILD_FACTORS, 1000, GREATEST_FACTOR, GREATEST_FACTOR)


class _Events:
    """Draws the events of one town, whose own times are multiples of `step` ticks, within `span` steps."""

    def __init__(self, town: Instance, random: np.random.Generator, step: int, span: int) -> None:
        self.town = town
        self.random = random
        self.step = step
        self.span = span
        self.request_times = columns(Request, town.requests).time
        self.share_odd = random.choice([0, 0, 0.2, 1])  # odd times undo the ties, so some towns have none
        fleet = columns(Vehicle, town.vehicles)
        minutes = np.arange(0, span * step + _MINUTE, _MINUTE)  # when a moving vehicle advances
        self.taken = np.concatenate([self.request_times, fleet.start, fleet.end, random.choice(minutes, 4)])

    def steps(self, count: int, *most: int) -> Int64s:
        """Ticks, from no step to so many as one of `most`. An odd one is a tick more or less, or anything."""
        ticks = self.random.integers(0, self.random.choice(most, count), endpoint=True) * self.step
        error = np.where(self.random.random(count) < 0.5, 1, self.random.integers(1, self.step + 1, count))
        is_odd = self.random.random(count) < self.share_odd
        return np.maximum(ticks + np.where(is_odd, error * self.random.choice([-1, 1], count), 0), 0)

    def times(self, count: int) -> Int64s:
        """Sorted. Half are those of other events."""
        coincides = self.random.random(count) < 0.5
        times = np.where(coincides, self.random.choice(self.taken, count), self.steps(count, self.span + 20))
        self.taken = np.concatenate([self.taken, times])
        return np.sort(times)

    def booked(self) -> Int32s:
        """Some a tick ahead, some a drive ahead, and some at the day's start."""
        count = len(self.request_times)
        is_ahead = self.random.random(count) < self.random.choice([0.2, 0.5, 1])
        notice = np.maximum(self.steps(count, 1, 5, 20, 60, 2 * self.span), 1)
        booked: Int64s = np.where(is_ahead, np.maximum(self.request_times - notice, 0), self.request_times)
        self.taken = np.concatenate([self.taken, booked])
        return booked.astype(np.int32)

    def cancelled(self, booked: Int32s) -> Int32s:
        """Soon after the booking, around the pickup, during the ride, or with another event."""
        count = len(booked)
        after_booking = booked + self.steps(count, 1, 5, 20)
        after_time = self.request_times + self.steps(count, 0, 3, 10, 40, 150)
        with_another = self.random.choice(self.taken, count)
        kind = self.random.choice(3, count, p=[0.3, 0.5, 0.2])
        times = np.maximum(np.choose(kind, [after_booking, after_time, with_another]), booked + 1)
        is_cancelled = self.random.random(count) < self.random.choice([0.15, 0.4, 0.9])
        self.taken = np.concatenate([self.taken, times[is_cancelled]])
        return np.where(is_cancelled, times, INFINITY).astype(np.int32)

    def moves(self) -> Int32s:
        """Of any vehicle, be it busy, moving, off duty or at the target already."""
        count = self.random.choice([2, 8, 30])
        vehicle = self.random.integers(len(self.town.vehicles), size=count)
        target = self.random.choice(np.flatnonzero(self.town.car_nodes), count)
        return np.column_stack([self.times(count), vehicle, target]).astype(np.int32)

    def traffic(self) -> Int32s:
        count = self.random.choice([1, 3, 6])
        factors = _ALL_FACTORS if self.random.random() < 0.4 else _MILD_FACTORS
        return np.column_stack([self.times(count), self.random.choice(factors, count)]).astype(np.int32)

    def edge_times(self) -> Int32s:
        """A few changes of many rows, in which an edge may come twice."""
        car = self.town.car
        count = self.random.choice([1, 6, 60]) if len(car.arcs) else 0
        time = np.sort(self.random.choice(self.times(self.random.choice([1, 2, 5])), count))
        arcs = self.random.choice(len(car.arcs), count)
        ticks = np.maximum(self.steps(count, 1, 6, 20, 60), 1)
        return np.column_stack([time, car.tail[arcs], car.head[arcs], ticks]).astype(np.int32)


def with_rough_operations(town: Instance, seed: int, *, step: int, span: int) -> Instance:
    """One kind is drawn by lot, and each other kind joins it in half of the towns."""
    random = np.random.default_rng([seed, 1])
    events = _Events(town, random, step, span)
    is_used = random.random(5) < 0.5
    is_used[random.integers(len(is_used))] = True
    books, cancels, moves, has_factors, has_edge_times = is_used
    if books:
        town = replace(town, booked=events.booked())
    if cancels:
        town = replace(town, cancelled=events.cancelled(town.booking_times))
    if moves:
        town = replace(town, moves=events.moves())
    if has_factors:
        town = replace(town, traffic=events.traffic())
    if has_edge_times:
        town = replace(town, edge_times=events.edge_times())
    return town.in_dispatch_order()
