"""A sheet's cells, before their meaning is known."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from dgpjax.model.errors import InputError
from dgpjax.planning.findings import CellError

MAX_ROWS = 100_000
MAX_CELLS = 1_000_000
MAX_CELL_LENGTH = 32_767

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u200b\u2060\ufeff\ufffe\uffff]")


class Number(NamedTuple):
    """A workbook's number, with the currency sign of its format."""

    value: Decimal
    currency: str = ""


class Unreadable(NamedTuple):
    """A cell that is a fault only if its column is used."""

    reason: str


Value = str | Number | date | Unreadable


@dataclass
class Grid:
    """The cells that are not empty, by row number from 1 and column number from 0."""

    place: str
    delimiter: str | None = None
    rows: dict[int, dict[int, Value]] = field(default_factory=dict)
    _cell_count: int = 0

    def put(self, row: int, column: int, value: Value) -> None:
        if isinstance(value, str) and len(value) > MAX_CELL_LENGTH:
            value = Unreadable(f"the text is longer than {MAX_CELL_LENGTH:,} characters; shorten it")
        if value == "":
            return
        self.rows.setdefault(row, {})[column] = value
        self._cell_count += 1
        if len(self.rows) > MAX_ROWS or self._cell_count > MAX_CELLS:
            raise InputError(
                f"{self.place}: past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; "
                "delete what the plan does not need"
            )


def tidy(text: str) -> str:
    """Without what cannot be seen in a spreadsheet, so that names that look alike are alike."""
    if len(text) > MAX_CELL_LENGTH:
        return text
    lines = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).splitlines()
    return "\n".join(filter(None, (" ".join(line.split()) for line in lines)))


def text_of(value: Value) -> str:
    if isinstance(value, Unreadable):
        raise CellError(value.reason)
    if isinstance(value, Number):
        return f"{value.value.normalize():f}"
    return value if isinstance(value, str) else value.isoformat()


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
