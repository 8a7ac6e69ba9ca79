"""An instance as one binary file: the copy in a run folder, and what travels to other machines."""

import datetime
import io
import json
import zipfile
import zlib
from typing import Any

import numpy as np

from taxishare._model.errors import InputError
from taxishare._model.graph import Graph
from taxishare._model.instance import OPERATIONS, Instance

_PLAIN_FORMAT = 1
_BOARDING_FORMAT = 2  # adds `boarding`; a version that would overlook it refuses the number
_OPERATIONS_FORMAT = 3  # adds the operations that are used, for the same reason, and may have `boarding`
_ARRAYS = ("lat", "lon", "car_meters", "vehicles", "requests")
_IDS = ("node_ids", "vehicle_ids", "request_ids")
_GRAPHS = ("car", "walk")


def pack_instance(instance: Instance) -> bytes:
    """A NumPy .npz archive, without pickles."""
    texts: dict[str, Any] = {"format": _PLAIN_FORMAT, "name": instance.name}
    texts |= {name: getattr(instance, name).tolist() for name in _IDS}
    arrays = {name: getattr(instance, name) for name in _ARRAYS}
    if instance.boarding is not None:
        texts["format"] = _BOARDING_FORMAT
        arrays["boarding"] = instance.boarding
    if instance.operations:
        texts["format"] = _OPERATIONS_FORMAT
        texts["operations"] = list(instance.operations)
        arrays |= instance.operations
    if instance.credit:
        texts["credit"] = instance.credit
    if instance.time_zero is not None:
        texts["time_zero"] = instance.time_zero.isoformat()
    for name in _GRAPHS:
        graph = getattr(instance, name)
        arrays |= {f"{name}_first_out": graph.first_out, f"{name}_arcs": graph.arcs}
    buffer = io.BytesIO()
    np.savez(buffer, texts=np.frombuffer(json.dumps(texts).encode(), np.uint8), **arrays)
    return buffer.getvalue()


def unpack_instance(data: bytes, source: object) -> Instance:
    try:
        with np.load(io.BytesIO(data)) as arrays:
            texts = json.loads(arrays["texts"].tobytes())
            if texts["format"] not in (_PLAIN_FORMAT, _BOARDING_FORMAT, _OPERATIONS_FORMAT):
                raise ValueError(f"format {texts['format']}")
            parts: dict[str, Any] = {name: arrays[name] for name in _ARRAYS}
            parts |= {name: np.array(texts[name], object) for name in _IDS}
            parts |= {name: Graph(arrays[f"{name}_first_out"], arrays[f"{name}_arcs"]) for name in _GRAPHS}
            if texts["format"] == _BOARDING_FORMAT or "boarding" in arrays:
                parts["boarding"] = arrays["boarding"]
            parts |= {name: arrays[name] for name in OPERATIONS if name in texts.get("operations", ())}
            if "time_zero" in texts:
                parts["time_zero"] = datetime.datetime.fromisoformat(texts["time_zero"])
            return Instance(name=texts["name"], credit=texts.get("credit", ""), **parts)
    except (ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{source}: truncated, or not an instance that this version reads ({error})") from None
