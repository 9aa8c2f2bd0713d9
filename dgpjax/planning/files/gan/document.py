"""The elements of a .gan file: their attributes as values, and adding and removing them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import TypeVar

from dgpjax.model.errors import InputError
from dgpjax.planning.files.safe_xml import Element, parse
from dgpjax.planning.findings import Findings, listed

T = TypeVar("T")
YEARS = range(1900, 2200)
MOST_DAYS = 50_000
_NUMBER = re.compile(r"[-+]?[0-9]{1,20}(\.[0-9]{0,60})?([eE][-+]?[0-9]{1,2})?")
_DATE = re.compile(r"(?P<year>[0-9]{4})-(?P<month>[0-9]{1,2})-(?P<day>[0-9]{1,2})(T[0-9:.+Z-]*)?")
_VERSION_1_DATE = re.compile(r"(?P<day>[0-9]{1,2})/(?P<month>[0-9]{1,2})/(?P<year>[0-9]{4})")
_INDENT = "    "


class Document:
    """A parsed file. A value at fault is reported, and a harmless one is given in its place."""

    def __init__(self, content: bytes, file: str, findings: Findings) -> None:
        self.root, self.file, self.findings = parse(content, file), file, findings
        if self.root.tag != "project" or self.root.find("tasks") is None:
            raise InputError(f"{file}: it is not a GanttProject file; save the project again from GanttProject")
        self.version = tuple(map(int, re.findall(r"[0-9]{1,6}", self.root.get("version", "1"))[:2]))
        self._reported: set[tuple[Element, str]] = set()
        self.tasks = self.root.findall("tasks//task")

    def place(self, element: Element) -> str:
        return f"{self.file}, line {element.sourceline}"

    def fault(self, element: Element, name: str, wanted: str) -> None:
        found = "missing" if (text := element.get(name)) is None else repr(text[:40])
        message = f"the {name} of this <{element.tag!s}> is {found}; it must be {wanted}"
        if (element, name) not in self._reported:
            self._reported.add((element, name))
            self.findings.fault(self.place(element), message)

    def key(self, element: Element, name: str = "id") -> str:
        return str(self.whole(element, name, -(2**31), 2**31))

    def whole(self, element: Element, name: str, least: int, most: int, default: int | None = None) -> int:
        if not (text := element.get(name, "").strip()) and default is not None:
            return default
        if _NUMBER.fullmatch(text) and (value := Fraction(text)).denominator == 1 and least <= value <= most:
            return int(value)
        self.fault(element, name, f"a whole number from {least:,} to {most:,}")
        return max(least, 0)

    def number(self, element: Element, name: str, least: int, most: int, default: int = 0) -> Fraction:
        text = element.get(name, "").strip() or str(default)
        if _NUMBER.fullmatch(text) and least <= (value := Fraction(text)) <= most:
            return round(value, 6)  # GanttProject writes out a double's whole binary expansion
        self.fault(element, name, f"a number from {least:,} to {most:,}, written like 1234.5")
        return Fraction(default)

    def choice(self, element: Element, name: str, meanings: Mapping[str, T], default: T) -> T:
        if not (text := element.get(name, "").strip().lower()):
            return default
        for word, meaning in meanings.items():
            if word.lower() == text:
                return meaning
        self.fault(element, name, listed(meanings, last="or"))
        return default

    def flag(self, element: Element, name: str, default: bool = False) -> bool:
        return self.choice(element, name, {"true": True, "false": False, "1": True, "0": False}, default)

    def day(self, element: Element, name: str) -> date | None:
        text = element.get(name, "").strip()
        if found := _DATE.fullmatch(text) or (self.version < (2,) and _VERSION_1_DATE.fullmatch(text)):
            with suppress(ValueError):
                if (day := date(int(found["year"]), int(found["month"]), int(found["day"]))).year in YEARS:
                    return day
        self.fault(element, name, f"a date from {YEARS[0]} to {YEARS[-1]}, written like 2027-01-04")
        return None


def is_summary(task: Element) -> bool:
    return task.find("task") is not None


def name_of(task: Element) -> str:
    return task.get("name", "").strip() or f"Task {task.get('id', '').strip()}"


def add(parent: Element, tag: str, attributes: dict[str, str], index: int | None = None) -> Element:
    """Adds an indented child, at the end unless `index` says otherwise."""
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
    """The first child with this tag, which is added if there is none."""
    found = parent.find(tag)
    return add(parent, tag, {}, index) if found is None else found
