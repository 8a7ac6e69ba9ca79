"""Stored results: JSON files that name their kind and format version."""

import json
from pathlib import Path
from typing import Any

from taxishare._formats.atomic import write_json
from taxishare._formats.census import check_bytes
from taxishare._formats.streams import open_stream
from taxishare._model.errors import InputError

Stored = dict[str, Any]

FORMAT_VERSION = 1
SWEEP = "sweep.json"
_MAX_BYTES = 4 * 2**30  # unpacked
# What a file of each kind must hold for its readers to work.
_KEYS = {
    "run": ("instance_hash", "settings_hash", "settings", "backend", "phases_us", "service", "provenance"),
    "comparison": ("runs", "table", "provenance"),
    "sweep": ("runs",),
    "sweep-run": ("id", "status"),
    "nightly": ("pending",),
}


def stamped(kind: str, content: Stored) -> Stored:
    return {"format": f"taxishare-{kind}", "format_version": FORMAT_VERSION} | content


def write_stored(path: Path, kind: str, content: Stored) -> None:
    write_json(path, stamped(kind, content))


def read_json(path: Path) -> Stored:
    with open_stream(path) as stream:
        check_bytes(path, stream, _MAX_BYTES)
    with open_stream(path) as stream:
        text = stream.read()
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: truncated, or not JSON ({error})") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: not a result file")
    return content


def read_stored(path: Path, kind: str) -> Stored:
    content = read_json(path)
    if content.get("format") != f"taxishare-{kind}":
        raise InputError(f"{path}: not a taxishare {kind} file")
    if content.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{path}: format version {content.get('format_version')!r} needs a newer taxishare")
    if missing := [key for key in _KEYS[kind] if key not in content]:
        raise InputError(f"{path}: damaged: it lacks {', '.join(missing)}")
    return content
