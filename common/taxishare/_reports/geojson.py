"""A run's places and trips, for a GIS."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from taxishare._formats.atomic import atomic_file
from taxishare._formats.runs import StoredRun
from taxishare._formats.writing import json_rows
from taxishare._reports.service import node_rows, place_counts


def _write(path: Path, kind: str, shapes: Iterable[Any], properties: pd.DataFrame) -> None:
    rows = json_rows(properties.replace("", None))
    features = [
        json.dumps({"type": "Feature", "geometry": {"type": kind, "coordinates": shape}, "properties": row})
        for shape, row in zip(shapes, rows, strict=True)
    ]
    with atomic_file(path) as file:
        file.write(('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n").encode())


def write_geojson(run: StoredRun, folder: Path, name: str) -> None:
    """Points for places and stops, and for each trip a line through its origin, meeting points and destination."""
    instance = run.instance
    trips = run.trips
    degrees = np.column_stack([instance.lon, instance.lat]).round(6)
    for title, frame in {"places": place_counts(run).drop(columns=["lat", "lon"]), "stops": run.routes}.items():
        _write(folder / f"{name}-{title}.geojson", "Point", degrees[node_rows(instance, frame.node)].tolist(), frame)
    ends = np.column_stack([node_rows(instance, trips[end]) for end in ("origin", "pickup", "dropoff", "destination")])
    lines = (degrees[rows[rows >= 0]].tolist() for rows in ends)  # only a ride has meeting points
    _write(folder / f"{name}-trips.geojson", "LineString", lines, trips)
