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
from taxishare._importers.matsim_config import Scenario, completed
from taxishare._importers.outcome import Imported
from taxishare._importers.places import Snapping
from taxishare._importers.sources import Download, Source
from taxishare._model.errors import InputError
from taxishare._preprocess.cache import cache_folder
from taxishare._progress import progress

_PATIENCE = 30  # seconds


def _download(download: Download, site: str) -> Path:
    path, url = cache_folder() / "downloads" / download.sha256, f"{site.rstrip('/')}/{download.path}"
    if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == download.sha256:
        return path
    data = b""
    try:
        with (
            urllib.request.urlopen(url, timeout=_PATIENCE) as reply,
            progress(url.rsplit("/")[-1], download.size, "B") as bar,
        ):
            while len(data) <= download.size and (chunk := reply.read(2**16)):
                data += chunk
                bar.update(len(chunk))
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise InputError(f"can't download {url}: {error}") from None
    if (found := hashlib.sha256(data).hexdigest()) != download.sha256:
        raise InputError(f"{url} is truncated or changed: its SHA-256 hash is {found}, not {download.sha256}")
    with atomic_file(path) as file:
        file.write(data)
    return path


def fetch(source: Source, site: str) -> Imported:
    with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
        files = {role: Path(scratch) / Path(download.path).name for role, download in source.files.items()}
        for role, download in source.files.items():
            shutil.copyfile(_download(download, site), files[role])
        config = files.pop("config", None)
        imported = import_matsim(completed(replace(Scenario(crs=source.crs), **files), config), Snapping())  # type: ignore[arg-type]
    imported.notes += [f"Credit: {source.credit}", *(f"Source: {download.path}" for download in source.files.values())]
    return imported
