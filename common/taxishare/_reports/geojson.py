"""A run's places and trips, for a GIS."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from taxishare._formats.atomic import atomic_file
from taxishare._formats.run_tables import PLACES
from taxishare._reports.days import rows_of
from taxishare._simulation.run import Run


def place_counts(run: Run) -> pd.DataFrame:
    """Each node where a trip begins or ends, or riders board or leave."""
    instance = run.instance
    rides = run.trips[run.trips.outcome == "ride"]
    nodes = {"origins": run.trips.origin, "destinations": run.trips.destination}
    nodes |= {"pickups": rides.pickup, "dropoffs": rides.dropoff}
    size = len(instance.node_ids)
    counts = {name: np.bincount(rows_of(instance.node_ids, ids), minlength=size) for name, ids in nodes.items()}
    places = pd.DataFrame({"node": instance.node_ids} | counts | {"lat": instance.lat, "lon": instance.lon})
    return places[places[list(counts)].any(axis=1)]


def _write(path: Path, kind: str, shapes: Iterable[str], properties: pd.DataFrame) -> None:
    """Each shape is its coordinates as JSON."""
    rows = properties.to_json(orient="records", lines=True).splitlines() if len(properties) else []
    features = [
        f'{{"type": "Feature", "geometry": {{"type": "{kind}", "coordinates": {shape}}}, "properties": {row}}}'
        for shape, row in zip(shapes, rows, strict=True)
    ]
    with atomic_file(path) as file:
        file.write(('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n").encode())


def write_geojson(run: Run, folder: Path, name: str) -> None:
    """Points for places and stops, and for each trip a line through its origin, meeting points and destination."""
    instance = run.instance
    degrees = np.column_stack([instance.lon, instance.lat]).round(6)
    points = np.array([f"[{lon}, {lat}]" for lon, lat in degrees.tolist()], object)
    for title, frame in {"places": place_counts(run), "stops": run.routes}.items():
        shapes = points[rows_of(instance.node_ids, frame.node)]
        _write(folder / f"{name}-{title}.geojson", "Point", shapes, frame.drop(columns=["lat", "lon"]))
    ends = np.column_stack([rows_of(instance.node_ids, run.trips[end]) for end in PLACES])
    lines = (f"[{', '.join(points[row] for row in rows if row >= 0)}]" for rows in ends.tolist())
    coordinates = [f"{end}_{axis}" for end in PLACES for axis in ("lat", "lon")]
    _write(folder / f"{name}-trips.geojson", "LineString", lines, run.trips.drop(columns=coordinates))
