"""A grid with its header found, whose cells report their own place when they are at fault."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.numbers import Numbers
from dgpjax.planning.files.sheets.cells.words import key
from dgpjax.planning.files.sheets.grids.grid import Doubt, Grid, Look, Value, column_letters
from dgpjax.planning.files.sheets.headers.body import body_of
from dgpjax.planning.files.sheets.headers.columns import (
    choose_columns,
    flag,
    guess_missing,
    likely_field,
    named_columns,
)
from dgpjax.planning.files.sheets.headers.header_row import Header, find_header
from dgpjax.planning.files.sheets.headers.matching import SheetKind
from dgpjax.planning.findings import CellError, Findings, listed

T = TypeVar("T")

_DASHES = ("-", "–", "—", "--")
_NOTHING = (*_DASHES, "na", "n/a", "none", "nv", "nc", "nod", "nd", "нд", "null", "nan")
_FREE_TEXT = ("id", "name", "person", "people", "team", "predecessors", "successors", "what")
_SAMPLED_CELLS = 200
_PLAIN = Look()


def header_of(grid: Grid, kind: SheetKind, flags: Sequence[str]) -> Header:
    named = {key(header): field for field, header in named_columns(flags, kind).items() if len(header) > 1}

    def fields_of(cell: object) -> set[str]:
        if isinstance(cell, str) and named and key(cell) in named:
            return {named[key(cell)]}
        return {meaning.field for meaning in kind.meanings(cell)}

    return find_header(grid, fields_of, kind.required)


class Table:
    """`flags` are those of --column. A table that is not `strict` passes over what it can, with a warning."""

    def __init__(self, grid: Grid, kind: SheetKind, flags: Sequence[str], findings: Findings, strict: bool) -> None:
        self.grid, self.kind, self.findings, self.strict = grid, kind, findings, strict
        self.place = grid.place
        self.flags_asked_for: set[str] = set()
        self.named = named_columns(flags, kind)
        header = header_of(grid, kind, flags)
        self.header_row, self.headers = header.row, header.texts
        self._header_place = f"{self.place}, row {self.header_row}"
        self.rows = [Row(self, number, cells) for number, cells in body_of(grid, header, kind, findings).items()]
        self._samples: dict[int, list[Value]] = {}
        for row in self.rows:
            for index, value in row.cells.items():
                if not _is_blank(value) and len(sample := self._samples.setdefault(index, [])) < _SAMPLED_CELLS:
                    sample.append(value)
        self.columns, self.rivals = choose_columns(kind, self.headers, self._samples, self.named, self._header_place)
        given = self.columns.keys() | (self.named.keys() & {"duration"})
        self.missing = [group for group in kind.required if given.isdisjoint(group)]
        self.guesses = guess_missing(kind, self.missing, self.headers, self.unused(), self.columns)

    def checked(self) -> "Table":
        """Refuses a table that lacks a column which it needs, or whose rows do not fit its header."""
        for field, (first, second) in self.rivals.items():
            raise InputError(
                f"{self._header_place}: columns {column_letters(first)} and {column_letters(second)} both give the "
                f"{field}; choose one, like {self.flag(field, first)}"
            )
        if self.missing:
            self._refuse(self._header_place)
        if self.grid.delimiter:
            self._check_widths()
        return self

    def _refuse(self, place: str) -> None:
        missing, guesses = self.missing, self.guesses
        found = f"the headers are {listed(map(shown, self.headers.values()))}" if self.headers else "it is empty"
        flags = [self.flag(field, index) for field, index in guesses.items()]
        if any(header[:1].isdigit() for header in list(self.headers.values())[:4]) and not self.columns:
            remedy = f"start with a row of headers, such as {', '.join(group[0] for group in self.kind.required)}"
        elif missing[-1][0] == "duration" and not guesses.keys() & {"duration", "finish"}:
            remedy = f"add one, or give each task a day with {' '.join([*flags, self.flag('duration')])}"
        else:
            remedy = f"if this guess is right, add {' '.join(flags)}" if flags else "add one"
        raise InputError(
            f"{place}: there is no {listed((g[0] for g in missing), last='or')} column ({found}); {remedy}"
        )

    def _check_widths(self) -> None:
        last, widths = max(self.headers), self.grid.widths
        spills = any(last in self.columns.get(field, ()) for field in ("predecessors", "successors", "team"))
        for row in self.rows:
            if (beyond := max(row.cells)) > last and (self.strict or spills):
                self.findings.fault(
                    f"{row.place}, column {column_letters(beyond)}",
                    f"a cell has no header; put quotes around a value that holds {self.grid.delimiter!r}, "
                    "or add a header",
                )
            elif beyond > last:
                self.findings.alteration(
                    f"Rows of {self.place} have more cells than headers, so their cells may be in the wrong columns",
                    str(row.number),
                )
        if self.grid.ends_within_a_line and len(self.rows) > 2 and (final := self.rows[-1]).number == max(widths):
            full = widths[self.header_row]
            if widths[final.number] < full <= min(widths[row.number] for row in self.rows[:-1]):
                problem = "the file ends in the middle of this row, so it seems cut off"
                if self.strict:
                    self.findings.alteration(f"{final.place}: {problem}")
                else:
                    self.findings.fault(final.place, f"{problem}; copy it again, or end the row with a line break")

    def unused(self) -> dict[int, list[Value]]:
        """Some cells of each column that has any and fills no field."""
        used = {index for indices in self.columns.values() for index in indices}
        return {index: values for index, values in sorted(self._samples.items()) if index not in used}

    def report_unused(self, is_task: Callable[[str], bool] = lambda _: False) -> None:
        for index, values in self.unused().items():
            header = self.headers.get(index, f"column {column_letters(index)}")
            likely = likely_field(self.kind, header, values, is_task)
            if likely and likely[0] not in self.named and not self.has_text_twin(header):
                self.findings.notice(
                    f"The column {shown(header)} of {self.place} seems to hold {likely[1]}, but is not used; "
                    f"if it should be, add {self.flag(likely[0], index)}"
                )
            else:
                self.findings.notice(f"Columns of {self.place} that are not used", header)

    def has_text_twin(self, header: str) -> bool:
        """ClickUp writes each time twice: in milliseconds, and under the same header with "Text" added."""
        keys = {key(text) for text in self.headers.values()}
        return f"{key(header)}text" in keys or (key(header).endswith("text") and key(header)[:-4] in keys)

    def flag(self, field: str, index: int | None = None) -> str:
        return flag(self.kind, field, self.headers, index)

    def has(self, *fields: str) -> bool:
        """Whether one of these has a column with something in it."""
        return any(index in self._samples for field in fields for index in self.columns.get(field, ()))

    def header(self, field: str) -> str:
        return self.headers.get(self.columns[field][0], field) if field in self.columns else field

    def values(self, *fields: str) -> Iterator[Value]:
        return (value for field in fields if field in self.columns for row in self.rows for value in row.values(field))

    def numbers(self, week: int, *fields: str) -> Numbers:
        return Numbers(week, self.values(*fields), comma_delimited=self.grid.delimiter == ",")


def _is_blank(value: Value, blanks: tuple[str, ...] = _NOTHING) -> bool:
    return isinstance(value, str) and len(value) < 5 and value.lower() in blanks


@dataclass(frozen=True)
class Row:
    table: Table
    number: int
    cells: dict[int, Value]

    @property
    def place(self) -> str:
        return f"{self.table.place}, row {self.number}"

    def values(self, field: str) -> list[Value]:
        blanks = _DASHES if field in _FREE_TEXT else _NOTHING
        found = (self.cells.get(index) for index in self.table.columns.get(field, ()))
        return [value for value in found if value is not None and not _is_blank(value, blanks)]

    def value(self, field: str) -> Value | None:
        for index in self.table.columns.get(field, ()):
            value = self.cells.get(index)
            if value is not None and not _is_blank(value, _DASHES if field in _FREE_TEXT else _NOTHING):
                return value
        return None

    def look(self, field: str) -> Look:
        return self.table.grid.looks.get((self.number, self.table.columns.get(field, [-1])[0]), _PLAIN)

    def read(self, field: str, parse: Callable[[Value], T], default: T, if_empty: str | None = None) -> T:
        """`default` for an empty or faulty cell. With the remedy `if_empty`, an empty cell is a fault."""
        value = self.value(field)
        try:
            if value is not None:
                return parse(value)
            if if_empty:
                raise CellError(f"the cell is empty; {if_empty}")
        except CellError as error:
            self.fault(field, str(error))
        return default

    def attempt(self, field: str, parse: Callable[[Value], T], default: T) -> T:
        """As `read`, but a cell that cannot be read is left out with a warning."""
        value = self.value(field)
        try:
            return default if value is None else parse(value)
        except CellError as error:
            self.pass_over(field, error)
            return default

    def pass_over(self, field: str, error: CellError, unless_strict: bool = False) -> None:
        if isinstance(error, Doubt):
            # One flag settles a whole column, and is asked for once.
            remedy = str(error).rpartition("; ")[2]
            if "--" not in remedy or remedy not in self.table.flags_asked_for:
                self.fault(field, str(error))
            self.table.flags_asked_for.add(remedy)
        elif unless_strict and self.table.strict:
            self.fault(field, str(error))
        else:
            self.table.findings.alteration(
                f"In the column {shown(self.table.header(field))} of {self.table.place}, the plan goes without",
                f"row {self.number} ({str(error).partition('; ')[0]})",
            )

    def fault(self, field: str, message: str) -> None:
        indices = self.table.columns.get(field)
        cell = f", column {column_letters(indices[0])} ({self.table.header(field)})" if indices else ""
        self.table.findings.fault(self.place + cell, message)
