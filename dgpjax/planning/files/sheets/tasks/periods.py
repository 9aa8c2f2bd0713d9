"""Starts and ends that are numbered from the project's first day: "3", "Week 3", "M12"."""

import re
from datetime import date, timedelta

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.units import Unit, unit_in, unit_of
from dgpjax.planning.files.sheets.grids.grid import Doubt, Unreadable, Value, text_of
from dgpjax.planning.files.sheets.headers.contents import PERIOD
from dgpjax.planning.files.sheets.headers.table import Row, Table
from dgpjax.planning.files.sheets.tasks.counting import Week, shifted
from dgpjax.planning.findings import CellError


class Periods:
    """The first is number 1, and the end is included. Where a task starts at 0, they are points in time instead."""

    def __init__(self, table: Table, start: date | None, week: Week) -> None:
        self._table, self._start, self._week = table, start, week
        firsts = [text_of(value) for value in table.values("first_period") if not isinstance(value, Unreadable)]
        self._from_zero = any(re.fullmatch(r"\D*0", text) for text in firsts)
        self._unit = unit_in(table.header("first_period")) or unit_in(table.header("last_period"))

    def dates(self, row: Row) -> tuple[date | None, date | None]:
        return row.attempt("first_period", self._first_day, None), row.attempt("last_period", self._last_day, None)

    def _first_day(self, value: Value) -> date:
        return shifted(self._after(value, 0 if self._from_zero else -1), 1, self._week, 1)

    def _last_day(self, value: Value) -> date:
        return shifted(self._after(value, 0) - timedelta(1), 1, self._week, -1)

    def _after(self, value: Value, more: int) -> date:
        """The day that follows this many periods, and `more`."""
        if not (match := re.fullmatch(PERIOD, text_of(value))):
            raise CellError(f"{shown(text_of(value))} is not the number of a day, week or month")
        if self._start is None:
            raise Doubt(f"{shown(match[0])} counts from the first day; pass that, like --start 2027-01-04")
        count = int(match[2]) + more
        unit = (Unit("month") if match[1] in ("M", "m") else unit_of(match[1] or "")) or self._unit
        if unit is None or unit.name not in ("day", "week", "month"):
            self._table.findings.alteration(
                f"The numbered starts and ends of {self._table.place} are read as working days; "
                "a header such as 'Start week' or 'Start month' says otherwise"
            )
        elif unit.name == "week":
            return self._start + timedelta(7 * count)
        elif unit.name == "month":
            years, month = divmod(self._start.month - 1 + count, 12)
            return date(self._start.year + years, month + 1, min(self._start.day, 28))
        return shifted(self._start, count + 1, self._week, 1)
