"""The file of a saved dispatcher: JSON, with a version and a checksum around the state."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from taxishare._formats.atomic import atomic_file
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance, digest_arrays

State = dict[str, Any]

FORMAT = "taxishare-dispatcher"
VERSION = 1
_HEAD_BYTES = 200  # the format's name is among a file's first so many


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {path!r}")
    return Path(path)


def network_digest(instance: Instance) -> str:
    """A hash of all that a state takes from its instance. The vehicles and requests are no part of it."""
    ids = np.frombuffer("\0".join(instance.node_ids).encode(), np.uint8)
    graphs = instance.car.first_out, instance.car.arcs, instance.walk.first_out, instance.walk.arcs
    return digest_arrays(ids, *graphs, instance.boarding_nodes)


def checksum(state: object) -> str:
    """Spaces and the order of keys play no part."""
    return hashlib.sha256(json.dumps(state, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def write_state(path: Path, state: State) -> None:
    content = {"format": FORMAT, "format_version": VERSION, "checksum": checksum(state), "state": state}
    try:
        if path.exists() and not _may_replace(path):
            raise InputError(f"path {path} exists and is no saved dispatcher, so it is left alone")
        with atomic_file(path) as file:
            file.write(json.dumps(content, separators=(",", ":"), allow_nan=False).encode() + b"\n")
    except OSError as error:
        raise InputError(f"path {path} can't be written: {error.strerror}") from error


def _may_replace(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    return not head or FORMAT.encode() in head


def read_state(path: Path) -> State:
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: truncated, or not JSON ({error})") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path}: not a saved dispatcher")
    if content.get("format_version") != VERSION:
        raise InputError(f"{path}: format version {content.get('format_version')!r} needs a newer taxishare")
    state = content.get("state")
    if not isinstance(state, dict) or content.get("checksum") != checksum(state):
        raise InputError(f"{path}: damaged or edited: its checksum is wrong")
    return state
