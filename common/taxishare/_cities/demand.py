"""Fleets and requests for any street network."""

from dataclasses import replace

import numpy as np

from taxishare._model.geography import Snapper, flat_meters, numbered
from taxishare._model.instance import Instance
from taxishare._model.units import TICKS_PER_SECOND, Int64s

_HOUR = 3600 * TICKS_PER_SECOND
_MEDIAN_TRIP = 3500  # metres


def popular_nodes(instance: Instance, count: int, random: np.random.Generator) -> Int64s:
    """Nodes where riders may board, more often near the centre."""
    nodes = np.flatnonzero(instance.boarding_nodes)
    places = flat_meters(instance.lat[nodes], instance.lon[nodes])
    away = np.linalg.norm(places - np.median(places, axis=0), axis=1)
    weight = np.exp(-away / max(np.median(away), 1))
    return random.choice(nodes, count, p=weight / weight.sum())


def with_fleet(instance: Instance, count: int, seed: int) -> Instance:
    """Mostly four seats, on duty all day. A larger fleet of one seed begins with the smaller one."""
    location = popular_nodes(instance, count, np.random.default_rng([seed, 1, 0]))
    capacity = np.random.default_rng([seed, 1, 1]).choice([4, 6, 8], count, p=[0.7, 0.2, 0.1])
    vehicles = np.column_stack([location, capacity, np.full(count, 0), np.full(count, 26 * _HOUR)])
    return replace(instance, vehicle_ids=numbered(count), vehicles=vehicles.astype(np.int32))


def _request_times(count: int, random: np.random.Generator) -> Int64s:
    """In ticks, and sorted."""
    part_of_day = random.choice(3, count, p=[0.25, 0.3, 0.45])
    morning = random.normal(8, 1, count)
    evening = random.normal(17.5, 1.3, count)
    any_hour = random.uniform(5, 24, count)
    hours = np.choose(part_of_day, [morning, evening, any_hour]).clip(0, 24)
    seconds: Int64s = (hours * 3600).astype(np.int64)
    return np.sort(seconds) * TICKS_PER_SECOND


def _destinations(instance: Instance, origins: Int64s, random: np.random.Generator) -> Int64s:
    """A trip heads for a popular node, and ends there or after a usual length, whichever comes first."""
    places = flat_meters(instance.lat, instance.lon)
    heading = places[popular_nodes(instance, len(origins), random)] - places[origins]
    usual_meters = random.lognormal(np.log(_MEDIAN_TRIP), 0.6, len(origins))
    share = np.minimum(1, usual_meters / np.maximum(np.linalg.norm(heading, axis=1), 1))
    nodes, _ = Snapper(places, instance.boarding_nodes).nearest(places[origins] + heading * share[:, None])
    return nodes


def with_demand(instance: Instance, count: int, seed: int) -> Instance:
    """A day with a morning and an evening rush. One request in five is a group."""
    random = np.random.default_rng([seed, 2])
    time = _request_times(count, random)
    origin = popular_nodes(instance, count, random)
    destination = _destinations(instance, origin, random)
    riders = random.choice([1, 2, 3, 4], count, p=[0.8, 0.13, 0.05, 0.02])
    requests = np.column_stack([origin, destination, time, riders])
    return replace(instance, request_ids=numbered(count), requests=requests.astype(np.int32))
