"""A grid with its header found, whose cells report their own place when they are at fault."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.findings import CellError, Findings, listed
from dgpjax.planning.sheets.columns import HEADER_SEARCH_ROWS, MAX_HEADER_LENGTH, SheetKind
from dgpjax.planning.sheets.grid import Grid, Unreadable, Value, column_letters, text_of
from dgpjax.planning.sheets.numbers import Numbers

T = TypeVar("T")

_NOTHING = ("-", "–", "—", "na", "n/a", "none")
_FREE_TEXT = ("id", "name", "person", "people", "predecessors", "what")


class Table:
    def __init__(self, grid: Grid, kind: SheetKind, findings: Findings) -> None:
        self.place = grid.place
        self.findings = findings
        self._delimiter = grid.delimiter
        rows = sorted(grid.rows.items())
        header_row, header = max(
            islice(rows, HEADER_SEARCH_ROWS), key=lambda row: _likeness(row[1], kind), default=(1, {})
        )
        self._headers = {
            index: "?" if isinstance(cell, Unreadable) else text_of(cell)[:MAX_HEADER_LENGTH].replace("\n", " ")
            for index, cell in sorted(header.items())
        }
        self.columns = self._find_columns(kind, header_row)
        body = [Row(self, number, cells) for number, cells in rows if number > header_row and cells != header]
        self._list_unused(body)
        # MS Project numbers its empty rows.
        used = {index for column, index in self.columns.items() if column != "id"}
        self.rows = [row for row in body if not used.isdisjoint(row.cells)]
        for row in body:
            if used.isdisjoint(row.cells) and row.cells.keys() != {self.columns.get("id")}:
                findings.notice(f"Rows of {self.place} with nothing in a used column are ignored", str(row.number))

    def _find_columns(self, kind: SheetKind, header_row: int) -> dict[str, int]:
        place = f"{self.place}, row {header_row}"
        matches = sorted((match, index) for index, text in self._headers.items() if (match := kind.column(text)))
        columns: dict[str, int] = {}
        ranks: dict[str, int] = {}
        for (column, rank), index in matches:
            if ranks.get(column) == rank:
                both = f"{column_letters(columns[column])} and {column_letters(index)}"
                self.findings.fault(place, f"columns {both} both give the {column}; rename or delete one")
            ranks.setdefault(column, rank)
            columns.setdefault(column, index)
        if missing := [column for column in kind.required if column not in columns]:
            found = f"the headers are {listed(map(shown, self._headers.values()))}" if self._headers else "it is empty"
            raise InputError(
                f"{place}: there is no {listed(missing, last='or')} column ({found}); "
                f"start with a row of headers from: {', '.join(kind.headers)}"
            )
        return columns

    def _list_unused(self, body: list["Row"]) -> None:
        last = max(self._headers)
        filled: set[int] = set()
        for row in body:
            if self._delimiter and max(row.cells) > last:
                self.findings.fault(
                    f"{row.place}, column {column_letters(max(row.cells))}",
                    f"a cell has no header; put quotes around a value that holds {self._delimiter!r}, or add a header",
                )
            filled.update(row.cells)
        for index in sorted((filled | self._headers.keys()) - set(self.columns.values())):
            name = self._headers.get(index, f"column {column_letters(index)}")
            self.findings.notice(f"Columns of {self.place} that are not used", name)

    def header(self, column: str) -> str:
        return self._headers[self.columns[column]] if column in self.columns else column

    def values(self, *columns: str) -> Iterator[Value]:
        return (value for row in self.rows for column in columns if (value := row.value(column)) is not None)

    def unused_values(self, *words: str) -> Iterator[Value]:
        """The cells of the unused columns that have one of `words` in their header."""
        unused = self._headers.keys() - self.columns.values()
        chosen = {index for index in unused if any(word in self._headers[index].lower() for word in words)}
        return (value for row in self.rows for index, value in row.cells.items() if index in chosen)

    def numbers(self, week: int, *columns: str) -> Numbers:
        return Numbers(week, self.values(*columns), comma_delimited=self._delimiter == ",")


def _likeness(cells: dict[int, Value], kind: SheetKind) -> tuple[bool, int, bool]:
    columns = {match[0] for cell in cells.values() if (match := kind.column(cell))}
    return columns.issuperset(kind.required), len(columns), len(cells) > 1


@dataclass(frozen=True)
class Row:
    table: Table
    number: int
    cells: dict[int, Value]

    @property
    def place(self) -> str:
        return f"{self.table.place}, row {self.number}"

    def value(self, column: str) -> Value | None:
        value = self.cells.get(self.table.columns.get(column, -1))
        blanks = _NOTHING[:3] if column in _FREE_TEXT else _NOTHING
        return None if isinstance(value, str) and value.lower() in blanks else value

    def read(self, column: str, parse: Callable[[Value], T], default: T, if_empty: str | None = None) -> T:
        """`default` for an empty or faulty cell. With the remedy `if_empty`, an empty cell is a fault."""
        value = self.value(column)
        try:
            if value is not None:
                return parse(value)
            if if_empty:
                raise CellError(f"the cell is empty; {if_empty}")
        except CellError as error:
            self.fault(column, str(error))
        return default

    def fault(self, column: str, message: str) -> None:
        index = self.table.columns.get(column)
        cell = "" if index is None else f", column {column_letters(index)} ({self.table.header(column)})"
        self.table.findings.fault(self.place + cell, message)
