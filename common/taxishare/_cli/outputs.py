"""The check, before a command starts, that its --out displaces neither an input nor a user's file."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from taxishare._formats.atomic import check_writable
from taxishare._formats.instances import IMPORT_FILES, INSTANCE_FILES, TABLE_FILES
from taxishare._formats.ownership import protecting
from taxishare._formats.races import RACE_FILES
from taxishare._formats.runs import run_files

_PAGE = "report.html"
_SWEEP_FILES = ("sweep.json", "sweep.csv")

# What each command displaces, as far as that is known before the work. Publishing checks every file again.
_DISPLACED = {
    **dict.fromkeys(("generate", "matsim", "osm", "fetch"), IMPORT_FILES),
    **dict.fromkeys(("diff", "verify"), INSTANCE_FILES),
    "compare": (*RACE_FILES, _PAGE),
    "report": (_PAGE,),
    "sweep": _SWEEP_FILES,
    "reproduce": (*_SWEEP_FILES, _PAGE, "figure-7.*", "table-7.*", "threads.csv", "last-stops.csv"),
}


def _displaced(options: argparse.Namespace) -> tuple[str, ...]:
    if options.command_name == "run":
        return run_files(options.out, has_policy=bool(options.rebalance))
    return _DISPLACED.get(options.command_name, ())


def _inputs(options: argparse.Namespace) -> Iterator[Path]:
    """Every path on the command line but --out, and the tables of an instance folder."""
    for name, given in vars(options).items():
        for path in given if isinstance(given, list) else [given]:
            if isinstance(path, Path) and name != "out":
                yield path
                if name in ("instance", "instances"):
                    yield from (path / table for table in TABLE_FILES)


@contextmanager
def guarding_files(options: argparse.Namespace) -> Iterator[None]:
    with protecting(_inputs(options)):
        if out := getattr(options, "out", None):
            check_writable(out, _displaced(options))
        yield
