"""A sheet's cells, before their meaning is known."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple, Protocol

from dgpjax.model.errors import InputError
from dgpjax.planning.findings import CellError

MAX_ROWS = 100_000
MAX_CELLS = 1_000_000
MAX_CELL_LENGTH = 32_767
HEADER_SEARCH_ROWS = 50

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u200b\u2060\ufeff\ufffe\uffff]")


class Doubt(CellError):
    """A cell that can mean two things. It is never passed over, since a flag or a small change settles it."""


class Number(NamedTuple):
    """A workbook's number, with the currency and the words that its format shows."""

    value: Decimal
    currency: str = ""
    words: str = ""


class Unreadable(NamedTuple):
    """A cell that is a fault only if its column is used."""

    reason: str


Value = str | Number | date | Unreadable
"""A date with a time of day is a `datetime`."""


class Look(NamedTuple):
    """How a text is set, which may show an outline. The indent is in spaces."""

    indent: int = 0
    bold: bool = False


@dataclass
class Grid:
    """The cells that are not empty, by row number from 1 and column number from 0."""

    place: str
    delimiter: str | None = None
    rows: dict[int, dict[int, Value]] = field(default_factory=dict)
    looks: dict[tuple[int, int], Look] = field(default_factory=dict)
    groups: dict[int, int] = field(default_factory=dict)
    """How deep each row is in the workbook's own grouping."""
    widths: dict[int, int] = field(default_factory=dict)
    """The fields in each row of a CSV file, empty ones too."""
    ends_within_a_line: bool = False
    _cell_count: int = 0

    def put(self, row: int, column: int, value: Value, look: Look | None = None) -> None:
        if isinstance(value, str) and len(value) > MAX_CELL_LENGTH:
            value = Unreadable(f"the text is longer than {MAX_CELL_LENGTH:,} characters; shorten it")
        if value == "":
            return
        self.rows.setdefault(row, {})[column] = value
        if look and any(look):
            self.looks[row, column] = look
        self._cell_count += 1
        if len(self.rows) > MAX_ROWS or self._cell_count > MAX_CELLS:
            raise InputError(
                f"{self.place}: past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; "
                "delete what the plan does not need"
            )

    def fill_down(self, merged: Iterable[tuple[int, int, int]]) -> None:
        """A cell merged over several rows holds for each of them. Each is given as (first row, last row, column)."""
        budget = MAX_CELLS
        for top, bottom, column in merged:
            value = self.rows.get(top, {}).get(column, "")
            if (budget := budget - max(0, bottom - top)) < 0:
                raise InputError(f"{self.place}: past the limit of {MAX_CELLS:,} merged cells; unmerge them")
            for row in range(top + 1, bottom + 1):
                if row in self.rows:
                    self.put(row, column, value)

    def split_off(self, first: int) -> "Grid":
        """Move the rows from `first` on to a grid of their own."""
        rows = {number: self.rows.pop(number) for number in sorted(self.rows) if number >= first}
        return Grid(self.place, self.delimiter, rows, widths=self.widths)


class Workbook(Protocol):
    titles: list[str]
    hidden: set[str]
    active: str
    """The title of the sheet that was open when it was saved."""

    def grid(self, title: str, most_rows: int | None = None) -> Grid: ...


def number_value(number: float, currency: str = "", words: str = "") -> Value:
    if not abs(number) < 1e20:
        return Unreadable("the number is too large; correct it")
    # A spreadsheet shows 15 digits, which hides the error in 0.1 + 0.2.
    return Number(Decimal(f"{round(number, 15):.15g}"), currency, words)


def moment_value(moment: datetime) -> Value:
    """To the nearest minute of the same day, and a plain date at midnight."""
    later = moment + timedelta(seconds=30 * ((moment.hour, moment.minute) < (23, 59)))
    return later.replace(second=0, microsecond=0, tzinfo=None) if later.hour or later.minute else moment.date()


def hours_value(minutes: float) -> Value:
    """A time of day or a length of time, as in "13:30"."""
    return "{}:{:02}".format(*divmod(round(minutes), 60))


def tidy(text: str) -> str:
    """Without what cannot be seen in a spreadsheet, so that names that look alike are alike."""
    if len(text) > MAX_CELL_LENGTH or (text.isascii() and text.isalnum()):
        return text
    lines = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).splitlines()
    return "\n".join(filter(None, (" ".join(line.split()) for line in lines)))


def indent_of(text: str) -> int:
    return len(text[: len(text) - len(text.lstrip())].replace("\t", "    ").replace("\u3000", "  "))


def text_of(value: Value) -> str:
    if isinstance(value, Unreadable):
        raise CellError(value.reason)
    if isinstance(value, Number):
        return f"{value.value.normalize():f}"
    return value if isinstance(value, str) else str(value)


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
