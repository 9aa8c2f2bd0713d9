"""The XML parts of a workbook, read as a stream so that a damaged or bloated one cannot fill the memory."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from dgpjax.model import limits
from dgpjax.model.errors import InputError

MAX_ELEMENTS = 4_000_000
MAX_PARTS = 10_000
MAX_ELEMENT_BYTES = 2**20
_CHUNK = 2**16
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, LookupError, RuntimeError, ValueError)


class Element(NamedTuple):
    """Names are without their namespace prefix."""

    parent: str
    tag: str
    attributes: dict[str, str]
    text: str


def whole(text: str | None) -> int | None:
    return int(text) if text and re.fullmatch("[0-9]{1,9}", text) else None


class Package:
    def __init__(self, content: bytes, place: str) -> None:
        self.place = place
        self._elements_read = 0
        if content.count(b"PK\x01\x02") > MAX_PARTS:
            raise self._too_large(f"{MAX_PARTS:,} parts")
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(content))
        except (*_DAMAGE, OverflowError):
            raise self.damaged("it is cut off, or not a workbook") from None
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in self._archive.infolist()}
        if sum(part.file_size for part in self._parts.values()) > limits.MAX_UNPACKED_BYTES:
            raise self._too_large(f"{limits.MAX_UNPACKED_BYTES >> 20} MiB when unpacked")

    def has(self, name: str) -> bool:
        return name in self._parts

    def damaged(self, why: str) -> InputError:
        return InputError(
            f"{self.place}: cannot be read as a workbook: {why}; open it in a spreadsheet and save it again"
        )

    def _too_large(self, limit: str) -> InputError:
        return InputError(f"{self.place}: past the limit of {limit}; copy the plan's sheets to a new workbook")

    def relations(self, name: str) -> dict[str, tuple[str, str]]:
        """The kind and name of each part that the part `name` refers to, by id."""
        folder, file = posixpath.split(name)
        found = {}
        for _, tag, attributes, _ in self.elements(posixpath.join(folder, "_rels", f"{file}.rels")):
            if tag == "Relationship":
                target = posixpath.normpath(posixpath.join(folder, attributes.get("Target", ""))).lstrip("/")
                found[attributes.get("Id", "")] = posixpath.basename(attributes.get("Type", "")), target
        return found

    def elements(self, name: str) -> Iterator[Element]:
        """Each element as it closes, so children come before their parent."""
        part = self._parts.get(name.lower())
        if part is None or part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self.damaged(f"it has no readable part {name[:60]!r}")
        closed: list[Element] = []
        parser = self._parser(closed)
        pending_bytes = 0
        try:
            with self._archive.open(part) as stream:
                while chunk := stream.read(_CHUNK):
                    parser.Parse(chunk)
                    pending_bytes = 0 if closed else pending_bytes + len(chunk)
                    self._elements_read += len(closed)
                    if self._elements_read > MAX_ELEMENTS or pending_bytes > MAX_ELEMENT_BYTES:
                        raise self._too_large(f"{MAX_ELEMENTS:,} XML elements of at most 1 MiB each")
                    yield from closed
                    closed.clear()
            parser.Parse(b"", True)
            yield from closed
        except InputError:
            raise
        except (*_DAMAGE, OverflowError):
            raise self.damaged(f"its part {name[:60]!r} is damaged") from None

    def _parser(self, closed: list[Element]) -> expat.XMLParserType:
        open_elements: list[tuple[str, dict[str, str], list[str]]] = [("", {}, [])]

        def start(tag: str, attributes: dict[str, str]) -> None:
            if len(open_elements) > limits.MAX_NESTING:
                raise self._too_large(f"{limits.MAX_NESTING} levels of nesting")
            open_elements.append((tag.rpartition(":")[2], attributes, []))

        def end(_: str) -> None:
            tag, attributes, text = open_elements.pop()
            closed.append(Element(open_elements[-1][0], tag, attributes, "".join(text)))

        def refuse_doctype(*_: object) -> None:
            raise self.damaged("it declares a document type, which no spreadsheet does")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = lambda text: open_elements[-1][2].append(text)
        parser.StartDoctypeDeclHandler = refuse_doctype
        return parser
