"""All that a backend needs from taxishare. docs/backends.md shows how to write one.

Nodes and vehicles are rows of their tables, times are ticks of 0.1 s, and costs are hundredths of a tick.

Attributes:
    PHASES: The names of the phases, in the order of the columns of `Batch.nanoseconds`.
    COUNTERS: The names of the work counters, in the order of `Batch.counters`.
    STOP_COLUMNS: The columns of `Engine.stops()`: vehicle, node, arr, dep, load and number.
    WAYPOINT: The number of a stop that is a waypoint: -1.
    CHOICES: For each search option (`simd`, `bundle`, `last_stop`, `pd` and `allocation`), all its values.
    KARRI_VARIANTS: The names of the options that only the algorithm `karri` has.
    MAX_TICKS: No time and no shortest path is longer.
    INFINITY: The time that stands for "no path" and "no promise". Three of them add up within 32 bits.
    MARKS: How many marks each node has in `Landmarks`.
    MAX_MARK: No mark is farther from 0, and two marks of one column differ by no more.
    Bools: The type of a NumPy array of booleans.
    Int32s: The type of a NumPy array of 32-bit integers.
    Int64s: The type of a NumPy array of 64-bit integers.
"""

from taxishare._model.errors import BackendError
from taxishare._model.graph import Graph
from taxishare._model.instance import Request, Vehicle
from taxishare._model.network import MARKS, MAX_MARK, Hierarchy, Labels, Landmarks, Neighbourhoods, Network
from taxishare._model.options import CHOICES, KARRI_VARIANTS, Offer, Options, standard_offers
from taxishare._model.routes import WAYPOINT
from taxishare._model.seam import (
    COUNTERS,
    PHASES,
    STOP_COLUMNS,
    Backend,
    Batch,
    Decision,
    Engine,
    Outcome,
    PlanRow,
    Problem,
    RouteEngine,
)
from taxishare._model.settings import Rules
from taxishare._model.units import INFINITY, MAX_TICKS, Bools, Int32s, Int64s
from taxishare._progress import progress
from taxishare._runtime.compiled import built_paths, compiled_engine, load_path
from taxishare._runtime.cores import usable_cores
from taxishare._runtime.openmp import claim_openmp, loading_openmp
from taxishare._runtime.simd import simd_paths

__all__ = [
    "CHOICES",
    "COUNTERS",
    "INFINITY",
    "KARRI_VARIANTS",
    "MARKS",
    "MAX_MARK",
    "MAX_TICKS",
    "PHASES",
    "STOP_COLUMNS",
    "WAYPOINT",
    "Backend",
    "BackendError",
    "Batch",
    "Bools",
    "Decision",
    "Engine",
    "Graph",
    "Hierarchy",
    "Int32s",
    "Int64s",
    "Labels",
    "Landmarks",
    "Neighbourhoods",
    "Network",
    "Offer",
    "Options",
    "Outcome",
    "PlanRow",
    "Problem",
    "Request",
    "RouteEngine",
    "Rules",
    "Vehicle",
    "built_paths",
    "claim_openmp",
    "compiled_engine",
    "load_path",
    "loading_openmp",
    "progress",
    "simd_paths",
    "standard_offers",
    "usable_cores",
]
