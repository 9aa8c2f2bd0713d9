"""Each task's length, from its duration, its dates or its effort, and the week in which they count."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise

from dgpjax.model.problem import merged
from dgpjax.planning.files.sheets.cells.numbers import Length
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.tasks.counting import (
    EVERY_DAY,
    WEEKS,
    Counting,
    Week,
    counting_of,
    days_between,
    hand_over,
    reconcile,
    shifted,
    take_as_effort,
    week_of,
)
from dgpjax.planning.files.sheets.tasks.entries import Entry
from dgpjax.planning.findings import CellError
from dgpjax.planning.project.project import Booking

_ONE_DAY = Length(Fraction(1))
_LONGEST_PAUSE = timedelta(366)


def settle_times(
    entries: list[Entry], table: Table, week: Week, is_given: bool, bookings: Sequence[Booking]
) -> tuple[Week, list[Booking]]:
    """The project's week, which is `week` if that `is_given`, and the other days on which the sheet has work."""
    tasks = [entry for entry in entries if not entry.is_summary and entry.active]
    _end_at_due_dates(tasks, week, table)
    timed = [e for e in tasks if e.start and e.finish and e.length and any(e.length[:2]) and not e.length.elapsed]
    holidays = _holidays(bookings) if timed else ()
    counting = counting_of(timed, week, holidays)
    if timed and counting is None and not table.strict:
        take_as_effort(timed, week, table)
        timed = []
    usual = week
    if not is_given and counting and not counting.in_weeks:
        week = counting.week
    elif not is_given and (counting or not timed):
        week = week_of(tasks, week)
    if week != usual:
        why = "durations count" if counting and not counting.in_weeks else "dates fall on"
        table.findings.notice(
            f"The {why} other days than {WEEKS[usual]} in {table.place}, so the working week is {WEEKS[week]}; "
            f"--workdays {WEEKS[usual]} keeps to the usual one"
        )
    reconcile(tasks, timed, counting, Counting(week, holidays=holidays), table)
    hand_over(tasks, week, table)
    for entry in tasks:
        _take_actual_dates(entry, week)
        _fill_in(entry, week, table)
        _share_effort(entry, week)
    _notice_stray_dates(tasks, table)
    return week, [] if is_given else _opened_days(tasks, week, table)


def _end_at_due_dates(tasks: list[Entry], week: Week, table: Table) -> None:
    """In Google's template the due date ends the bar, and the duration is only the days from the start to it."""
    if table.has("finish") or table.strict:
        return
    due = [
        entry for entry in tasks if entry.start and entry.deadline and entry.length and entry.deadline >= entry.start
    ]
    bars = [replace(entry, finish=entry.deadline) for entry in due if entry.length and any(entry.length[:2])]
    counting = counting_of(bars, week, ())
    if counting and counting != Counting(week) and not counting.in_weeks and len(bars) > 2:
        table.findings.notice(f"In {table.place}, the durations run to the due dates, which are read as the finishes")
        for entry in due:
            entry.finish, entry.deadline = entry.deadline, None


def _holidays(bookings: Sequence[Booking]) -> tuple[date, ...]:
    spans = [(b.first.toordinal(), b.last.toordinal() + 1) for b in bookings if b.person is None and not b.working]
    return tuple(date.fromordinal(day) for start, end in merged(spans) for day in range(start, end))


def planned_days(entry: Entry, week: Week) -> Fraction | None:
    if entry.length is not None:
        return entry.length.in_days(len(week))
    if entry.start and entry.finish:
        return Fraction(max(1, days_between(entry.start, entry.finish, week)))
    return None


def _take_actual_dates(entry: Entry, week: Week) -> None:
    start, finish = entry.actual_start, entry.actual_finish
    if start and finish and finish < start:
        entry.row.pass_over("actual_finish", CellError(f"{finish} is before the actual start"))
        finish = entry.actual_finish = None
    if finish:
        entry.start, entry.finish = start or (entry.start if entry.start and entry.start <= finish else None), finish
    elif start and start != entry.start:
        if entry.length is None and (days := planned_days(entry, week)):
            entry.length = Length(days)
        entry.start, entry.finish = start, None


def _fill_in(entry: Entry, week: Week, table: Table) -> None:
    if entry.length is None and not (entry.start and entry.finish):
        if entry.effort is not None:
            units = sum((part.units for part in entry.team if part.resource in entry.workers), Fraction(0))
            units += sum(crew.size for crew in entry.crews)
            entry.length = Length(entry.effort.in_days(len(week)) / (units or 1))
            entry.effort = None
        else:
            entry.length = _ONE_DAY
            if (
                not table.strict
                or table.has("start", "finish", "last_period", "dates", "effort")
                or "duration" not in table.columns
            ):
                table.findings.alteration(
                    "Tasks with no duration, effort or pair of dates are given one day", entry.name
                )
            elif entry.row.value("duration") is None:
                entry.row.fault(
                    "duration",
                    "the cell is empty; give the working days, 0 for a milestone; a heading needs an outline level",
                )
    if entry.length is not None and entry.finish and not entry.start:
        days = math.ceil(entry.length.in_days(len(week)))
        entry.start = (
            entry.finish if days <= 1 else shifted(entry.finish, days, EVERY_DAY if entry.length.elapsed else week, -1)
        )


def _share_effort(entry: Entry, week: Week) -> None:
    """Sixteen hours in a week are 40% of a person."""
    if (
        not entry.effort
        or entry.has_shares
        or entry.crews
        or not entry.workers
        or not (days := planned_days(entry, week))
    ):
        return
    share = entry.effort.in_days(len(week)) / days / len(entry.workers)
    findings = entry.row.table.findings
    if share > 1:
        findings.alteration("Effort beyond the people's full time in these tasks is left out", entry.name)
    elif 0 < share < 1:
        findings.notice("People's shares follow from the work in each task and its length")
        entry.team = [part._replace(units=share) if part.resource in entry.workers else part for part in entry.team]


def _opened_days(tasks: list[Entry], week: Week, table: Table) -> list[Booking]:
    days: set[date] = set()
    for entry in tasks:
        if not entry.start or (entry.length is not None and (entry.length.elapsed or not any(entry.length[:2]))):
            continue
        last = entry.finish or entry.start
        if entry.length is None or (entry.finish and not days_between(entry.start, last, week)):
            days.update(day for day in (entry.start, last) if day.weekday() not in week)
    for day in sorted(days):
        table.findings.notice("Days off on which a task starts or ends count as working days", str(day))
    return [Booking(None, day, day, "Worked in the sheet", working=True) for day in sorted(days)]


def _notice_stray_dates(tasks: list[Entry], table: Table) -> None:
    reached = date.min
    for earlier, later in pairwise(sorted((e for e in tasks if e.start), key=lambda entry: entry.start or date.min)):
        reached = max(reached, earlier.finish or earlier.start or reached)
        if later.start and later.start - reached > _LONGEST_PAUSE:
            table.findings.notice(
                f"No task of {table.place} is dated from {reached} to {later.start}; check the years in rows "
                f"{earlier.row.number} and {later.row.number}"
            )
