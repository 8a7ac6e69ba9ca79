"""From an Instance to the tables of its folder."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from taxishare._formats.columns import Column, Picked, frame_of
from taxishare._formats.credit import write_credit
from taxishare._formats.operations import OPERATION_TABLES
from taxishare._formats.spelling import Speller
from taxishare._formats.writing import write_columns
from taxishare._model.columns import columns
from taxishare._model.instance import EdgeTime, Factor, Instance, Move, Request, Vehicle
from taxishare._model.units import INFINITY, TICKS_PER_SECOND, WEIGHT_ONE, Int32s, Texts

if TYPE_CHECKING:
    import pandas as pd


def _nodes(instance: Instance) -> dict[str, Column]:
    nodes: dict[str, Column] = {"id": instance.node_ids, "lat": instance.lat, "lon": instance.lon}
    if instance.boarding is not None:
        nodes["boarding"] = instance.boarding.astype(np.int8)
    return nodes


def _edges(instance: Instance, tail: Int32s, head: Int32s, ticks: Int32s) -> dict[str, Column]:
    ids = instance.node_ids
    return {"from": Picked(ids, tail), "to": Picked(ids, head), "seconds": ticks / TICKS_PER_SECOND}


def _car_edges(instance: Instance) -> dict[str, Column]:
    """The graph has no loops, but those that `edge_times` names must be in the table."""
    loops = np.zeros(0, np.int32)
    if instance.edge_times is not None:
        edge = columns(EdgeTime, instance.edge_times)
        loops = np.unique(edge.tail[edge.tail == edge.head])
    car = instance.car
    zeros = np.zeros_like(loops)
    edges = _edges(instance, np.append(car.tail, loops), np.append(car.head, loops), np.append(car.ticks, zeros))
    return edges | {"meters": np.append(instance.car_meters, zeros)}


def _vehicles(instance: Instance) -> dict[str, Column]:
    fleet = columns(Vehicle, instance.vehicles)
    return {
        "id": instance.vehicle_ids,
        "location": Picked(instance.node_ids, fleet.location),
        "capacity": fleet.capacity,
        "start": fleet.start / TICKS_PER_SECOND,
        "end": fleet.end / TICKS_PER_SECOND,
    }


def _requests(instance: Instance) -> dict[str, Column]:
    request = columns(Request, instance.requests)
    requests: dict[str, Column] = {
        "id": instance.request_ids,
        "origin": Picked(instance.node_ids, request.origin),
        "destination": Picked(instance.node_ids, request.destination),
        "time": request.time / TICKS_PER_SECOND,
        "riders": request.riders,
    }
    if instance.has_booked.any():
        requests["booked"] = np.where(instance.has_booked, instance.booking_times / TICKS_PER_SECOND, np.nan)
    if instance.cancelled is not None:
        requests["cancelled"] = np.where(instance.cancelled == INFINITY, np.nan, instance.cancelled / TICKS_PER_SECOND)
    return requests


def move_columns(instance: Instance, moves: Int32s) -> dict[str, Column]:
    """The table `moves`, as an instance has it and a run writes it."""
    move = columns(Move, moves)
    return {
        "time": move.time / TICKS_PER_SECOND,
        "vehicle": Picked(instance.vehicle_ids, move.vehicle),
        "target": Picked(instance.node_ids, move.target),
    }


def _tables_of(instance: Instance) -> dict[str, dict[str, Column]]:
    tables = {
        "nodes": _nodes(instance),
        "car_edges": _car_edges(instance),
        "walk_edges": _edges(instance, instance.walk.tail, instance.walk.head, instance.walk.ticks),
        "vehicles": _vehicles(instance),
        "requests": _requests(instance),
    }
    if instance.moves is not None:
        tables["moves"] = move_columns(instance, instance.moves)
    if instance.traffic is not None:
        factor = columns(Factor, instance.traffic)
        tables["traffic"] = {"time": factor.time / TICKS_PER_SECOND, "factor": factor.hundredths / WEIGHT_ONE}
    if instance.edge_times is not None:
        edge = columns(EdgeTime, instance.edge_times)
        edges = _edges(instance, edge.tail, edge.head, edge.ticks)
        tables["edge_times"] = {"time": edge.time / TICKS_PER_SECOND} | edges
    return tables


def frames_of(instance: Instance) -> dict[str, pd.DataFrame]:
    """The tables of the instance's folder, as `make_instance` takes them."""
    return {name: frame_of(table) for name, table in _tables_of(instance).items()}


def write_instance(instance: Instance, folder: Path) -> None:
    """Into a new folder, such as that of `staged_folder(out, INSTANCE_FILES)`, which displaces all earlier tables."""
    write_credit(instance.credit, folder)
    tables = _tables_of(instance)
    speller = Speller()
    for name, table in tables.items():
        write_columns(table, folder / f"{name}.csv", speller)
    for name in OPERATION_TABLES.keys() - tables.keys():
        (folder / f"{name}.csv").unlink(missing_ok=True)


def write_stops(stops: Texts | list[str], path: Path) -> None:
    write_columns({"location": np.array(stops, object)}, path)
