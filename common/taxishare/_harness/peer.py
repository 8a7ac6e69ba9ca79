"""Timing the authors' program, KaRRi, on one of our instances."""

import logging
import os
import struct
import subprocess
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from taxishare._formats.stored import Stored
from taxishare._model.arguments import flag
from taxishare._model.errors import InputError
from taxishare._model.graph import Graph
from taxishare._model.instance import Instance
from taxishare._model.seam import PHASES
from taxishare._model.settings import Settings
from taxishare._model.units import TICKS_PER_SECOND, Int32s, Int64s
from taxishare._simulation.measurement import describe_case, describe_requests
from taxishare._simulation.provenance import provenance

log = logging.getLogger("taxishare")

_IDENTITY = {"backend": "KaRRi", "algorithm": "peer", "threads": 1}
_COLUMNS = {"init": "initialization", "ordinary": "ord"}  # how its log begins the name of a phase
_FIXED = ("tau", "omega", "gamma_wait", "gamma_trip", "walk_only", "hard_limits", "stops")


def check_peer(program: Path, settings: Settings) -> None:
    if not (program.is_file() and os.access(program, os.X_OK)):
        raise InputError(f"--karri '{program}' is not a program that can be run")
    if other := [flag(name) for name in _FIXED if getattr(settings, name) != getattr(Settings(), name)]:
        log.warning("KaRRi has no flag for %s, so it solves another problem than the backends", ", ".join(other))


def _with_loops(graph: Graph, nodes: Int64s) -> tuple[Graph, Int64s]:
    """KaRRi's places are edges, so each of these nodes gets a loop that takes no time. Returns those arcs too."""
    tail, head = np.r_[graph.tail, nodes], np.r_[graph.head, nodes]
    order = np.argsort(head, kind="stable")
    looped = Graph.from_arcs(graph.nodes, tail[order], head[order], np.r_[graph.ticks, 0 * nodes][order])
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


def convert(instance: Instance, folder: Path) -> None:
    drivable, car = instance.car_nodes, instance.car
    inside, number = drivable[car.tail] & drivable[car.head], np.cumsum(drivable) - 1
    core = Graph.from_arcs(int(drivable.sum()), number[car.tail[inside]], number[car.head[inside]], car.ticks[inside])
    roads, road_loops = _with_loops(core, np.arange(core.nodes))
    paths, path_loops = _with_loops(instance.walk, np.flatnonzero(drivable))
    twin = np.full(len(paths.arcs), -1)
    twin[path_loops] = road_loops
    _write_graph(folder / "veh.gr.bin", roads, {})
    _write_graph(folder / "psg.gr.bin", paths, {"psg_edge_to_car_edge": twin})
    place = road_loops[number]
    location, capacity, start, end = instance.vehicles.T
    shifts = {"start_of_service_time": start // TICKS_PER_SECOND, "end_of_service_time": end // TICKS_PER_SECOND}
    fleet = {"initial_location": place[location], **shifts, "capacity": capacity}
    origin, destination, time, riders = instance.requests[drivable[instance.requests[:, :2]].all(axis=1)].T
    demand = {"origin": place[origin], "destination": place[destination], "req_time": time // TICKS_PER_SECOND}
    pd.DataFrame(fleet).to_csv(folder / "vehicles.csv", index=False)
    pd.DataFrame(demand | {"num_riders": riders}).to_csv(folder / "requests.csv", index=False)


def _run(program: Path, settings: Settings, folder: Path, seconds: float) -> Stored:
    files = {"veh-g": "veh.gr.bin", "psg-g": "psg.gr.bin", "v": "vehicles.csv", "r": "requests.csv", "o": "out"}
    limits = {"p-radius": "radius", "d-radius": "radius", "w": "max_wait", "s": "stop_time", "b": "beta"}
    values = files | {key: round(getattr(settings, name)) for key, name in limits.items()} | {"a": settings.alpha}
    command = [str(program.absolute()), *(word for key, value in values.items() for word in (f"-{key}", str(value)))]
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
