"""Telling by their content the results of version 0.1.0, whose folders have no list of what taxishare wrote.

That version's files are fixed for good, so their names and first lines are spelt out here.
"""

import re
from fnmatch import fnmatch
from pathlib import Path

_HEAD_BYTES = 2**14

_STAMPED = rb'\{\n "format": "taxishare-'
_PAGE = rb"(?s)<!doctype html>.*<title>taxishare "
_ASSIGNMENTS = rb"request,outcome,vehicle,pickup,dropoff,pickup_after,dropoff_after,cost"
# Our tables have these very headers, and a decimal point in every time. One that a person wrote rarely has all that.
_INSTANCE_TABLES = {
    "nodes.csv": rb"id,lat,lon\n(.*,[-.\de]+,[-.\de]+\n)+\Z",
    "car_edges.csv": rb"from,to,seconds,meters\n(.*,\d+\.\d,(\d+\.\d+)?\n)*\Z",
    "walk_edges.csv": rb"from,to,seconds\n(.*,\d+\.\d\n)*\Z",
    "vehicles.csv": rb"id,location,capacity,start,end\n(.*,\d+,\d+\.\d,\d+\.\d\n)*\Z",
    "requests.csv": rb"id,origin,destination,time,riders\n(.*,\d+\.\d,\d+\n)*\Z",
}
_BESIDE_INSTANCE = {"import.txt": rb"(ways|network): ", "dropped.csv": rb"request,place,cause\n"}

_PLOTS = (
    *("speedup", "phases", "phase-speedups", "meeting-points", "request-times", "failures", "threads"),
    *("totals", "day", "map", "service", "history", "history-*", "figure-7.*", "table-7.*"),
)
# Each kind of result has a file that can't be mistaken. It vouches for the others, given by name and beginning.
_RESULTS = {
    ("summary.json", _STAMPED): {
        "assignments.csv": _ASSIGNMENTS,
        "trips.csv": rb"request,outcome,reason,",
        "routes.csv": rb"vehicle,kind,node,",
        "instance.npz": rb"PK",
    },
    ("compare.json", _STAMPED): {
        "assignments.csv": _ASSIGNMENTS,
        "assignments-other-*.csv": _ASSIGNMENTS,
        "compare.csv": rb".*\bsetup,",
        "difference.txt": rb".* first differ at request ",
    },
    ("sweep.json", _STAMPED): {"sweep.csv": rb"id,instance,vehicles,requests,"},
    ("report.html", _PAGE): {
        **{f"{plot}.png": rb"(?s)\x89PNG.*Matplotlib" for plot in _PLOTS},
        **{f"{plot}.svg": rb"(?s)<\?xml.*Matplotlib" for plot in _PLOTS},
        "*.geojson": rb'\{"type": "FeatureCollection", "features": \[\n',
    },
}


def _begins_with(path: Path, pattern: bytes) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return False
    if len(head) == _HEAD_BYTES and path.suffix == ".csv":
        head = head[: head.rfind(b"\n") + 1]
    return re.match(pattern, head) is not None


def is_result(path: Path) -> bool:
    """Whether the file is a part of a run, a comparison, a sweep or a report."""
    for (voucher, voucher_start), others in _RESULTS.items():
        starts = [start for name, start in (others | {voucher: voucher_start}).items() if fnmatch(path.name, name)]
        if starts and _begins_with(path.parent / voucher, voucher_start) and _begins_with(path, starts[0]):
            return True
    return False


def is_plot_table(path: Path) -> bool:
    """These have no fixed header, so only the name and the page beside it can tell."""
    is_named_so = any(fnmatch(path.name, f"{plot}.csv") for plot in _PLOTS)
    return is_named_so and _begins_with(path.parent / "report.html", _PAGE)


def is_instance_file(path: Path) -> bool:
    folder = path.parent
    if not all(_begins_with(folder / name, _INSTANCE_TABLES[name]) for name in ("nodes.csv", "car_edges.csv")):
        return False
    if path.name == "stops.csv":
        return _came_with_stops(folder) and _begins_with(path, rb"location\n")
    start = (_INSTANCE_TABLES | _BESIDE_INSTANCE).get(path.name)
    return start is not None and _begins_with(path, start)


def _came_with_stops(folder: Path) -> bool:
    """People put their own table of stops beside an instance. Only an import or a failing case brought one."""
    if (folder / "import.txt").exists():
        return _begins_with(folder / "import.txt", rb"(?s).*\nstops: ")
    is_in_comparison = folder.name == "case" and _begins_with(folder.parent / "compare.json", _STAMPED)
    is_generated = _begins_with(folder / "vehicles.csv", rb".*\n(.*,0\.0,93600\.0\n)*\Z")
    return is_in_comparison or not is_generated
