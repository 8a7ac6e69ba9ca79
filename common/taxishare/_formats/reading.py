"""The one reader of tables: delimited text in the usual encodings, workbooks and Parquet."""

import csv
import io
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import BinaryIO, NamedTuple, TextIO

from taxishare._formats.archives import member_names, open_archive
from taxishare._formats.census import check_lines
from taxishare._formats.clean_text import read_clean
from taxishare._formats.rows import HEADER_WITHIN, Header, collect, find_header
from taxishare._formats.streams import HEAD_BYTES, Kind, encoding_of, head_of, kind_of, open_member, open_stream
from taxishare._formats.table import ByName, Recogniser, Table, Wanted, unguard_text
from taxishare._formats.typed_tables import read_parquet, read_workbook
from taxishare._model.errors import InputError

log = logging.getLogger("taxishare")

SUFFIXES = (".csv", ".csv.gz", ".tsv", ".tsv.gz", ".xlsx", ".parquet")
_DELIMITERS = ",;\t|"
_KEPT_BYTES = 2**23
_MAX_LINE = 2**20  # characters
# What other scripts and UTF-8 look like when read as Windows-1252.
_NOT_WESTERN = r"[^\x00-\x7f]{4}|[ÂÃ][\x{a0}-\x{bf}]"


class _Text(NamedTuple):
    """A file, or a member of an archive, that can be read more than once."""

    source: str
    open: Callable[[], AbstractContextManager[BinaryIO]]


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


def _unpacked_once(text: _Text) -> _Text:
    """A small text is kept in memory for the several passes over it."""
    with text.open() as stream:
        data = stream.read(_KEPT_BYTES)
    return text if len(data) == _KEPT_BYTES else text._replace(open=partial(io.BytesIO, data))


def _read_text(text: _Text, recogniser: Recogniser) -> Table:
    with text.open() as stream:
        head = stream.read(HEAD_BYTES)
    if (kind := kind_of(head)) is not Kind.TEXT:
        expected = f"a table with a header ({', '.join(recogniser.usual_columns)})"
        raise InputError(f"{text.source}: the file is {kind}, but {expected} is expected")
    text = _unpacked_once(text)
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


@contextmanager
def _decoded(text: _Text, encoding: str) -> Iterator[TextIO]:
    with text.open() as stream:
        yield io.TextIOWrapper(stream, encoding, newline="")


def _parse(text: _Text, encoding: str, recogniser: Recogniser) -> Table:
    with _decoded(text, encoding) as decoded:
        delimiter, header = _find_layout(list(islice(_lines(text.source, decoded), HEADER_WITHIN)), recogniser)
    with text.open() as stream:
        check_lines(text.source, stream, above_rows=header.row + 1)
    with _decoded(text, encoding) as decoded:
        table = read_clean(text.source, decoded, delimiter, header.row, recogniser)
    if table is None:
        with _decoded(text, encoding) as decoded:
            table = _read_tolerantly(text.source, decoded, delimiter, header.row, recogniser)
    columns = {column: unguard_text(cells) for column, cells in table.columns.items()}
    return replace(table, delimiter=delimiter, columns=columns)


def _read_tolerantly(source: str, decoded: TextIO, delimiter: str, header_row: int, recogniser: Recogniser) -> Table:
    reader = csv.reader(islice(_lines(source, decoded), header_row, None), delimiter=delimiter, skipinitialspace=True)
    numbered_rows = ((header_row + reader.line_num, row) for row in reader)
    try:
        table = collect(source, numbered_rows, recogniser, may_be_cut=True)
    except csv.Error as error:
        raise InputError(f"{source}, row {header_row + reader.line_num}: {error}; is a quote left open?") from None
    for column in table.columns:
        table.refuse(table.matches(column, "[\r\n]"), column, "spans lines; is a quote left open?")
    return table
