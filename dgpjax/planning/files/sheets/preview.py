"""How a sheet would be read, as data, so that a page can let its owner choose the tab, columns and date order."""

from pathlib import Path
from typing import NamedTuple

from dgpjax.planning.files.sheets.cells.dates import Dates, ends_of
from dgpjax.planning.files.sheets.date_order import date_samples
from dgpjax.planning.files.sheets.grids.grid import Doubt, Unreadable, Value, column_letters, text_of
from dgpjax.planning.files.sheets.headers.kinds import DATE_FIELDS, TASKS
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.source import grid_of, holds_sheets, is_workbook, open_workbook, task_sheet
from dgpjax.planning.findings import CellError, Findings
from dgpjax.planning.options import Options

_ROWS, _COLUMNS, _CHARACTERS = 12, 60, 80


class Preview(NamedTuple):
    """Columns go by their letters, which --column takes as well as headers."""

    tabs: tuple[str, ...]
    """Empty for a CSV file."""
    tab: str
    header_row: int
    headers: dict[str, str]
    rows: tuple[dict[str, str], ...]
    """The first rows under the header."""
    fields: tuple[str, ...]
    """All that --column takes for a task list."""
    columns: dict[str, str]
    """The column of each field that has one."""
    missing: tuple[str, ...]
    """The fields for which the sheet is refused, because they have no column or two."""
    guesses: dict[str, str]
    """The likeliest columns to make up for those."""
    ambiguous_date: str
    """A date that can be read in two ways, if nothing settles the order of day and month."""

    @property
    def in_doubt(self) -> bool:
        return bool(self.missing or self.ambiguous_date)


def preview(path: Path, options: Options) -> Preview | None:
    """None if the file is no sheet. One whose cells cannot be read at all is refused."""
    if not (path.is_file() and holds_sheets(path)):
        return None
    findings = Findings()
    tabs, tab = [], ""
    if is_workbook(path):
        book = open_workbook(path)
        tabs, tab = book.titles, task_sheet(book, path, options, findings)
        grid = book.grid(tab)
    else:
        grid = grid_of(path, TASKS, options, findings)
    table = Table(grid, TASKS, options.column, findings, strict=False)
    first = table.rows[:_ROWS]
    shown = sorted({*table.headers, *(index for row in first for index in row.cells)})[:_COLUMNS]
    return Preview(
        tuple(tabs),
        tab,
        table.header_row,
        {column_letters(index): table.headers.get(index, "") for index in shown},
        tuple({column_letters(index): _text(row.cells.get(index, "")) for index in shown} for row in first),
        tuple(TASKS.headers),
        {field: column_letters(indices[0]) for field, indices in table.columns.items()},
        (*(group[0] for group in table.missing), *table.rivals),
        {field: column_letters(index) for field, index in table.guesses.items()},
        _ambiguous_date(table, options),
    )


def _text(value: Value) -> str:
    return "?" if isinstance(value, Unreadable) else text_of(value)[:_CHARACTERS]


def _ambiguous_date(table: Table, options: Options) -> str:
    dates = Dates(options.date_order, date_samples([table], options))
    guessed = [row.cells[index] for index in table.guesses.values() for row in table.rows if index in row.cells]
    for value in (*table.values(*DATE_FIELDS, "dates"), *guessed):
        for end in ends_of(value):
            try:
                dates.read(end)
            except Doubt:
                return text_of(end)
            except CellError:
                continue
    return ""
