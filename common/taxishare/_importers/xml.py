"""Streaming XML. No DTD and no entity is ever loaded."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from taxishare._formats.census import Limit, check_xml
from taxishare._formats.streams import Kind, check_count, head_of, kind_of, open_stream
from taxishare._formats.table import Table, text_cells
from taxishare._model.errors import InputError
from taxishare._progress import progress

Attributes = dict[str, str]

_CHUNK_BYTES = 2**20
_CHUNK_ROWS = 2**12
_MAX_TAG_BYTES = 2**24
_MAX_VALUE_CHARACTERS = 2**24
_MAX_DEPTH = 100
_MAX_ELEMENTS = 2_000_000_000
_ENDS_EARLY = {
    expat.errors.codes[expat.errors.XML_ERROR_NO_ELEMENTS],
    expat.errors.codes[expat.errors.XML_ERROR_UNCLOSED_TOKEN],
}


def is_xml(path: Path) -> bool:
    return kind_of(head_of(path)) is Kind.XML


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Parsing makes millions of objects and no cycles, so searching for cycles would only cost time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Document:
    """Set the handlers, then call `parse`.

    Attributes:
        opens: by tag, what to call with an element's XML attributes.
        closes: by tag, what to call at an element's end.
        values: for MATSim's `<attributes><attribute name="…">text</attribute></attributes>`: by the tag of the
            element around them, what to call with each name and text.
        limits: by a text such as `<node `, how often it may occur.
        root: the tag of the outermost element, once it is read.
    """

    def __init__(self, path: Path, roots: Sequence[str], what: str, row_tags: Sequence[str] = ()) -> None:
        """`what` names the kind of file in messages. The limit on rows holds for each of the `row_tags`."""
        self.path = path
        self.root = ""
        self.opens: dict[str, Callable[[Attributes], object]] = {}
        self.closes: dict[str, Callable[[], object]] = {}
        self.values: dict[str, Callable[[str, str], object]] = {}
        self.limits = {f"<{tag} ": Limit(f"<{tag}> elements") for tag in row_tags}
        self._roots = roots
        self._what = what
        self._parser = expat.ParserCreate()
        self._open_tags: list[str] = []
        # While an <attribute> is being read:
        self._value_handler: Callable[[str, str], object] | None = None
        self._value_name = ""
        self._value_parts: list[str] = []

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def fault(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}, line {line or self.line}: {cause}")

    def _open_outermost(self, tag: str, attributes: Attributes) -> None:
        if tag not in self._roots:
            raise InputError(f"{self.path}: its root is <{tag}>, but {self._what} is expected, with <{self._roots[0]}>")
        self.root = tag
        self._parser.StartElementHandler = self._open
        self._open(tag, attributes)

    def _open(self, tag: str, attributes: Attributes) -> None:
        open_tags = self._open_tags
        open_tags.append(tag)
        if len(open_tags) > _MAX_DEPTH + 1:
            raise self.fault(f"too large: elements are nested deeper than the limit of {_MAX_DEPTH}")
        if tag in self.opens:
            self.opens[tag](attributes)
        elif tag == "attribute" and len(open_tags) > 2 and (value_handler := self.values.get(open_tags[-3])):
            self._value_handler = value_handler
            self._value_name = attributes.get("name", "")
            self._value_parts = []
            self._parser.CharacterDataHandler = self._value_parts.append

    def _close(self, tag: str) -> None:
        self._open_tags.pop()
        if self._value_handler:
            self._value_handler(self._value_name, "".join(self._value_parts).strip())
            self._value_handler = None
            self._parser.CharacterDataHandler = None
        elif tag in self.closes:
            self.closes[tag]()

    def _refuse_entity(self, name: str, *details: object) -> None:
        raise self.fault(f"it uses the XML entity {name!r}; entities are refused, since they can pull in other files")

    def _checked_size(self) -> int:
        """The unpacked bytes. Counting tags is far faster than parsing, so a file past a limit is refused soon."""
        with open_stream(self.path) as stream:
            return check_xml(self.path, stream, self.limits, _MAX_ELEMENTS)

    def _check_limits(self, bytes_read: int) -> None:
        check_count(self.path, bytes_read - self._parser.CurrentByteIndex, "bytes in one tag", _MAX_TAG_BYTES)
        check_count(self.path, sum(map(len, self._value_parts)), "characters in one attribute", _MAX_VALUE_CHARACTERS)

    def _feed_parser(self, size: int) -> None:
        bytes_read = 0
        with open_stream(self.path) as stream, progress(f"reading {self.path.name}", size, "B") as bar:
            while chunk := stream.read(_CHUNK_BYTES):
                self._parser.Parse(chunk)
                bytes_read += len(chunk)
                self._check_limits(bytes_read)
                bar.update(len(chunk))
        self._parser.Parse(b"", True)

    def parse(self) -> None:
        if (kind := kind_of(head_of(self.path))) is not Kind.XML:
            raise InputError(f"{self.path}: the file is {kind}, but {self._what} in XML is expected")
        parser = self._parser
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
        parser.specified_attributes = True
        parser.buffer_text = True
        parser.StartElementHandler = self._open_outermost
        parser.EndElementHandler = self._close
        parser.EntityDeclHandler = self._refuse_entity
        parser.SkippedEntityHandler = self._refuse_entity
        try:
            with _without_garbage_collection():
                self._feed_parser(self._checked_size())
        except InputError:
            raise
        except expat.ExpatError as error:
            cause = "the file is truncated" if error.code in _ENDS_EARLY else "the XML is damaged"
            raise self.fault(f"{cause} ({expat.ErrorString(error.code)})", error.lineno) from None
        except (LookupError, ValueError) as error:  # how expat reports an encoding that it lacks
            raise self.fault(f"can't be decoded ({error})") from None


class Rows:
    """Gathers elements as the rows of a Table, so that they are checked as any table is."""

    def __init__(self, document: Document, *columns: str) -> None:
        self._document = document
        self._columns = columns
        self._chunks: dict[str, list[object]] = {column: [] for column in columns}
        self._pending: list[Attributes] = []
        self._lines: list[int] = []

    def add(self, cells: Attributes, line: int | None = None) -> None:
        """Cells of other columns are left out, and missing ones are empty."""
        if len(self._pending) == _CHUNK_ROWS:
            self._flush()
        self._pending.append(cells)
        self._lines.append(line or self._document.line)

    @property
    def latest(self) -> Attributes:
        """The cells of the last row, which may still be changed."""
        return self._pending[-1]

    def _flush(self) -> None:
        check_count(self._document.path, len(self._lines), "rows")
        rows = pa.array(self._pending, pa.struct(dict.fromkeys(self._columns, pa.string())))
        for column, chunks in self._chunks.items():
            chunks.append(text_cells(rows.field(column)))
        self._pending = []

    def table(self) -> Table:
        self._flush()
        columns = {column: pa.concat_arrays(chunks) for column, chunks in self._chunks.items()}
        return Table(str(self._document.path), self._columns, columns, np.array(self._lines, np.int64), row_word="line")
