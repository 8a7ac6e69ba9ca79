"""Checks a finished run's tables against its input's, with SciPy's distances and nothing of taxishare.

Times are ticks here, and nodes are their ids.
"""

from bisect import bisect_right
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

MINUTE = 600
TIME_COLUMNS = {
    *("time", "booked", "cancelled", "start", "end", "seconds", "arrival", "departure", "drive", "wait", "ride"),
    *("walk_to_pickup", "walk_from_dropoff", "direct", "late_pickup", "late_dropoff"),
}


def ticks(seconds):
    return np.round(seconds * 10)


def rows_of(frame):
    if frame is None:
        return []
    in_ticks = frame.assign(**{name: ticks(frame[name]) for name in TIME_COLUMNS & set(frame)})
    return list(in_ticks.rename(columns={"from": "tail", "to": "head"}).itertuples(index=False))


class Streets:
    def __init__(self, nodes, times):
        """`times` goes by an edge's two ends."""
        self.row = {node: row for row, node in enumerate(nodes)}
        self.times = times
        matrix = np.zeros((len(nodes), len(nodes)))
        for (tail, head), time in times.items():
            matrix[self.row[tail], self.row[head]] = time
        self.matrix = dijkstra(matrix)

    def dist(self, start, goal):
        return self.matrix[self.row[start], self.row[goal]]

    def path(self, start, goal):
        """Of the neighbours on a shortest path, always the one in the earliest row."""
        nodes = [start]
        while (here := nodes[-1]) != goal:
            onward = {head: time for (tail, head), time in self.times.items() if tail == here}
            shortest = [head for head in onward if onward[head] + self.dist(head, goal) == self.dist(here, goal)]
            nodes.append(min(shortest, key=self.row.get))
        return nodes


class Audit:
    """Each method whose name begins with `check` raises AssertionError if its rule is broken."""

    def __init__(self, tables, settings, *, routes, trips, moves, first_planned):
        """`first_planned` has, by request, the arrivals at its pickup and dropoff just after it was given its ride."""
        self.settings = settings
        self.first_planned = first_planned
        self.fleet = {vehicle.id: vehicle for vehicle in rows_of(tables["vehicles"])}
        self.requests = {request.id: request for request in rows_of(tables["requests"])}
        self.ordered_moves = rows_of(tables.get("moves"))
        self.trips = rows_of(trips)
        self.moves = rows_of(moves)
        self.routes = {vehicle: rows_of(routes[routes.vehicle == vehicle]) for vehicle in self.fleet}
        self._read_streets(tables)

    def _read_streets(self, tables):
        nodes = list(tables["nodes"].id)
        walks = rows_of(tables["walk_edges"])
        self.footpaths = Streets(nodes, {(edge.tail, edge.head): edge.seconds for edge in walks})
        edges = rows_of(tables["car_edges"])
        self.meters = {(edge.tail, edge.head): edge.meters for edge in edges}
        own = {(edge.tail, edge.head): edge.seconds for edge in edges}
        factors = rows_of(tables.get("traffic"))
        edge_times = rows_of(tables.get("edge_times"))
        self.changes = sorted({row.time for row in factors + edge_times})
        self.periods = [Streets(nodes, own)]
        hundredths = 100
        for time in self.changes:
            own = own | {(row.tail, row.head): row.seconds for row in edge_times if row.time == time}
            for row in factors:
                if row.time == time:
                    hundredths = round(100 * row.factor)
            times = {edge: max(1, (own[edge] * hundredths + 50) // 100) for edge in own}
            self.periods.append(Streets(nodes, times))

    def streets_between(self, first, last):
        return self.periods[bisect_right(self.changes, first) : bisect_right(self.changes, last) + 1]

    def streets_at(self, time):
        return self.periods[bisect_right(self.changes, time)]

    def traffic_changes(self, after, until):
        return len(self.streets_between(after, until)) > 1

    def meters_of(self, streets, start, goal):
        return sum(self.meters[edge] for edge in pairwise(streets.path(start, goal)))

    def trips_of(self, vehicle, *outcomes):
        return [trip for trip in self.trips if trip.vehicle == vehicle and trip.outcome in outcomes]

    def legs(self):
        for vehicle, route in self.routes.items():
            for before, row in pairwise(route):
                yield vehicle, before, row

    def max_trip(self, trip):
        return round(100 * self.settings.alpha) * trip.direct // 100 + ticks(self.settings.beta)

    def check_all(self):
        for name in dir(self):
            if name.startswith("check_") and name != "check_all":
                getattr(self, name)()

    def check_drives(self):
        """A moving vehicle is committed by the traffic of some moment since the last whole minute began."""
        for _, before, row in self.legs():
            set_off = row.arrival - row.drive
            assert set_off >= before.departure, row
            earliest = set_off // MINUTE * MINUTE - 1 if row.kind == "move" else set_off
            assert any(
                row.drive == streets.dist(before.node, row.node)
                and abs(row.meters - self.meters_of(streets, before.node, row.node)) < 0.051
                for streets in self.streets_between(earliest, set_off)
            ), row

    def check_standing(self):
        """A vehicle waits to set off only so as to reach a pickup at a request's time."""
        for vehicle, before, row in self.legs():
            if row.arrival - row.drive == before.departure or row.kind == "idle":
                continue
            given = self.trips_of(vehicle, "ride", "cancelled")
            if row.kind == "stop":
                assert any((trip.pickup, trip.time) == (row.node, row.arrival) for trip in given), row
            else:
                assert row.kind == "waypoint" and any(trip.booked < row.arrival <= trip.time for trip in given), row

    def check_stop_times(self):
        """A stop lasts the stop time, or until a rider has come. One who then cancels leaves it as long as it is."""
        for vehicle, route in self.routes.items():
            for row in route:
                least = row.arrival + (ticks(self.settings.stop_time) if row.kind == "stop" else 0)
                riders_come = [
                    trip.time + self.footpaths.dist(trip.origin, trip.pickup)
                    for trip in self.trips_of(vehicle, "ride", "cancelled")
                    if trip.pickup == row.node and row.kind in ("start", "stop")
                ]
                assert row.departure >= least and row.departure in (least, *riders_come), row

    def check_loads(self):
        """Those who ride board and alight where their trips say, and nobody else does."""
        for vehicle, route in self.routes.items():
            boarding = Counter()
            alighting = Counter()
            for trip in self.trips_of(vehicle, "ride"):
                boarding[trip.pickup, leaves(trip)] += trip.riders
                alighting[trip.dropoff, arrives(trip)] += trip.riders
            load = 0
            for row in route:
                boarding[row.node, row.departure] -= row.boarding
                alighting[row.node, row.arrival] -= row.alighting
                load += row.boarding - row.alighting
                assert 0 <= load == row.load <= self.fleet[vehicle].capacity, row
            assert load == 0 and not any(boarding.values()) and not any(alighting.values()), vehicle

    def check_kinds(self):
        for vehicle, (first, *_) in self.routes.items():
            shift = self.fleet[vehicle]
            assert (first.kind, first.node, first.arrival, first.drive) == ("start", shift.location, shift.start, 0)
        for vehicle, _, row in self.legs():
            given = self.trips_of(vehicle, "ride", "cancelled")
            set_off = row.arrival - row.drive
            if row.kind != "stop":
                assert row.kind in ("idle", "move", "waypoint") and row.boarding == row.alighting == 0, row
                assert (row.kind == "idle") == (row.drive == 0), row
            elif row.boarding == row.alighting == 0:  # the vehicle was there already when its rider cancelled
                assert any(
                    trip.pickup == row.node and row.arrival < trip.cancelled < row.departure for trip in given
                ), row
            if row.kind == "waypoint":
                assert any(trip.booked <= set_off < over_at(trip) for trip in given), row
            if row.kind == "move":
                assert row.load == 0 and any(move.vehicle == vehicle and move.time <= set_off for move in self.moves)
                assert not any(trip.booked < set_off - MINUTE and over_at(trip) > set_off for trip in given), row

    def check_rides(self):
        radius = ticks(self.settings.radius)
        for trip in self.trips:
            asked = self.requests[trip.request]
            cancelled = getattr(asked, "cancelled", np.nan)
            booked = getattr(asked, "booked", np.nan)
            assert (trip.time, trip.booked) == (asked.time, asked.time if pd.isna(booked) else booked), trip
            assert trip.cancelled == cancelled if trip.outcome == "cancelled" else pd.isna(trip.cancelled), trip
            if trip.outcome != "ride":
                assert pd.isna(trip.wait) and pd.isna(trip.ride), trip
                continue
            assert trip.walk_to_pickup == self.footpaths.dist(asked.origin, trip.pickup) <= radius, trip
            assert trip.walk_from_dropoff == self.footpaths.dist(trip.dropoff, asked.destination) <= radius, trip
            assert asked.time + trip.walk_to_pickup <= leaves(trip) < arrives(trip), trip
            assert pd.isna(cancelled) or leaves(trip) <= cancelled, trip
            streets = self.streets_at(trip.booked)
            assert trip.direct == streets.dist(asked.origin, asked.destination), trip
            assert abs(trip.direct_meters - self.meters_of(streets, asked.origin, asked.destination)) < 0.051, trip
            assert trip.late_pickup == max(0, trip.wait - ticks(self.settings.max_wait)), trip
            assert trip.late_dropoff == max(0, trip.arrival - asked.time - self.max_trip(trip)), trip

    def check_promises(self):
        """Only a change of traffic may make a stop later than both its due and its first plan."""
        for vehicle, route in self.routes.items():
            for trip in self.trips_of(vehicle, "ride"):
                planned_pickup, planned_dropoff = self.first_planned[trip.request]
                at_pickup = min(
                    row.arrival for row in route if (row.node, row.departure) == (trip.pickup, leaves(trip))
                )
                wait = max(ticks(self.settings.max_wait), trip.walk_to_pickup)
                pickup_due = trip.time + wait - ticks(self.settings.stop_time)
                dropoff_due = trip.time + self.max_trip(trip) - trip.walk_from_dropoff
                if self.settings.hard_limits:
                    assert planned_dropoff <= dropoff_due, trip
                if not self.traffic_changes(trip.booked, at_pickup):
                    assert at_pickup <= max(pickup_due, planned_pickup), trip
                if not self.traffic_changes(trip.booked, arrives(trip)):
                    assert arrives(trip) <= max(dropoff_due, planned_dropoff), trip

    def check_shifts(self):
        """Only a change of traffic, after the vehicle was first given work, may keep it past its shift."""
        for vehicle, (*_, last) in self.routes.items():
            given_work = [trip.booked for trip in self.trips_of(vehicle, "ride", "cancelled")]
            given_work += [move.time for move in self.moves if move.vehicle == vehicle]
            if last.departure > self.fleet[vehicle].end:
                assert given_work and self.traffic_changes(min(given_work), last.departure), last

    def check_moves(self):
        """A move finds its vehicle with no stop ahead. The last one reaches its target, unless a ride ends it."""
        for move in self.moves:
            assert self.settings.rebalance or move in self.ordered_moves, move
            given = self.trips_of(move.vehicle, "ride", "cancelled")
            assert not any(trip.booked < move.time < over_at(trip) for trip in given), move
        for vehicle, move in {move.vehicle: move for move in self.moves}.items():
            if all(trip.booked < move.time for trip in self.trips_of(vehicle, "ride", "cancelled")):
                assert self.routes[vehicle][-1].node == move.target, move


def leaves(trip):
    return trip.time + trip.wait


def arrives(trip):
    return leaves(trip) + trip.ride


def over_at(trip):
    """The first moment at which none of the trip's stops is ahead."""
    return trip.cancelled if trip.outcome == "cancelled" else arrives(trip) + 1
