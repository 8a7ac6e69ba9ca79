"""The one reader of tables: delimited text in the usual encodings, workbooks and Parquet."""

import csv
import io
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TextIO

from taxishare._formats.archives import member_names, open_archive
from taxishare._formats.census import check_lines
from taxishare._formats.rows import HEADER_WITHIN, Header, collect, find_header
from taxishare._formats.streams import HEAD_BYTES, Kind, encoding_of, head_of, kind_of, open_member, open_stream
from taxishare._formats.table import ByName, Recogniser, Table, Wanted, unguard_text
from taxishare._formats.typed_tables import read_parquet, read_workbook
from taxishare._model.errors import InputError

log = logging.getLogger("taxishare")

SUFFIXES = (".csv", ".csv.gz", ".tsv", ".tsv.gz", ".xlsx", ".parquet")
_DELIMITERS = ",;\t|"
_MAX_LINE = 2**20  # characters
# What other scripts and UTF-8 look like when read as Windows-1252.
_NOT_WESTERN = r"[^\x00-\x7f]{4}|[ÂÃ][\x{a0}-\x{bf}]"


class _Text(NamedTuple):
    """A file, or a member of an archive, that can be read more than once."""

    source: str
    open: Callable[[], AbstractContextManager[io.BufferedReader]]


def read_table(path: Path, wanted: Wanted | Recogniser) -> Table:
    """The wanted columns that the file has. Empty rows are skipped, and so is a title above the header."""
    recogniser = ByName(wanted) if isinstance(wanted, Mapping) else wanted
    kind = kind_of(head_of(path))
    if kind is Kind.PARQUET:
        return read_parquet(path, recogniser)
    if kind is not Kind.ZIP:
        return _read_text(_Text(str(path), partial(open_stream, path)), recogniser)
    if member := _zipped_table(path):
        return _read_text(_Text(f"{path}/{member}", partial(open_member, path, member)), recogniser)
    return read_workbook(path, recogniser)


def _zipped_table(path: Path) -> str | None:
    """The name of an archive's one table. None for a workbook."""
    with open_archive(path) as archive:
        names = member_names(archive)
    for suffixes in (".csv", ".tsv"), (".txt",):  # beside a .csv, a .txt is its description
        tables = [name for name in names if name.lower().endswith(suffixes)]
        if len(tables) > 1:
            raise InputError(f"{path}: the archive holds several tables ({', '.join(tables[:5])}); unpack one of them")
        if tables:
            return tables[0]
    return None


def _read_text(text: _Text, recogniser: Recogniser) -> Table:
    with text.open() as stream:
        head = stream.read(HEAD_BYTES)
    if (kind := kind_of(head)) is not Kind.TEXT:
        expected = f"a table with a header ({', '.join(recogniser.usual_columns)})"
        raise InputError(f"{text.source}: the file is {kind}, but {expected} is expected")
    encoding = encoding_of(head)
    try:
        return _parse(text, encoding, recogniser)
    except UnicodeError as error:
        if encoding != "utf-8-sig" or head.startswith(b"\xef\xbb\xbf"):
            raise InputError(f"{text.source}: the text is damaged or truncated ({error})") from None
    return _parse_as_windows_1252(text, recogniser)


def _parse_as_windows_1252(text: _Text, recogniser: Recogniser) -> Table:
    try:
        table = _parse(text, "cp1252", recogniser)
    except UnicodeError:
        cause = "the text is neither UTF-8, UTF-16 nor Windows-1252; save it as UTF-8"
        raise InputError(f"{text.source}: {cause}") from None
    for column in table.columns:
        cause = "is garbled: the text is in another code page, or mixes two; save it as UTF-8"
        table.refuse(table.matches(column, _NOT_WESTERN), column, cause)
    log.info("%s is not UTF-8: read as Windows-1252", text.source)
    return table


def _lines(source: str, decoded: TextIO) -> Iterator[str]:
    while line := decoded.readline(_MAX_LINE):
        if len(line) == _MAX_LINE:
            raise InputError(f"{source}: too large: a line passes the limit of {_MAX_LINE:,} characters")
        yield line


def _find_layout(top: list[str], recogniser: Recogniser) -> tuple[str, Header]:
    """The delimiter under which a header names the most wanted columns, and that header."""
    bare_lines = [line.replace('"', "").strip("\r\n") for line in top]
    headers = {mark: find_header([line.split(mark) for line in bare_lines], recogniser) for mark in _DELIMITERS}
    delimiter = max(headers, key=lambda mark: (headers[mark].matches, -headers[mark].row))
    return delimiter, headers[delimiter]


def _parse(text: _Text, encoding: str, recogniser: Recogniser) -> Table:
    with text.open() as stream:
        lines = _lines(text.source, io.TextIOWrapper(stream, encoding, newline=""))
        top = list(islice(lines, HEADER_WITHIN))
        delimiter, header = _find_layout(top, recogniser)
        with text.open() as from_the_start:
            check_lines(text.source, from_the_start, above_rows=header.row + 1)
        reader = csv.reader(chain(top[header.row :], lines), delimiter=delimiter, skipinitialspace=True)
        numbered_rows = ((header.row + reader.line_num, row) for row in reader)
        try:
            table = collect(text.source, numbered_rows, recogniser, may_be_cut=True)
        except csv.Error as error:
            row = header.row + reader.line_num
            raise InputError(f"{text.source}, row {row}: {error}; is a quote left open?") from None
    for column in table.columns:
        table.refuse(table.matches(column, "[\r\n]"), column, "spans lines; is a quote left open?")
    columns = {column: unguard_text(cells) for column, cells in table.columns.items()}
    return replace(table, delimiter=delimiter, columns=columns)
