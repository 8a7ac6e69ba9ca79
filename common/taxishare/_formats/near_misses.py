"""Warnings about files and columns whose names are close to those of optional ones, and which are not read."""

import difflib
import logging
from collections.abc import Collection, Iterable
from pathlib import Path

from taxishare._formats.table import Table, plain_name

log = logging.getLogger("taxishare")

_LEAST_LIKENESS = 0.8
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".parquet", ".zip"}
_STEMS = {"booked": "book", "cancelled": "cancel"}  # as in booking_time and cancellation


def _resembles(given: str, name: str) -> bool:
    given = plain_name(given)
    if given.startswith(_STEMS.get(name, plain_name(name))):
        return not given.endswith("id")
    return difflib.SequenceMatcher(None, given, plain_name(name)).ratio() >= _LEAST_LIKENESS


def warn_of_files(unread: Iterable[Path], absent_tables: Collection[str]) -> None:
    for path in unread:
        if not _TABLE_SUFFIXES.intersection(suffix.lower() for suffix in path.suffixes):
            continue
        for name in absent_tables:
            if _resembles(path.name.partition(".")[0], name):
                log.warning("%s is not read; if it holds the table %s, name it %s.csv", path, name, name)


def warn_of_columns(table: Table, wanted: Iterable[str]) -> None:
    unread = [name for name in table.header if name not in table.names.values()]
    for column in wanted:
        for name in unread:
            if column not in table and _resembles(name, column):
                log.warning("%s: the column %r is not read; did you mean %r?", table.source, name, column)
