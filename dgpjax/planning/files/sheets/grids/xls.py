"""The cells of an .xls workbook, the format of Excel 97 to 2003, through xlrd."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import xlrd

from dgpjax.model.errors import InputError
from dgpjax.planning.files.sheets.grids.grid import Grid, Look, Unreadable, Value, indent_of, tidy
from dgpjax.planning.files.sheets.grids.xlsx import (
    BUILT_IN_FORMATS,
    SPACES_AN_INDENT,
    NumberFormat,
    Style,
    epoch,
    formatted,
    number_format,
)


class XlsWorkbook:
    def __init__(self, content: bytes, place: str) -> None:
        self._place = place
        with self._reading():
            # Ragged rows keep one far cell from filling the memory with empty ones.
            self._book = book = xlrd.open_workbook(
                file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
            self._sheets = {tidy(sheet.name): sheet for sheet in book.sheets()}
            self._styles = [self._style(record) for record in book.xf_list]
        self.titles = list(self._sheets)
        self.hidden = {title for title, sheet in self._sheets.items() if sheet.visibility}
        # xlrd calls the sheet that is shown on opening the visible one. Some programs only mark it as selected.
        shown = {title: (sheet.sheet_visible, sheet.sheet_selected) for title, sheet in self._sheets.items()}
        self.active = max(shown, key=shown.__getitem__, default="")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception:  # on a damaged file, xlrd raises whatever its parsing runs into
            raise InputError(
                f"{self._place}: it has a password, is damaged, or is not a workbook; "
                "open it in a spreadsheet and save it again, with no password"
            ) from None

    def _style(self, record: Any) -> Style:
        code = self._book.format_map.get(record.format_key)
        shown_as = BUILT_IN_FORMATS.get(record.format_key)
        if shown_as is None:
            # The currency of a built-in format is that of whichever computer opens the file.
            is_custom = code and code.format_str and record.format_key >= 164
            shown_as = number_format(code.format_str) if is_custom else NumberFormat()
        fonts = self._book.font_list
        is_bold = record.font_index < len(fonts) and fonts[record.font_index].weight >= 700
        return Style(shown_as, Look(SPACES_AN_INDENT * record.alignment.indent_level, is_bold))

    def grid(self, title: str, most_rows: int | None = None) -> Grid:
        grid, sheet = Grid(f"{self._place}, sheet {title}"), self._sheets[title]
        with self._reading():
            for row in range(sheet.nrows):
                for column, cell in enumerate(sheet.row(row)):
                    if cell.ctype not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                        grid.put(row + 1, column, *self._cell(cell))
                if row + 1 in grid.rows and row in sheet.rowinfo_map and sheet.rowinfo_map[row].outline_level:
                    grid.groups[row + 1] = sheet.rowinfo_map[row].outline_level
                if len(grid.rows) == most_rows:
                    break
            grid.fill_down((top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells)
        return grid

    def _cell(self, cell: Any) -> tuple[Value, Look | None]:
        style = self._styles[cell.xf_index]
        if cell.ctype == xlrd.XL_CELL_TEXT:
            return tidy(cell.value), style.look._replace(indent=style.look.indent + indent_of(cell.value))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE", None
        if cell.ctype == xlrd.XL_CELL_ERROR:
            error = xlrd.error_text_from_code.get(cell.value, "#N/A")
            return Unreadable(f"the cell shows the error {error!r}; mend its formula"), None
        return formatted(cell.value, style.number_format, epoch(self._book.datemode == 1)), None
