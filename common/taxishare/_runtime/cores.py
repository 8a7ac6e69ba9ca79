"""How many cores this process may use, and how many threads it starts by default."""

import ctypes
import logging
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path, PurePosixPath

log = logging.getLogger("taxishare")

MAX_THREADS = 256
_THREAD_LIMITS = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "OMP_THREAD_LIMIT")
_BINDINGS = ("OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY")
_PROCESS = Path("/proc/self")


def usable_cores() -> int:
    """The number of cores that this process may use: those of its affinity mask, within a container's CPU quota."""
    cores = len(_allowed_cores()) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = cpu_quota()
    if quota is not None:
        cores = min(cores, math.ceil(quota))
    return min(cores, MAX_THREADS)


def default_threads() -> int:
    """The usable cores, or fewer if a variable of the environment limits threads. Each holds for every backend."""
    limits = [_thread_limit(name, os.environ.get(name, "")) for name in _THREAD_LIMITS]
    return min(usable_cores(), *limits)


@cache  # so that it warns once
def _thread_limit(name: str, text: str) -> int:
    outermost = text.split(",")[0].strip()  # OMP_NUM_THREADS may list a number for each level of nesting
    if not outermost:
        return MAX_THREADS
    try:
        limit = int(outermost)
    except ValueError:
        limit = 0
    if limit < 1:
        log.warning("%s=%s is ignored: it is not a positive whole number", name, text)
        return MAX_THREADS
    return limit


@contextmanager
def keeping_affinity() -> Iterator[None]:
    """Afterwards, the calling thread has all of the process's cores again.

    With OMP_PROC_BIND or OMP_PLACES, OpenMP binds the thread that loads it to one core. Every thread and process that
    it starts later would inherit that one core. OpenMP's own worker threads stay bound as the user asked.
    """
    if not (_openmp_binds() and hasattr(os, "sched_setaffinity")):
        yield
        return
    cores = _allowed_cores()
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _openmp_binds() -> bool:
    return any(name in os.environ for name in _BINDINGS)


def _allowed_cores() -> set[int]:
    """Another library may have loaded OpenMP and so bound this thread. Then OpenMP's places tell what it had."""
    cores = os.sched_getaffinity(0)
    if _openmp_binds():
        for runtime in _loaded_gnu_openmp():
            for place in range(runtime.omp_get_num_places()):
                numbers = (ctypes.c_int * runtime.omp_get_place_num_procs(place))()
                runtime.omp_get_place_proc_ids(place, numbers)
                cores.update(numbers)
    return cores


def _loaded_gnu_openmp() -> Iterator[ctypes.CDLL]:
    """A wheel may bring a copy under a name of its own, such as libgomp-a34b3233.so.1."""
    files = {line[line.index("/") :] for line in _read(_PROCESS / "maps").splitlines() if "/libgomp" in line}
    for file in sorted(files):
        try:
            yield ctypes.CDLL(file, mode=os.RTLD_NOLOAD)
        except OSError:  # the file has been replaced since it was loaded
            continue


@cache
def cpu_quota(process: Path = _PROCESS) -> float | None:
    """The tightest quota, in cores, of a process's control group and those above it. None if there is none."""
    quotas = [_quota_in(folder) for folder in _control_group_folders(process)]
    return min((quota for quota in quotas if quota is not None), default=None)


def _control_group_folders(process: Path) -> Iterator[Path]:
    """The folders of the process's group and of its ancestors, in both versions of cgroups. See proc(5)."""
    groups = {}  # by the type of file system that holds them
    for line in _read(process / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            groups["cgroup2"] = PurePosixPath(path)
        elif "cpu" in controllers.split(","):
            groups["cgroup"] = PurePosixPath(path)
    for line in _read(process / "mountinfo").splitlines():
        mount, _, source = line.partition(" - ")
        _id, _parent, _device, root, mount_point, *_ = mount.split()
        file_system, *_ = source.split()
        if file_system not in groups:
            continue
        # A container mounts only its own part of the tree, and may name its group by a path outside that part.
        group = groups[file_system]
        inside = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
        for level in (inside, *inside.parents):
            yield Path(mount_point) / level


def _quota_in(folder: Path) -> float | None:
    """Version 2 has one file of two numbers, and version 1 a file for each. Their "no limit" is `max` and -1."""
    words = _read(folder / "cpu.max").split()
    if not words:
        words = _read(folder / "cpu.cfs_quota_us").split() + _read(folder / "cpu.cfs_period_us").split()
    try:
        runtime, period = map(int, words)
    except ValueError:
        return None
    return runtime / period if runtime > 0 and period > 0 else None


def _read(path: Path) -> str:
    """Empty where the system has no such file."""
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
