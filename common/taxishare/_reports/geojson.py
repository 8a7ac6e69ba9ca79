"""A run's places and trips, for a GIS."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from taxishare._formats.arrow import from_texts, text_bytes
from taxishare._formats.atomic import atomic_file
from taxishare._formats.run_tables import PLACES
from taxishare._reports.days import rows_of
from taxishare._simulation.run import Run

_ROWS_AT_ONCE = 2**13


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


def _as_json(values: pd.Series) -> Any:
    """Each cell's JSON, in an Arrow array. Cells repeat a lot, so each distinct one is spelt only once."""
    codes, distinct = values.factorize()
    spelt = [*map(json.dumps if values.dtype.kind == "O" else repr, distinct.tolist()), "null"]
    return pa.DictionaryArray.from_arrays(np.where(codes < 0, len(distinct), codes), from_texts(spelt))


def _write(path: Path, kind: str, shapes: Any, properties: pd.DataFrame) -> None:
    """`shapes` has each row's coordinates as JSON, in an Arrow array."""
    cells = {name: _as_json(values) for name, values in properties.items()}
    with atomic_file(path) as file:
        file.write(b'{"type": "FeatureCollection", "features": [\n')
        for first in range(0, len(properties), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            parts = [f',\n{{"type": "Feature", "geometry": {{"type": "{kind}", "coordinates": ', shapes[rows]]
            separator = '}, "properties": {'
            for name, column in cells.items():
                parts += [f'{separator}"{name}": ', column[rows].dictionary_decode()]
                separator = ", "
            features = text_bytes(pc.binary_join_element_wise(*parts, "}}", ""))
            file.write(features if first else features[len(",\n") :])
        file.write(b"\n]}\n")


def write_geojson(run: Run, folder: Path, name: str) -> None:
    """Points for places and stops, and for each trip a line through its origin, meeting points and destination."""
    instance = run.instance
    degrees = np.column_stack([instance.lon, instance.lat]).round(6)
    points = from_texts([f"[{lon}, {lat}]" for lon, lat in degrees.tolist()])

    def points_of(ids: pd.Series) -> Any:
        rows = rows_of(instance.node_ids, ids)
        return points.take(pa.array(rows, mask=rows < 0))

    for title, frame in {"places": place_counts(run), "stops": run.routes}.items():
        _write(folder / f"{name}-{title}.geojson", "Point", points_of(frame.node), frame.drop(columns=["lat", "lon"]))
    # Only a ride has meeting points.
    corners = pc.binary_join_element_wise(*(points_of(run.trips[end]) for end in PLACES), ", ", null_handling="skip")
    lines = pc.binary_join_element_wise("[", corners, "]", "")
    coordinates = [f"{end}_{axis}" for end in PLACES for axis in ("lat", "lon")]
    _write(folder / f"{name}-trips.geojson", "LineString", lines, run.trips.drop(columns=coordinates))
