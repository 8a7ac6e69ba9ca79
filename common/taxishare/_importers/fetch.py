"""Downloading a public scenario, and importing it."""

import hashlib
import http.client
import shutil
import tempfile
import urllib.request
from dataclasses import replace
from pathlib import Path

from taxishare._formats.atomic import atomic_file
from taxishare._importers.matsim import import_matsim
from taxishare._importers.matsim_scenario import Given, complete
from taxishare._importers.outcome import Imported
from taxishare._importers.places import Snapping
from taxishare._importers.sources import Download, Source
from taxishare._model.errors import InputError
from taxishare._preprocess.cache import cache_folder
from taxishare._progress import progress

_PATIENCE = 30  # seconds


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _receive(url: str, size: int) -> bytes:
    """Stops soon after `size` bytes, whatever the server sends."""
    data = bytearray()
    try:
        with urllib.request.urlopen(url, timeout=_PATIENCE) as reply, progress(url.split("/")[-1], size, "B") as bar:
            while len(data) <= size and (chunk := reply.read(2**16)):
                data += chunk
                bar.update(len(chunk))
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise InputError(f"can't download {url}: {error}") from None
    return bytes(data)


def _cached(download: Download, site: str) -> Path:
    """The file in the cache, which is downloaded unless it is there and whole."""
    path = cache_folder() / "downloads" / download.sha256
    if path.is_file() and _sha256(path.read_bytes()) == download.sha256:
        return path
    url = f"{site.rstrip('/')}/{download.path}"
    data = _receive(url, download.size)
    if (found := _sha256(data)) != download.sha256:
        raise InputError(f"{url} is truncated or changed: its SHA-256 hash is {found}, not {download.sha256}")
    with atomic_file(path) as file:
        file.write(data)
    return path


def fetch(source: Source, site: str, *, on_links: bool = False) -> Imported:
    with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
        files = {}
        for role, download in source.files.items():
            files[role] = Path(scratch, Path(download.path).name)
            shutil.copyfile(_cached(download, site), files[role])
        given = Given(
            config=files.get("config"),
            network=files["network"],
            requests=files["requests"],
            vehicles=files["vehicles"],
            stops=files.get("stops"),
            crs=source.crs,
            on_links=on_links,
            for_comparison=source.for_comparison,
        )
        imported = import_matsim(complete(given), Snapping())
    # The copies are gone, so the account names where they came from.
    imported.account.files = [f"{role}: {download.path}" for role, download in source.files.items()]
    imported.notes.append(f"Credit: {source.credit}")
    imported.instance = replace(imported.instance, credit=source.credit)
    return imported
