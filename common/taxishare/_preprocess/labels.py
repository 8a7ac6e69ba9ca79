"""Hub labels, and the check that they will fit in memory."""

import resource
from pathlib import Path

import numpy as np

from taxishare import _native
from taxishare._model.errors import ArgumentError
from taxishare._model.graph import Graph
from taxishare._model.network import Hierarchy, Labels
from taxishare._progress import progress

_ENTRY_BYTES = 8
_MAX_ENTRIES = 2**31 - 1  # in one direction
_PEAK = 1.5  # while they are built, one direction's labels exist twice
_SAMPLES = 200


def estimate_entries(hierarchy: Hierarchy) -> int:
    """The entries of both directions, from a sample of nodes. It errs high where paths tie."""
    nodes = len(hierarchy.rank)
    sample = np.linspace(0, nodes - 1, min(nodes, _SAMPLES)).astype(int).tolist()
    forward = _native.Router(hierarchy.forward, hierarchy.backward)
    backward = _native.Router(hierarchy.backward, hierarchy.forward)
    sampled = sum(forward.label_size(node) + backward.label_size(node) for node in sample)
    return sampled * nodes // len(sample)


def free_memory() -> int:
    """What the machine, a container and an address-space limit leave to this process."""
    import psutil  # slow to import, and a run with a warm cache does without it

    used = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().available]
    for name in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        if Path(name).is_file() and (text := Path(name).read_text().strip()).isdigit():
            limits.append(int(text) - used.rss)
    if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(address_space - used.vms)
    return int(max(0, min(limits)))


def build_labels(hierarchy: Hierarchy) -> Labels:
    entries = estimate_entries(hierarchy)
    needed = entries * _ENTRY_BYTES * _PEAK
    free = free_memory()
    if needed > free or entries // 2 > _MAX_ENTRIES:
        fault = (
            f"the hub labels of this network would not fit: building them takes about {needed / 1e6:,.0f} MB, and "
            f"{free / 1e6:,.0f} MB are free. The same answers need no labels with"
        )
        raise ArgumentError(f"{fault} algorithm='karri'.", with_flags=f"{fault} --algorithm karri.")
    with progress("building hub labels", len(hierarchy.rank), "nodes") as bar:
        forward, backward = _native.labels(hierarchy, bar.update)
    return Labels(Graph(*forward), Graph(*backward))
