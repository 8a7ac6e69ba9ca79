"""All that a backend needs from taxishare. docs/backends.md shows how to write one."""

from taxishare._model.errors import BackendError
from taxishare._model.graph import Graph
from taxishare._model.instance import Request, Vehicle
from taxishare._model.network import Hierarchy, Labels, Landmarks, Network
from taxishare._model.seam import (
    COUNTERS,
    PHASES,
    STOP_COLUMNS,
    Backend,
    Batch,
    Decision,
    Engine,
    Offer,
    Options,
    Outcome,
    Problem,
)
from taxishare._model.settings import Rules

__all__ = [
    "COUNTERS",
    "PHASES",
    "STOP_COLUMNS",
    "Backend",
    "BackendError",
    "Batch",
    "Decision",
    "Engine",
    "Graph",
    "Hierarchy",
    "Labels",
    "Landmarks",
    "Network",
    "Offer",
    "Options",
    "Outcome",
    "Problem",
    "Request",
    "Rules",
    "Vehicle",
]
