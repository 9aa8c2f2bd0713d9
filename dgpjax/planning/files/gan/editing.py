"""Adding and removing elements, with the indentation around them kept."""

from dgpjax.planning.files.safe_xml import Element

_INDENT = "    "


def add(parent: Element, tag: str, attributes: dict[str, str], index: int | None = None) -> Element:
    """As the last child, unless `index` says otherwise."""
    element = parent.makeelement(tag, attributes)
    closing = "\n" + _INDENT * sum(1 for _ in parent.iterancestors())
    index = len(parent) if index is None else index
    element.tail = closing if index == len(parent) else closing + _INDENT
    if index:
        parent[index - 1].tail = closing + _INDENT
    else:
        parent.text = closing + _INDENT
    parent.insert(index, element)
    return element


def child(parent: Element, tag: str, index: int | None = None) -> Element:
    """Added if it is missing."""
    found = parent.find(tag)
    return add(parent, tag, {}, index) if found is None else found


def remove(element: Element) -> None:
    if (before := element.getprevious()) is not None:
        before.tail = element.tail
    if (parent := element.getparent()) is not None:
        parent.remove(element)
