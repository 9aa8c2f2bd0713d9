"""What the planner says on the command line, as typed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TypeVar

from dgpjax.model.settings import flag
from dgpjax.planning.files.sheets.cells.dates import weekdays
from dgpjax.planning.files.sheets.cells.numbers import Numbers
from dgpjax.planning.files.sheets.grids.grid import tidy
from dgpjax.planning.findings import CellError, Findings
from dgpjax.planning.project.calendars import MONDAY_TO_FRIDAY
from dgpjax.planning.project.work_time import WorkTime, morning

T = TypeVar("T")


@dataclass(frozen=True)
class Options:
    start: str | None = None
    deadline: str | None = None
    overhead: str | None = None
    workdays: str | None = None
    date_order: str | None = None
    pausable: bool = False
    today: str | None = None
    reassign: bool = False
    ignore_dates: bool = False
    people: Path | None = None
    bookings: Path | None = None
    holidays: str | None = None
    edits: Path | None = None
    column: Sequence[str] = ()
    """Each as FIELD=HEADER."""
    encoding: str | None = None
    sheet: str | None = None
    classic: bool = False
    project_name: str | None = None
    """--project: the one to plan, where a file holds several."""
    hire: bool = False
    risk: bool = False
    confidence: str | None = None
    spread: str | None = None
    distribution: str | None = None
    correlation: str | None = None
    futures: int | None = None

    def read(self, option: str, parse: Callable[[str], T], default: T, findings: Findings) -> T:
        """`default` where the option is absent or at fault."""
        text = getattr(self, option)
        try:
            return default if text is None else parse(tidy(text))
        except CellError as error:
            findings.fault(f"--{option}", str(error))
            return default

    def read_workdays(self, findings: Findings) -> frozenset[int]:
        days = self.read("workdays", weekdays, MONDAY_TO_FRIDAY, findings)
        if not days:
            findings.fault("--workdays", "no day is named; write it like Mon-Fri")
        return days or MONDAY_TO_FRIDAY

    def read_overhead(self, default: float | None, week: int, findings: Findings) -> float | None:
        """None stands for the sum of all rates, as in a problem."""

        def parse(text: str) -> float | None:
            return None if text.lower() == "pool" else float(Numbers(week).money(text, "day"))

        return self.read("overhead", parse, default, findings)

    def refuse(self, options: Iterable[str], reason: str, findings: Findings) -> None:
        """A flag that would do nothing is a fault."""
        for option in options:
            if getattr(self, option):
                findings.fault(flag(option), f"it does not apply, since {reason}; leave it out")

    @staticmethod
    def check_deadline(deadline: date, start: datetime, time: WorkTime, findings: Findings) -> None:
        if deadline < (first := time.start_after(start).date()):
            findings.fault("--deadline", f"{deadline} is before the first working day, {first}; give a later date")
        elif not time.hours_on(deadline):
            last = time.finish_after(morning(deadline)).date()
            findings.notice(f"The deadline, {deadline}, is not a working day, so the work must end by {last}")

    @staticmethod
    def notice_start(start: date, time: WorkTime, findings: Findings) -> None:
        if start != (first := time.start_after(morning(start)).date()):
            findings.notice(f"The start, {start}, is not a working day, so the work begins on {first}")
