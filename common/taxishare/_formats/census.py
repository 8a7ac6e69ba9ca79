"""Counting a file's lines or tags without parsing it.

Parsing 50 million rows takes minutes, and counting them takes seconds. So readers count first, and a file past a
limit is refused before any work on it. The pass also meets the limits on unpacking, wherever the excess lies.

Where even counting would take minutes, as in bzip2, each stretch of a few seconds foretells the rest of the file.
"""

import re
from collections.abc import Iterator, Mapping
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taxishare._formats.streams import Stream, check_count, check_estimate, encoding_of, most_unpacked

_CHUNK_BYTES = 2**18  # stays in the processor's cache
_ROW_NUMBER = re.compile(rb'row r="(\d{1,18})')


class Limit(NamedTuple):
    what: str  # as in "nodes"
    most: int | None = None  # None for the limit on rows


_ROWS = Limit("rows")


class _Census:
    """One pass over a stream, which adds up counts and holds each to its limit."""

    def __init__(self, source: object, stream: IO[bytes]) -> None:
        self._source = source
        self._stream = stream
        self._counts: dict[Limit, int] = {}
        self.size = 0
        # At the start of the present stretch:
        self._earlier_counts: dict[Limit, int] = {}
        self._earlier_size = 0
        self._earlier_share = 0.0

    def chunks(self) -> Iterator[bytes]:
        while chunk := self._stream.read(_CHUNK_BYTES):
            self.size += len(chunk)
            yield chunk
            if isinstance(self._stream, Stream) and self.size - self._earlier_size >= self._stream.pace.stretch_bytes:
                self._foretell(self._stream)

    def note(self, limit: Limit, count: int) -> None:
        """The count so far."""
        self._counts[limit] = count
        check_count(self._source, count, limit.what, limit.most)

    def _foretell(self, stream: Stream) -> None:
        """Refuses the file if it passes a limit by going on like the last stretch."""
        share = stream.share_read()
        if share == self._earlier_share:
            return
        stretches_left = (1 - share) / (share - self._earlier_share)
        what = "bytes, unpacked from bzip2 or xz" if stream.pace.is_slow else "bytes, unpacked"
        self._counts[Limit(what, most_unpacked(stream.pace))] = self.size
        if stretches_left > 1:  # else the exact counts are at hand soon
            for limit, count in self._counts.items():
                in_stretch = count - self._earlier_counts.get(limit, 0)
                check_estimate(self._source, count + in_stretch * stretches_left, limit.what, limit.most)
        self._earlier_counts = dict(self._counts)
        self._earlier_size = self.size
        self._earlier_share = share


def _encoding_without_mark(head: bytes) -> str:
    encoding = encoding_of(head[:4096])
    if encoding == "utf-16":
        return "utf-16-le" if head.startswith(b"\xff\xfe") else "utf-16-be"
    return encoding.removesuffix("-sig")


def _code_units(chunk: bytes, encoding: str) -> NDArray[Any]:
    unit = np.dtype({"utf-16-le": "<u2", "utf-16-be": ">u2"}.get(encoding, "u1"))
    return np.frombuffer(chunk, unit, len(chunk) // unit.itemsize)


def check_bytes(source: object, stream: IO[bytes], most: int) -> None:
    census = _Census(source, stream)
    for _ in census.chunks():
        census.note(Limit("bytes, unpacked", most), census.size)


def check_lines(source: object, stream: IO[bytes], above_rows: int) -> None:
    """Refuses a text with too many rows. `above_rows` is the number of lines of its title and header."""
    encoding = None
    lines = 0
    census = _Census(source, stream)
    for chunk in census.chunks():
        encoding = encoding or _encoding_without_mark(chunk)
        codes = _code_units(chunk, encoding)
        # Old Macs end a line with a carriage return alone.
        lines += int(np.count_nonzero(codes == ord("\n")) or np.count_nonzero(codes == ord("\r")))
        is_within_line = len(codes) > 0 and chr(codes[-1]) not in "\r\n"
        census.note(_ROWS, lines + int(is_within_line) - above_rows)


def check_xml(source: object, stream: IO[bytes], limits: Mapping[str, Limit], most_elements: int) -> int:
    """Refuses XML in which a text such as `<node ` occurs more often than its limit allows. Returns its bytes."""
    encoding = None
    counts = dict.fromkeys(limits, 0)
    elements = 0
    previous = b""
    census = _Census(source, stream)
    for chunk in census.chunks():
        encoding = encoding or _encoding_without_mark(chunk)
        codes = _code_units(chunk, encoding)
        elements += int(np.count_nonzero((codes[:-1] == ord("<")) & (codes[1:] != ord("/"))))
        census.note(Limit("elements", most_elements), elements)
        for text, limit in limits.items():
            pattern = text.encode(encoding, "replace")
            overlap = len(pattern) - 1
            seam = previous[-overlap:] + chunk[:overlap]
            counts[text] += seam.count(pattern) + chunk.count(pattern)
            census.note(limit, counts[text])
        previous = chunk
    return census.size


def check_sheet(source: object, stream: IO[bytes], above_rows: int) -> None:
    """Refuses a workbook's sheet with too many rows. Those that its numbering skips count too."""
    rows = 0
    census = _Census(source, stream)
    for chunk in census.chunks():
        rows += chunk.count(b"<row") + chunk.count(b"<x:row")
        if last_number := _ROW_NUMBER.match(chunk, max(chunk.rfind(b'row r="'), 0)):
            rows = max(rows, int(last_number[1]))
        census.note(_ROWS, rows - above_rows)
