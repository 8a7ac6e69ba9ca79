"""Timing the authors' program, KaRRi, on one of our instances."""

import logging
import os
import struct
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from taxishare._formats.stored import Stored
from taxishare._model.arguments import flag
from taxishare._model.errors import InputError
from taxishare._model.graph import Graph
from taxishare._model.instance import Instance, Request, Vehicle
from taxishare._model.options import Offer
from taxishare._model.seam import PHASES
from taxishare._model.settings import Settings
from taxishare._model.units import TICKS_PER_SECOND, Bools, Int32s, Int64s, Texts
from taxishare._simulation.abilities import lacking
from taxishare._simulation.measurement import describe_case, describe_requests
from taxishare._simulation.provenance import provenance

log = logging.getLogger("taxishare")

_IDENTITY = {"backend": "KaRRi", "algorithm": "peer", "threads": 1}
_COLUMNS = {"init": "initialization", "ordinary": "ord"}  # how its log begins the name of a phase
_FIXED = ("tau", "omega", "gamma_wait", "gamma_trip", "hard_limits", "stops")
_IDS_NAMED = 10


def check_peer(program: Path, instance: Instance, settings: Settings) -> None:
    if not (program.is_file() and os.access(program, os.X_OK)):
        raise InputError(f"--karri '{program}' is not a program that can be run")
    if features := lacking(Offer(), instance, has_planner=settings.rebalance):
        raise InputError(f"--karri: KaRRi takes no {' or '.join(features)}, which this day has; race it on a plain day")
    other = [flag(name) for name in _FIXED if getattr(settings, name) != getattr(Settings(), name)]
    if instance.boarding is not None and not instance.boarding[instance.car_nodes].all():
        other.append("the nodes where nobody may board")
    if other:
        log.warning("KaRRi has no flag for %s, so it solves another problem than the backends", ", ".join(other))


def _with_loops(graph: Graph, nodes: Int64s) -> tuple[Graph, Int64s]:
    """KaRRi's places are edges, so each of these nodes gets a loop that takes no time. Returns those arcs too."""
    tail = np.concatenate([graph.tail, nodes])
    head = np.concatenate([graph.head, nodes])
    ticks = np.concatenate([graph.ticks, np.zeros_like(nodes)])
    order = np.argsort(head, kind="stable")
    looped = Graph.from_arcs(graph.nodes, tail[order], head[order], ticks[order])
    return looped, np.flatnonzero(looped.tail == looped.head)


def _write_graph(path: Path, graph: Graph, more: Mapping[str, Int64s]) -> None:
    def counted(values: Int32s | Int64s) -> bytes:
        return struct.pack("<i", len(values)) + values.astype("<i4").tobytes()

    attributes: dict[str, Int32s | Int64s] = {"travel_time": graph.ticks, **more}
    parts = [struct.pack("<2i", graph.nodes, len(graph.arcs)), graph.first_out[1:-1].astype("<i4").tobytes()]
    parts += [counted(graph.head), struct.pack("<2i", 0, len(attributes))]  # no attributes of nodes
    for name, values in attributes.items():
        parts += [name.encode(), struct.pack("<xi", len(counted(values))), counted(values)]
    path.write_bytes(b"".join(parts))


def _leave_out(ids: Texts, is_left_out: Bools, what: str) -> None:
    left_out = ids[is_left_out].tolist()
    if not left_out:
        return
    names = ", ".join(left_out[:_IDS_NAMED])
    if len(left_out) > _IDS_NAMED:
        names += f" and {len(left_out) - _IDS_NAMED:,} more"
    log.warning("KaRRi would abort on %s, so it runs without them: %s", what, names)


def _write_trips(instance: Instance, place_of_node: Int64s, folder: Path) -> None:
    """KaRRi takes whole seconds."""
    fleet: Any = Vehicle(*instance.vehicles.T)
    start = fleet.start // TICKS_PER_SECOND
    end = fleet.end // TICKS_PER_SECOND
    is_empty = end <= start
    _leave_out(instance.vehicle_ids, is_empty, "vehicles with an empty shift")
    vehicles = {
        "initial_location": place_of_node[fleet.location],
        "start_of_service_time": start,
        "end_of_service_time": end,
        "capacity": fleet.capacity,
    }
    pd.DataFrame(vehicles)[~is_empty].to_csv(folder / "vehicles.csv", index=False)

    demand: Any = Request(*instance.requests.T)
    is_on_roads = instance.car_nodes[demand.origin] & instance.car_nodes[demand.destination]
    is_too_large = is_on_roads & (demand.riders > fleet.capacity[~is_empty].max(initial=0))
    _leave_out(instance.request_ids, is_too_large, "groups that no vehicle has the seats for")
    requests = {
        "origin": place_of_node[demand.origin],
        "destination": place_of_node[demand.destination],
        "req_time": demand.time // TICKS_PER_SECOND,
        "num_riders": demand.riders,
    }
    pd.DataFrame(requests)[is_on_roads & ~is_too_large].to_csv(folder / "requests.csv", index=False)


def convert(instance: Instance, folder: Path) -> None:
    """Writes the files that KaRRi reads. Its car network has only our car nodes, numbered anew."""
    drivable = instance.car_nodes
    car = instance.car
    number = np.cumsum(drivable) - 1
    inside = drivable[car.tail] & drivable[car.head]
    core = Graph.from_arcs(int(drivable.sum()), number[car.tail[inside]], number[car.head[inside]], car.ticks[inside])
    roads, road_loops = _with_loops(core, np.arange(core.nodes))
    paths, path_loops = _with_loops(instance.walk, np.flatnonzero(drivable))
    road_of_path = np.full(len(paths.arcs), -1)
    road_of_path[path_loops] = road_loops
    _write_graph(folder / "veh.gr.bin", roads, {})
    _write_graph(folder / "psg.gr.bin", paths, {"psg_edge_to_car_edge": road_of_path})
    _write_trips(instance, road_loops[number], folder)


def _run(program: Path, settings: Settings, folder: Path, seconds: float) -> Stored:
    files = {"veh-g": "veh.gr.bin", "psg-g": "psg.gr.bin", "v": "vehicles.csv", "r": "requests.csv", "o": "out"}
    limits = {"p-radius": "radius", "d-radius": "radius", "w": "max_wait", "s": "stop_time", "b": "beta"}
    values = files | {key: round(getattr(settings, name)) for key, name in limits.items()} | {"a": settings.alpha}
    command = [str(program.absolute()), *(word for key, value in values.items() for word in (f"-{key}", str(value)))]
    if not settings.walk_only:
        command.append("-always-veh")
    (folder / "out.perf_overall.csv").unlink(missing_ok=True)
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds)
    if done.returncode:
        raise ValueError(f"exit code {done.returncode} {done.stderr.decode(errors='replace').strip()[-300:]}")
    times = pd.read_csv(folder / "out.perf_overall.csv", skipinitialspace=True).astype(float).dropna()
    if times.empty:
        raise ValueError("its log has no requests")
    names = [times.filter(regex=f"^{_COLUMNS.get(phase, phase)}_.*time$").columns[0] for phase in PHASES]
    phases, total = times[names].to_numpy() / 1000, times.total_time.to_numpy() / 1000
    return {
        "status": "peer",
        "dispatch_seconds": total.sum() / 1e6,
        "us_per_request": total.mean(),
        "phases_us": dict(zip(PHASES, phases.mean(axis=0).tolist(), strict=True)),
        **describe_requests(total, phases, times.num_pickups.to_numpy(), times.num_dropoffs.to_numpy()),
    }


def time_peer(program: Path, instance: Instance, settings: Settings, folder: Path, patience: float) -> Stored:
    """On a folder that `convert` has filled. The times are those that the program logs itself."""
    seconds = patience * (2 + len(instance.requests) / 1000 + len(instance.node_ids) / 10_000)
    try:
        outcome = _run(program, settings, folder, seconds)
    except (OSError, ValueError, LookupError, AttributeError, subprocess.TimeoutExpired) as error:
        log.warning("KaRRi failed: %s", error)
        outcome = {"status": "failed", "error": str(error)}
    return describe_case(instance, settings) | _IDENTITY | outcome | {"provenance": provenance()}
