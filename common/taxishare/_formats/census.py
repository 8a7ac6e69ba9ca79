"""Counting a file's lines or tags without parsing it.

Parsing 50 million rows takes minutes, and counting them takes seconds. So readers count first, and a file past a
limit is refused before any work on it. The pass also meets the limits on unpacking, wherever the excess lies.
"""

import re
from collections.abc import Iterator, Mapping
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taxishare._formats.streams import check_count, encoding_of

_CHUNK_BYTES = 2**18  # stays in the processor's cache
_ROW_NUMBER = re.compile(rb'row r="(\d{1,18})')


class Limit(NamedTuple):
    what: str  # as in "nodes"
    most: int | None = None  # None for the limit on rows


def _chunks(stream: IO[bytes]) -> Iterator[bytes]:
    while chunk := stream.read(_CHUNK_BYTES):
        yield chunk


def _encoding_without_mark(head: bytes) -> str:
    encoding = encoding_of(head[:4096])
    if encoding == "utf-16":
        return "utf-16-le" if head.startswith(b"\xff\xfe") else "utf-16-be"
    return encoding.removesuffix("-sig")


def _code_units(chunk: bytes, encoding: str) -> NDArray[Any]:
    unit = np.dtype({"utf-16-le": "<u2", "utf-16-be": ">u2"}.get(encoding, "u1"))
    return np.frombuffer(chunk, unit, len(chunk) // unit.itemsize)


def check_bytes(source: object, stream: IO[bytes], most: int) -> None:
    size = 0
    for chunk in _chunks(stream):
        size += len(chunk)
        check_count(source, size, "bytes, unpacked", most)


def check_lines(source: object, stream: IO[bytes], above_rows: int) -> None:
    """Refuses a text with too many rows. `above_rows` is the number of lines of its title and header."""
    encoding = None
    lines = 0
    for chunk in _chunks(stream):
        encoding = encoding or _encoding_without_mark(chunk)
        codes = _code_units(chunk, encoding)
        # Old Macs end a line with a carriage return alone.
        lines += int(np.count_nonzero(codes == ord("\n")) or np.count_nonzero(codes == ord("\r")))
        is_within_line = len(codes) > 0 and chr(codes[-1]) not in "\r\n"
        check_count(source, lines + int(is_within_line) - above_rows, "rows")


def check_xml(source: object, stream: IO[bytes], limits: Mapping[str, Limit], most_elements: int) -> int:
    """Refuses XML in which a text such as `<node ` occurs more often than its limit allows. Returns its bytes."""
    encoding = None
    counts = dict.fromkeys(limits, 0)
    elements = 0
    size = 0
    previous = b""
    for chunk in _chunks(stream):
        encoding = encoding or _encoding_without_mark(chunk)
        size += len(chunk)
        codes = _code_units(chunk, encoding)
        elements += int(np.count_nonzero((codes[:-1] == ord("<")) & (codes[1:] != ord("/"))))
        check_count(source, elements, "elements", most_elements)
        for text, limit in limits.items():
            pattern = text.encode(encoding, "replace")
            overlap = len(pattern) - 1
            seam = previous[-overlap:] + chunk[:overlap]
            counts[text] += seam.count(pattern) + chunk.count(pattern)
            check_count(source, counts[text], limit.what, limit.most)
        previous = chunk
    return size


def check_sheet(source: object, stream: IO[bytes], above_rows: int) -> None:
    """Refuses a workbook's sheet with too many rows. Those that its numbering skips count too."""
    rows = 0
    for chunk in _chunks(stream):
        rows += chunk.count(b"<row") + chunk.count(b"<x:row")
        if last_number := _ROW_NUMBER.match(chunk, max(chunk.rfind(b'row r="'), 0)):
            rows = max(rows, int(last_number[1]))
        check_count(source, rows - above_rows, "rows")
