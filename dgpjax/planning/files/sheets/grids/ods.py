"""The cells of an .ods workbook, the format of LibreOffice, through odfdo."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from odfdo import Document, Element
from odfdo.datatype import Duration

from dgpjax.model.errors import InputError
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
from dgpjax.planning.files.sheets.grids.xlsx import SPACES_AN_INDENT
from dgpjax.planning.files.sheets.grids.xml_parts import Package, whole

_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "in": 25.4, "pt": 25.4 / 72}
_INDENT_MILLIMETRES = 3.5
_MOST_COLUMNS = 26**3
_NOT_SHOWN_WORDS = re.compile(r"[-+−]?[0-9][0-9.,\s'’]*(?:e[-+][0-9]+)?", re.IGNORECASE)


class OdsWorkbook:
    """odfdo holds the whole document in memory, so `package` first streams through it to enforce the limits."""

    def __init__(self, content: bytes, package: Package) -> None:
        self._package = package
        self._looks: dict[str, Look] = {}
        hidden_styles = self._read_styles()
        self.active = ""
        for _, _, attributes, text in package.elements("settings.xml") if package.has("settings.xml") else ():
            if attributes.get("config:name") == "ActiveTable":
                self.active = tidy(text)
        with self._reading():
            tables = Document(io.BytesIO(content)).body.get_elements("table:table")
            self._tables = {tidy(_attribute(table, "table:name")[:100]): table for table in tables}
        self.titles = list(self._tables)
        self.hidden = {t for t, table in self._tables.items() if _attribute(table, "table:style-name") in hidden_styles}

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception:  # on a damaged file, odfdo raises whatever its parsing runs into
            raise self._package.damaged("its content is damaged") from None

    def _read_styles(self) -> set[str]:
        """Notes how each style sets its text, and returns those that hide a sheet."""
        hidden, look, hides = set(), Look(), False
        for _, tag, attributes, _ in self._package.elements("content.xml"):
            if tag == "text-properties":
                look = look._replace(bold=attributes.get("fo:font-weight") in ("bold", "700"))
            elif tag == "paragraph-properties":
                look = look._replace(indent=_indent(attributes.get("fo:margin-left", "")))
            elif tag == "table-properties":
                hides = attributes.get("table:display") == "false"
            elif tag == "style":
                self._looks[name := attributes.get("style:name", "")] = look
                hidden |= {name} if hides else set()
                look, hides = Look(), False
        return hidden

    def grid(self, title: str, most_rows: int | None = None) -> Grid:
        grid = Grid(f"{self._package.place}, sheet {title}")
        merged: list[tuple[int, int, int]] = []
        number = 1
        with self._reading():
            column_styles = _column_styles(self._tables[title])
            for row, depth in _rows(self._tables[title]):
                # Equal rows and equal cells are stored once, and the empty ones run to the edge of the sheet.
                rows = range(number, number := number + _count(row, "table:number-rows-repeated"))
                column = 0
                for cell in row.children:
                    columns = range(column, column := column + _count(cell, "table:number-columns-repeated"))
                    if cell.tag != "table:table-cell" or (value := _value(cell, text := _text(cell))) == "":
                        continue
                    if column > _MOST_COLUMNS:
                        raise self._package.damaged("a row has too many cells")
                    style = _attribute(cell, "table:style-name") or column_styles.get(columns[0], "")
                    look = self._looks.get(style, Look())
                    for at in rows:
                        for index in columns:
                            grid.put(at, index, value, look._replace(indent=look.indent + indent_of(text)))
                        grid.groups[at] = depth
                    if (height := _count(cell, "table:number-rows-spanned")) > 1:
                        merged.append((rows[0], rows[0] + height - 1, columns[0]))
                if most_rows and len(grid.rows) >= most_rows:
                    break
        grid.fill_down(merged)
        return grid


def _attribute(element: Element, name: str) -> str:
    return element.get_attribute_string(name) or ""


def _count(element: Element, name: str) -> int:
    return whole(_attribute(element, name)) or 1


def _indent(margin: str) -> int:
    match = re.fullmatch(r"([0-9]{1,4}(?:\.[0-9]+)?)(mm|cm|in|pt)", margin)
    return SPACES_AN_INDENT * round(float(match[1]) * _MILLIMETRES[match[2]] / _INDENT_MILLIMETRES) if match else 0


def _column_styles(table: Element) -> dict[int, str]:
    """A cell with no style of its own has its column's."""
    styles: dict[int, str] = {}
    for column in table.get_elements("descendant::table:table-column"):
        end = min(len(styles) + _count(column, "table:number-columns-repeated"), _MOST_COLUMNS)
        styles |= dict.fromkeys(range(len(styles), end), _attribute(column, "table:default-cell-style-name"))
    return styles


def _rows(holder: Element, depth: int = 0) -> Iterator[tuple[Element, int]]:
    """Each row with how deep it is in the sheet's grouping."""
    for child in holder.children:
        if child.tag == "table:table-row":
            yield child, depth
        elif child.tag in ("table:table-row-group", "table:table-header-rows", "table:table-rows"):
            yield from _rows(child, depth + (child.tag == "table:table-row-group"))


def _text(cell: Element) -> str:
    """Without the cell's comment."""
    return "\n".join(_inner_text(child) for child in cell.children if child.tag == "text:p")


def _inner_text(element: Element) -> str:
    if element.tag == "text:s":  # a run of spaces, whose count must not decide how much memory is used
        return " " * min(_count(element, "text:c"), 100)
    if mark := {"text:tab": "\t", "text:line-break": "\n"}.get(element.tag):
        return mark
    return (element.text or "") + "".join(_inner_text(child) + (child.tail or "") for child in element.children)


def _value(cell: Element, text: str) -> Value:
    kind = _attribute(cell, "office:value-type")
    has_formula = bool(_attribute(cell, "table:formula"))
    try:
        if has_formula and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:[0-9]+", text):
            return Unreadable(f"the cell shows the error {text[:20]!r}; mend its formula")
        if kind in ("float", "percentage", "currency"):
            # The text is the number as it is shown, with any unit that its format adds.
            words = "%" if kind == "percentage" else _NOT_SHOWN_WORDS.sub("", text[:100]).strip().lower()
            currency = currency_in(_attribute(cell, "office:currency")) or currency_in(text[:100])
            return number_value(float(_attribute(cell, "office:value")), currency, words)
        if kind == "date":
            return moment_value(datetime.fromisoformat(_attribute(cell, "office:date-value")))
        if kind == "time":
            return hours_value(Duration.decode(_attribute(cell, "office:time-value")).total_seconds() / 60)
    except (ValueError, OverflowError):
        return Unreadable(f"the cell holds no valid {'number' if kind == 'float' else kind}; type it again")
    if kind == "boolean":
        return "TRUE" if _attribute(cell, "office:boolean-value") == "true" else "FALSE"
    if has_formula and not kind and not cell.children:
        return Unreadable("a formula without a stored result; recalculate the workbook in a spreadsheet and save it")
    return tidy(text)
