"""Streaming XML. No DTD and no entity is ever loaded."""

from collections.abc import Callable, Sequence
from pathlib import Path
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from taxishare._formats.streams import check_count, head_of, kind_of, open_stream
from taxishare._formats.table import Table, text_cells
from taxishare._model.errors import InputError
from taxishare._progress import progress

Attributes = dict[str, str]

_CHUNK = 2**20
_MAX_TAG = 2**24  # bytes
_MAX_DEPTH = 100
_MAX_ELEMENTS = 2_000_000_000
_ENDS_EARLY = {
    expat.errors.codes[text] for text in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


def is_xml(path: Path) -> bool:
    return kind_of(head_of(path)) == "XML"


class Document:
    """Set the handlers, then call `parse`."""

    def __init__(self, path: Path, roots: Sequence[str], what: str) -> None:
        self.path, self._roots, self._what = path, roots, what
        self.opens: dict[str, Callable[[Attributes], object]] = {}
        self.closes: dict[str, Callable[[], object]] = {}
        # For MATSim's <attribute name="…">text</attribute>, by its owner's tag and its name.
        self.values: dict[tuple[str, str], Callable[[str], object]] = {}
        self._parser = expat.ParserCreate()
        self._open_tags: list[str] = []
        self._wanted: Callable[[str], object] | None = None
        self._text, self._elements = "", 0

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {cause}")

    def _open(self, tag: str, attributes: Attributes) -> None:
        tags = self._open_tags
        if not tags and tag not in self._roots:
            raise InputError(f"{self.path}: its root is <{tag}>, but {self._what} is expected, with <{self._roots[0]}>")
        if len(tags) > _MAX_DEPTH:
            raise self.fault(f"too large: elements are nested deeper than the limit of {_MAX_DEPTH}")
        if handler := self.opens.get(tag):
            handler(attributes)
        elif (
            tag == "attribute" and len(tags) > 1 and (wanted := self.values.get((tags[-2], attributes.get("name", ""))))
        ):
            self._wanted, self._text, self._parser.CharacterDataHandler = wanted, "", self._keep
        tags.append(tag)
        self._elements += 1

    def _keep(self, text: str) -> None:
        self._text = (self._text + text)[:10_000]

    def _close(self, tag: str) -> None:
        self._open_tags.pop()
        if self._wanted:
            self._wanted(self._text.strip())
            self._wanted = self._parser.CharacterDataHandler = None
        elif handler := self.closes.get(tag):
            handler()

    def _refuse_entity(self, name: str, *details: object) -> None:
        raise self.fault(f"it uses the XML entity {name!r}; entities are refused, since they can pull in other files")

    def parse(self) -> None:
        if (kind := kind_of(head_of(self.path))) != "XML":
            raise InputError(f"{self.path}: the file is {kind}, but {self._what} in XML is expected")
        parser, size = self._parser, 0
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
        parser.specified_attributes = True
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            with open_stream(self.path) as stream, progress(f"reading {self.path.name}", None, "B") as bar:
                while chunk := stream.read(_CHUNK):
                    parser.Parse(chunk)
                    size += len(chunk)
                    check_count(self.path, size - parser.CurrentByteIndex, "bytes in one tag", _MAX_TAG)
                    check_count(self.path, self._elements, "elements", _MAX_ELEMENTS)
                    bar.update(len(chunk))
                parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = "the file is truncated" if error.code in _ENDS_EARLY else "the XML is damaged"
            raise InputError(f"{self.path}, line {error.lineno}: {cause} ({expat.ErrorString(error.code)})") from None
        except (LookupError, ValueError) as error:
            raise error if isinstance(error, InputError) else self.fault(f"can't be decoded ({error})") from None


class Rows:
    """Gathers elements as the rows of a Table, so that they are checked as any table is."""

    def __init__(self, document: Document, *columns: str) -> None:
        self._document, self._columns = document, columns
        self._chunks: list[list[object]] = []
        self._rows: list[list[str]] = []
        self._lines: list[int] = []

    def add(self, cells: list[str], line: int | None = None) -> list[str]:
        """The cells may be changed until the next row is added."""
        if len(self._rows) == 2**16:
            self._flush()
        self._rows.append(cells)
        self._lines.append(line or self._document.line)
        return cells

    def add_attributes(self, attributes: Attributes) -> list[str]:
        return self.add([attributes.get(column, "") for column in self._columns])

    def _flush(self) -> None:
        check_count(self._document.path, len(self._lines), "rows")
        self._chunks.append([text_cells([row[index] for row in self._rows]) for index in range(len(self._columns))])
        self._rows = []

    def table(self) -> Table:
        self._flush()
        columns = dict(zip(self._columns, map(pa.concat_arrays, zip(*self._chunks, strict=True)), strict=True))
        return Table(str(self._document.path), self._columns, columns, np.array(self._lines, np.int64), row_word="line")
