"""The cells of an .xlsx workbook.

It is read directly because openpyxl's streaming mode shows neither merged cells nor which formulas lack a result.
"""

import re
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from dgpjax.planning.sheets.grid import MAX_CELLS, Grid, Number, Unreadable, Value, tidy
from dgpjax.planning.sheets.numbers import CURRENCY_SIGNS
from dgpjax.planning.sheets.xml_parts import Element, Package

_BUILT_IN_DATES = {*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)}
_BUILT_IN_TIMES = {*range(18, 22), *range(32, 36), *range(45, 48)}
_REFERENCE = re.compile(r"([A-Z]{1,3})([0-9]{1,7})")
_NUMBER = re.compile(r"[-+]?([0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})([eE][-+]?[0-9]{1,3})?")
_ESCAPE = re.compile(r"_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_")
_NO_RESULT = Unreadable("a formula without a stored result; recalculate the workbook in a spreadsheet and save it")


class _Format(NamedTuple):
    is_date: bool = False
    is_time: bool = False
    currency: str = ""


def _custom_format(code: str) -> _Format:
    code = code[:255]
    visible = code.replace("[$", "[")
    fields = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general', "", code.lower())
    is_time = bool(re.search(r"[hs]", fields) or re.search(r"\[[hms]+\]", code.lower()))
    is_date = bool(re.search("[dy]", fields)) or ("m" in fields and not is_time)
    return _Format(is_date, is_time, next((sign for sign in CURRENCY_SIGNS if sign in visible), ""))


def _whole(text: str | None) -> int | None:
    return int(text) if text and re.fullmatch("[0-9]{1,9}", text) else None


def _position(reference: str) -> tuple[int, int] | None:
    if not (match := _REFERENCE.fullmatch(reference)):
        return None
    column = 0
    for letter in match[1]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(match[2]), column - 1


def _is_text(element: Element) -> bool:
    return element.tag == "t" and element.parent != "rPh"  # rPh is a reading aid above the text


def _text(pieces: list[str]) -> str:
    return tidy(_ESCAPE.sub(lambda match: chr(int(match[1], 16)), "".join(pieces)))


class Workbook:
    def __init__(self, content: bytes, place: str) -> None:
        self._package = package = Package(content, place)
        main = dict(package.relations("").values()).get("officeDocument", "xl/workbook.xml")
        relations = package.relations(main)
        self._epoch = date(1899, 12, 30)
        self._never_calculated = False
        self._sheets: dict[str, str] = {}
        for _, tag, attributes, _ in package.elements(main):
            if tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self._epoch = date(1904, 1, 1)
            elif tag == "calcPr":
                self._never_calculated = attributes.get("fullCalcOnLoad") in ("1", "true")
            elif tag == "sheet":
                relation = next((value for key, value in attributes.items() if key.endswith(":id")), "")
                self._sheets[tidy(attributes.get("name", "")[:100])] = relations.get(relation, ("", ""))[1]
        parts = dict(relations.values())
        self._strings = self._read_strings(parts["sharedStrings"]) if "sharedStrings" in parts else []
        self._formats = self._read_formats(parts["styles"]) if "styles" in parts else []

    @property
    def titles(self) -> list[str]:
        return list(self._sheets)

    def _read_strings(self, part: str) -> list[str]:
        strings, pieces = [], []
        for element in self._package.elements(part):
            if _is_text(element):
                pieces.append(element.text)
            elif element.tag == "si":
                strings.append(_text(pieces))
                pieces = []
        return strings

    def _read_formats(self, part: str) -> list[_Format]:
        known = {number: _Format(is_date=True) for number in _BUILT_IN_DATES}
        known |= {number: _Format(is_time=True) for number in _BUILT_IN_TIMES}
        used = []
        for parent, tag, attributes, _ in self._package.elements(part):
            if (parent, tag) == ("numFmts", "numFmt"):
                known[_whole(attributes.get("numFmtId")) or -1] = _custom_format(attributes.get("formatCode", ""))
            elif (parent, tag) == ("cellXfs", "xf"):
                used.append(_whole(attributes.get("numFmtId")) or 0)
        plain = _Format()
        return [known.get(number, plain) for number in used]

    def grid(self, title: str) -> Grid:
        grid = Grid(f"{self._package.place}, sheet {title}")
        row, column = 1, -1
        cells: dict[int, Value] = {}
        stored: str | None = None
        pieces: list[str] = []
        has_formula = False
        merged = []
        for element in self._package.elements(self._sheets[title]):
            _, tag, attributes, text = element
            if tag == "v":
                stored = text
            elif tag == "f":
                has_formula = True
            elif _is_text(element):
                pieces.append(text)
            elif tag == "c":
                row, column = _position(attributes.get("r", "")) or (row, column + 1)
                if column >= 26**3:
                    raise self._package.damaged("a row has too many cells")
                cells[column] = _text(pieces) if pieces else self._value(attributes, stored, has_formula)
                stored, pieces, has_formula = None, [], False
            elif tag == "row":
                row = _whole(attributes.get("r")) or row
                for column, value in cells.items():
                    grid.put(row, column, value)
                row, column, cells = row + 1, -1, {}
            elif tag == "mergeCell":
                merged.append(attributes.get("ref", ""))
        self._fill_down(grid, merged)
        return grid

    def _fill_down(self, grid: Grid, merged: list[str]) -> None:
        """A cell merged over several rows holds for each of them."""
        budget = MAX_CELLS
        for reference in merged:
            first, _, last = reference.partition(":")
            (top, column), (bottom, _) = _position(first) or (0, 0), _position(last) or (0, 0)
            value = grid.rows.get(top, {}).get(column, "")
            budget -= max(0, bottom - top)
            if budget < 0:
                raise self._package.damaged("too many cells are merged")
            for row in range(top + 1, bottom + 1):
                if row in grid.rows:
                    grid.put(row, column, value)

    def _value(self, attributes: dict[str, str], stored: str | None, has_formula: bool) -> Value:
        kind = attributes.get("t", "n")
        if has_formula and (stored is None or (not stored and kind != "str")):
            return _NO_RESULT
        if has_formula and self._never_calculated and stored == "0":  # what libraries store in place of a result
            return _NO_RESULT
        if not stored:
            return ""
        if kind == "s":
            index = _whole(stored)
            if index is None or index >= len(self._strings):
                raise self._package.damaged("a cell's text is missing")
            return self._strings[index]
        if kind == "e":
            return Unreadable(f"the cell shows the error {stored[:20]!r}; mend its formula")
        if kind == "b":
            return "TRUE" if stored in ("1", "true") else "FALSE"
        if kind != "n" or not _NUMBER.fullmatch(stored):
            return _text([stored])
        style = _whole(attributes.get("s")) or 0
        return self._number(float(stored), self._formats[style] if style < len(self._formats) else _Format())

    def _number(self, number: float, shown_as: _Format) -> Value:
        if abs(number) >= 1e15:
            return Unreadable("the number is too large; correct it")
        if shown_as.is_date and 1 <= number < 2_900_000:
            return self._epoch + timedelta(int(number + 1e-8))
        if shown_as.is_date or shown_as.is_time:
            return Unreadable("the cell is formatted as a time; format it as General and type the value again")
        # A spreadsheet shows 15 digits, which hides the error in 0.1 + 0.2.
        return Number(Decimal(f"{round(number, 15):.15g}"), shown_as.currency)
