"""The cells of an .xlsx workbook, with what its styles add to them: a date, a currency, a unit or an indent.

It is read directly because openpyxl's streaming mode shows neither merged cells nor which formulas lack a result.
"""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from dgpjax.planning.files.sheets.cells.currencies import currency_in
from dgpjax.planning.files.sheets.grids.grid import (
    Grid,
    Look,
    Unreadable,
    Value,
    hours_value,
    indent_of,
    moment_value,
    number_value,
    tidy,
)
from dgpjax.planning.files.sheets.grids.xml_parts import Element, Package, whole

SPACES_AN_INDENT = 3
_NOT_A_FIELD = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|general')
_REFERENCE = re.compile(r"([A-Z]{1,3})([0-9]{1,7})")
_NUMBER = re.compile(r"[-+]?([0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})([eE][-+]?[0-9]{1,3})?")
_ESCAPE = re.compile(r"_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_")
_NO_RESULT = Unreadable("a formula without a stored result; recalculate the workbook in a spreadsheet and save it")


class NumberFormat(NamedTuple):
    is_date: bool = False
    is_time: bool = False
    currency: str = ""
    words: str = ""
    """The fixed text that is shown with the number, such as "hrs", "/hr" or "%"."""


class Style(NamedTuple):
    number_format: NumberFormat = NumberFormat()
    look: Look = Look()


BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), NumberFormat(words="%")),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), NumberFormat(is_date=True)),
    **dict.fromkeys((*range(18, 22), *range(32, 36), *range(45, 48)), NumberFormat(is_time=True)),
}


def read_styles(elements: Iterable[Element]) -> list[Style]:
    formats = dict(BUILT_IN_FORMATS)
    bold_fonts: list[bool] = []
    used = []
    bold, indent = False, 0
    for parent, tag, attributes, _ in elements:
        if (parent, tag) == ("numFmts", "numFmt"):
            formats[whole(attributes.get("numFmtId")) or -1] = number_format(attributes.get("formatCode", ""))
        elif (parent, tag) == ("font", "b"):
            bold = attributes.get("val", "1") in ("1", "true")
        elif (parent, tag) == ("fonts", "font"):
            bold_fonts.append(bold)
            bold = False
        elif (parent, tag) == ("xf", "alignment"):
            indent = SPACES_AN_INDENT * (whole(attributes.get("indent")) or 0)
        elif tag == "xf":
            if parent == "cellXfs":
                used.append((whole(attributes.get("numFmtId")) or 0, whole(attributes.get("fontId")) or 0, indent))
            indent = 0
    return [
        Style(formats.get(number, NumberFormat()), Look(indent, font < len(bold_fonts) and bold_fonts[font]))
        for number, font, indent in used
    ]


def number_format(code: str) -> NumberFormat:
    code = code[:255].lower()
    fields = _NOT_A_FIELD.sub("", code)
    is_time = bool(re.search(r"[hs]", fields) or re.search(r"\[[hms]+\]", code))
    is_date = bool(re.search("[dy]", fields)) or ("m" in fields and not is_time)
    for_positive = code.partition(";")[0]
    words = "".join(quoted + escaped for quoted, escaped in _NOT_A_FIELD.findall(for_positive))
    currency = currency_in(re.sub(r"\[\$([^\]-]*)[^\]]*\]", r" \1 ", for_positive).replace("\\", ""))
    return NumberFormat(is_date, is_time, currency, "%" if "%" in fields else words.strip())


def epoch(is_1904: bool) -> datetime:
    """The day from which a workbook counts its dates."""
    return datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 30)


def formatted(number: float, shown_as: NumberFormat, day_zero: datetime) -> Value:
    """What a stored number means in its format."""
    if shown_as.is_date and 1 <= number < 2_900_000:
        return moment_value(day_zero + timedelta(number + 1e-8))
    if shown_as.is_date:
        return Unreadable("the cell is formatted as a date but holds none; format it as General, or correct it")
    if shown_as.is_time and abs(number) < 1e20:
        return hours_value(number * 24 * 60)
    return number_value(number, shown_as.currency, shown_as.words)


def _position(reference: str) -> tuple[int, int] | None:
    if not (match := _REFERENCE.fullmatch(reference)):
        return None
    column = 0
    for letter in match[1]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(match[2]), column - 1


def _is_text(element: Element) -> bool:
    return element.tag == "t" and element.parent != "rPh"  # rPh is a reading aid above the text


def _text(pieces: list[str]) -> tuple[str, int]:
    """With its indent."""
    text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), "".join(pieces))
    return tidy(text), indent_of(text)


class XlsxWorkbook:
    def __init__(self, package: Package) -> None:
        self._package = package
        main = dict(package.relations("").values()).get("officeDocument", "xl/workbook.xml")
        relations = package.relations(main)
        self._epoch, active = epoch(False), 0
        self._never_calculated = False
        self._sheets: dict[str, str] = {}
        self.hidden: set[str] = set()
        for _, tag, attributes, _ in package.elements(main):
            if tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self._epoch = epoch(True)
            elif tag == "workbookView":
                active = whole(attributes.get("activeTab")) or 0
            elif tag == "calcPr":
                self._never_calculated = attributes.get("fullCalcOnLoad") in ("1", "true")
            elif tag == "sheet":
                relation = next((value for key, value in attributes.items() if key.endswith(":id")), "")
                title = tidy(attributes.get("name", "")[:100])
                self._sheets[title] = relations.get(relation, ("", ""))[1]
                if attributes.get("state", "visible") != "visible":
                    self.hidden.add(title)
        self.titles = list(self._sheets)
        self.active = self.titles[active] if active < len(self.titles) else ""
        parts = dict(relations.values())
        self._strings = self._read_strings(parts["sharedStrings"]) if "sharedStrings" in parts else []
        self._styles = read_styles(package.elements(parts["styles"])) if "styles" in parts else []

    def _read_strings(self, part: str) -> list[tuple[str, int]]:
        strings, pieces = [], []
        for element in self._package.elements(part):
            if _is_text(element):
                pieces.append(element.text)
            elif element.tag == "si":
                strings.append(_text(pieces))
                pieces = []
        return strings

    def grid(self, title: str, most_rows: int | None = None) -> Grid:
        grid = Grid(f"{self._package.place}, sheet {title}")
        row, column = 1, -1
        cells: dict[int, tuple[Value, Look | None]] = {}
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
                if pieces or stored or has_formula:
                    cells[column] = self._cell(attributes, pieces, stored, has_formula)
                stored, pieces, has_formula = None, [], False
            elif tag == "row":
                row = whole(attributes.get("r")) or row
                for column, (value, look) in cells.items():
                    grid.put(row, column, value, look)
                if cells and (depth := whole(attributes.get("outlineLevel"))):
                    grid.groups[row] = depth
                row, column, cells = row + 1, -1, {}
                if len(grid.rows) == most_rows:
                    break
            elif tag == "mergeCell":
                first, _, last = attributes.get("ref", "").partition(":")
                (top, left), (bottom, _) = _position(first) or (0, 0), _position(last) or (0, 0)
                merged.append((top, bottom, left))
        grid.fill_down(merged)
        return grid

    def _cell(
        self, attributes: dict[str, str], pieces: list[str], stored: str | None, has_formula: bool
    ) -> tuple[Value, Look | None]:
        kind, number = attributes.get("t", "n"), whole(attributes.get("s")) or 0
        style = self._styles[number] if number < len(self._styles) else Style()
        if pieces:
            text, indent = _text(pieces)
        elif has_formula and self._lacks_result(kind, stored):
            return _NO_RESULT, None
        elif not stored:
            return "", None
        elif kind == "s":
            index = whole(stored)
            if index is None or index >= len(self._strings):
                raise self._package.damaged("a cell's text is missing")
            text, indent = self._strings[index]
        elif kind == "e":
            return Unreadable(f"the cell shows the error {stored[:20]!r}; mend its formula"), None
        elif kind == "b":
            return "TRUE" if stored in ("1", "true") else "FALSE", None
        elif kind == "n" and _NUMBER.fullmatch(stored):
            return formatted(float(stored), style.number_format, self._epoch), None
        else:
            text, indent = _text([stored])
        return text, Look(indent + style.look.indent, style.look.bold)

    def _lacks_result(self, kind: str, stored: str | None) -> bool:
        is_placeholder = self._never_calculated and stored == "0"  # what libraries store in place of a result
        return stored is None or (not stored and kind != "str") or is_placeholder
