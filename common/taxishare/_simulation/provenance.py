"""Where and with what a result was made."""

import hashlib
import os
import platform
import subprocess
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from taxishare._runtime.cores import usable_cores

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "numba", "llvmlite", "tbb", "seaborn", "osmium", "pyproj", "dask")


@cache
def build_facts() -> dict[str, str]:
    """The commit and the tools that the build noted. A package that runs from its checkout asks git."""
    note = _PACKAGE / "_build.txt"
    facts = dict(line.split("=", 1) for line in note.read_text().splitlines()) if note.is_file() else {}
    if (_PACKAGE.parents[1] / ".git").exists() and _PACKAGE.parent.name == "common":
        command = ["git", "-C", str(_PACKAGE), "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        try:
            facts["commit"] = subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
        except (OSError, subprocess.CalledProcessError):
            facts.pop("commit", None)
    return {"commit": "unknown"} | {key: value for key, value in facts.items() if value}


@cache
def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return versions | {key: value for key, value in build_facts().items() if key != "commit"}


@cache
def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    named = (line.split(":", 1)[1].strip() for line in lines if line.startswith("model name"))
    return next(named, platform.processor() or platform.machine())


def machine_id() -> str:
    """Tells machines apart without naming them."""
    facts = platform.node(), processor(), os.cpu_count()
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:8]


def provenance() -> dict[str, Any]:
    return {
        "version": metadata.version("taxishare"),
        "commit": build_facts()["commit"],
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "machine": machine_id(),
        "processor": processor(),
        "cores": usable_cores(),
        "system": f"{platform.system()} {platform.machine()}",
        "libraries": library_versions(),
    }
