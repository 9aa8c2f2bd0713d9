"""XML from anyone: no entities, nothing fetched, and a limit on its size."""

import re
from contextlib import suppress

from lxml import etree

from dgpjax.model.errors import InputError

Element = etree._Element
MOST_BYTES = 256 * 2**20
"""MS Project writes some 10 kB for a task with its assignments."""
MOST_TAGS = 8_000_000
_CUT_OFF = ("Premature end of data", "Couldn't find end of Start Tag", "not finished", "not terminated")
_CONTROL = re.compile(rb"[\x0b\x0c]|&#0*(?:[1-8]|1[124-9]|2[0-9]|3[01]);|&#x0*(?:[1-8bcef]|1[0-9a-f]);", re.IGNORECASE)
"""XML forbids these, but they come with text that is pasted into notes."""


class _Opening(Exception):
    """Ends a parse at the first thing that the document declares."""

    def __init__(self, root: str | None) -> None:
        self.root = root


class _StopAtOpening:
    def doctype(self, *_: object) -> None:
        raise _Opening(None)

    def start(self, tag: str, *_: object) -> None:
        raise _Opening(tag)

    def close(self) -> None:
        pass


def root_tag(content: bytes, file: str) -> str | None:
    """The root's tag as "{namespace}name", found without reading on. None if the content does not begin as XML."""
    try:
        with suppress(etree.XMLSyntaxError):
            etree.fromstring(_trimmed(content)[: 2**20], _parser(target=_StopAtOpening()))
    except _Opening as opening:
        if opening.root is None:
            raise InputError(
                f"{file}: it has a DOCTYPE, which may declare entities and which no project file needs; "
                "remove it, or save the project again from its own program"
            ) from None
        return opening.root
    return None


def parse(content: bytes, file: str) -> Element:
    """The root. Comments, CDATA and prefixes survive `serialized`, and each element has its `sourceline`."""
    if root_tag(content, file) is None:
        raise InputError(f"{file}: it is empty, cut off, encrypted or not XML; save it again from its own program")
    if content.count(b"<") > MOST_TAGS:
        raise InputError(f"{file}: it is past the limit of {MOST_TAGS:,} XML tags; split the project")
    content = _trimmed(content)
    try:
        return etree.fromstring(content, _parser())
    except etree.XMLSyntaxError as error:
        if b"\0" not in content and _CONTROL.search(content):
            return parse(_CONTROL.sub(b" ", content), file)
        if any(words in error.msg for words in _CUT_OFF) or not content.rstrip(b"\0 \t\r\n").endswith(b">"):
            raise InputError(f"{file}: it is cut off at line {error.lineno}; save or copy it again") from None
        reason = " ".join(error.msg.split(", line ")[0].split())[:200]
        raise InputError(
            f"{file}, line {error.lineno}: the XML is damaged ({reason}); save it again from its own program"
        ) from None


def name_of(element: Element) -> str:
    """The tag without its namespace. A comment has none."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def serialized(root: Element) -> bytes:
    return etree.tostring(root.getroottree(), encoding="UTF-8", xml_declaration=True) + b"\n"


def remove(element: Element) -> None:
    """Takes an element out of its parent, and keeps the indentation of what follows."""
    if (before := element.getprevious()) is not None:
        before.tail = element.tail
    if (parent := element.getparent()) is not None:
        parent.remove(element)


def _trimmed(content: bytes) -> bytes:
    """Editors and mail leave blank lines before the declaration."""
    return content.lstrip(b" \t\r\n")


def _parser(**more: object) -> etree.XMLParser:
    safe = {"resolve_entities": False, "no_network": True, "load_dtd": False, "strip_cdata": False}
    return etree.XMLParser(**safe, **more)  # type: ignore[call-overload]
