"""Other commits of taxishare, each built into a folder of its own."""

import fcntl
import hashlib
import json
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from taxishare._model.errors import BackendError, InputError

log = logging.getLogger("taxishare")

_SOURCES = ("common", "backends", "CMakeLists.txt", "pyproject.toml")  # all that goes into a build
_LIBRARY_OF = {"tbb": "TBB", "cython": "OpenMP"}  # CMake leaves a backend out if it may not find its library
_COMPILER_VARIABLES = ("CXX", "CXXFLAGS", "CMAKE_ARGS")
_BUILDS_KEPT = 12
_LINES_OF_A_FAILURE = 15


@dataclass(frozen=True)
class Build:
    commit: str
    folder: Path

    def __str__(self) -> str:
        return self.commit[:7]

    @property
    def packages(self) -> Path:
        return self.folder / "packages"

    def environment(self) -> dict[str, str]:
        """For a Python started with -S: this commit's packages come first, and the libraries are the installed ones.

        It preprocesses into a cache of its own, since another commit may prepare a network in another way.
        """
        search_path = os.pathsep.join([str(self.packages), *filter(None, sys.path)])
        return os.environ | {"PYTHONPATH": search_path, "TAXISHARE_CACHE": str(self.folder / "cache")}


def git(repo: Path, *arguments: str) -> str | None:
    """What git prints, or None if it fails."""
    try:
        done = subprocess.run(["git", "-C", str(repo), *arguments], capture_output=True, text=True)
    except FileNotFoundError:
        return None
    return None if done.returncode else done.stdout.strip()


def _installed_from() -> list[Path]:
    origin = json.loads(metadata.distribution("taxishare").read_text("direct_url.json") or "{}")
    url = urlparse(origin.get("url", ""))
    return [Path(url2pathname(url.path))] if url.scheme == "file" else []


def find_clone(given: Path | None) -> Path:
    """The given folder, or else the clone around this folder, or the one that taxishare was installed from."""
    for folder in [given] if given else [Path(), Path(__file__).parent, *_installed_from()]:
        top = git(folder, "rev-parse", "--show-toplevel")
        if top and (Path(top) / "common" / "taxishare").is_dir():
            return Path(top)
    if given:
        raise InputError(f"--repo '{given}' is not a git clone of taxishare")
    raise InputError("--against needs git and a clone of taxishare: run it in one, or name one with --repo")


def find_commit(repo: Path, revision: str) -> str:
    commit = git(repo, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}")
    if not commit:
        raise InputError(f"{revision!r} is not a commit of {repo}")
    return commit


def _folder_name(repo: Path, commit: str, simd: str | None, left_out: Sequence[str]) -> str:
    """Commits that differ only in docs, tests or results share a build."""
    sources = git(repo, "ls-tree", commit, "--", *_SOURCES)
    compiler = [os.environ.get(name) for name in _COMPILER_VARIABLES]
    facts = [sources, simd, left_out, compiler, sys.version, sys.prefix]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]


def _export(repo: Path, commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "-C", str(repo), "archive", commit], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", str(folder)], input=archive, check=True)
    (folder / "COMMIT").write_text(commit)


def _install(source: Path, packages: Path, simd: str | None, left_out: Sequence[str]) -> str | None:
    """Returns the end of pip's output if it fails."""
    definitions = [f"TAXISHARE_SIMD={simd}" if simd else "TAXISHARE_WIDEST_ONLY=ON"]
    definitions += [f"CMAKE_DISABLE_FIND_PACKAGE_{_LIBRARY_OF[backend]}=ON" for backend in left_out]
    command = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", str(packages), str(source)]
    command += [f"--config-settings=cmake.define.{definition}" for definition in definitions]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    return "\n".join(done.stdout.splitlines()[-_LINES_OF_A_FAILURE:]) if done.returncode else None


def _forget_the_oldest(store: Path) -> None:
    folders = [folder for folder in store.iterdir() if folder.is_dir()]
    for folder in sorted(folders, key=lambda folder: folder.stat().st_mtime)[:-_BUILDS_KEPT]:
        shutil.rmtree(folder, ignore_errors=True)


def build_commit(
    repo: Path,
    commit: str,
    store: Path,
    backends: Collection[str],
    simd: str | None = None,
    wheel: Path | None = None,
) -> Build:
    """Builds these backends for one SIMD path, by default the widest, unless `store` has them already.

    `wheel` is a finished build of that commit, which saves compiling it.
    """
    store = store.absolute()
    left_out = [backend for backend in _LIBRARY_OF if backend not in backends]
    whole = Build(commit, store / _folder_name(repo, commit, simd, []))
    build = Build(commit, store / _folder_name(repo, commit, simd, left_out))
    store.mkdir(parents=True, exist_ok=True)
    with (store / "lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if whole.packages.exists():
            build = whole
        if not build.packages.exists():
            log.info("building %s, once; this takes a few minutes", build)
            with tempfile.TemporaryDirectory(dir=store) as scratch:
                source = Path(scratch, "source")
                source.mkdir()
                _export(repo, commit, source)
                if failure := _install(wheel or source, Path(scratch, "packages"), simd, left_out):
                    raise BackendError(f"the commit {build} doesn't build:\n{failure}")
                build.folder.mkdir(exist_ok=True)
                Path(scratch, "packages").rename(build.packages)
        build.folder.touch()
        _forget_the_oldest(store)
    return build
