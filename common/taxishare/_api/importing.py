"""The two imports. They go through the commands' own parser, so they take the same options and check them alike."""

import argparse
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NoReturn

import pandas as pd

from taxishare._cli import instances
from taxishare._cli.outputs import guarding_files
from taxishare._formats.instances import load_instance
from taxishare._formats.writing import write_csv
from taxishare._model.arguments import flag
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def _words(name: str, value: object, scratch: Path) -> Iterator[str]:
    """An option as the command line has it."""
    if value is None or value is False:
        return
    if value is True:
        yield flag(name)
    elif isinstance(value, pd.DataFrame):
        write_csv(value, scratch / f"{name}.csv")
        yield f"{flag(name)}={scratch / name}.csv"
    elif isinstance(value, Mapping):
        yield from (f"{flag(name)}={ours}={theirs}" for ours, theirs in value.items())
    elif isinstance(value, list | tuple):
        separator = ".." if name == "dates" else ","
        yield f"{flag(name)}={separator.join(map(str, value))}"
    else:
        yield f"{flag(name)}={value}"


def _import(kind: str, files: Sequence[str | Path], out: str | Path, options: Mapping[str, object]) -> Instance:
    parser = _Parser()
    instances.add_commands(parser.add_subparsers())
    with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
        words = [word for name, value in options.items() for word in _words(name, value, Path(scratch))]
        positional = ["--", *map(str, files)] if files else []
        parsed = parser.parse_args(["import", kind, f"--out={out}", *words, *positional])
        with guarding_files(parsed):
            parsed.command(parsed)
    return load_instance(out)


def import_osm(path: str | Path, out: str | Path, **options: object) -> Instance:
    """Do what `taxishare import osm` does, print its account, and return the instance.

    Args:
        path: An `.osm.pbf` or `.osm` file.
        out: The instance folder to write.
        options: The command's flags, as in `fleet=80`, `requests="trips.xlsx"`, `drop_outside=True` or
            `column={"time": "started_at"}`. A table may be a DataFrame.

    Raises:
        InputError: A file or an option is wrong. The message names an option by its flag.
    """
    return _import("osm", [path], out, options)


def import_matsim(*, out: str | Path, **options: object) -> Instance:
    """Do what `taxishare import matsim` does, print its account, and return the instance.

    The account ends with the flags that stand for the scenario's limits and stops. Give them to `Settings`.

    Args:
        out: The instance folder to write.
        options: The command's flags, as in `config="config.xml"` or `on_links=True`. A table may be a DataFrame.

    Raises:
        InputError: A file or an option is wrong. The message names an option by its flag.
    """
    return _import("matsim", [], out, options)
