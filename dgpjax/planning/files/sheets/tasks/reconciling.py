"""What holds where a sheet's durations and dates say different things."""

from datetime import date, timedelta

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.units import Length
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.tasks.counting import (
    EVERY_DAY,
    WEEKS,
    Counting,
    Week,
    days_between,
    shifted,
)
from dgpjax.planning.files.sheets.tasks.entry import Entry


def take_as_effort(timed: list[Entry], week: Week, table: Table) -> None:
    """Durations that agree with the dates in no way are the work to be done between them."""
    for entry in timed:
        if entry.length and entry.effort is None:
            entry.effort = Length(entry.length.in_days(len(week)) * len(entry.workers))
        entry.length = None
    table.findings.alteration(
        f"The dates of {table.place} disagree with {shown(table.header('duration'))}, which is read as the work "
        f"between them; {table.flag('finish')} goes by the durations"
    )


def reconcile(tasks: list[Entry], timed: list[Entry], counting: Counting | None, own: Counting, table: Table) -> None:
    """The durations hold if they are in the project's working days. If they count in another way, the dates do."""
    header, week = shown(table.header("duration")), own.week
    if counting is None or counting == own:
        for entry in timed:
            if not own.agrees(entry):
                table.findings.alteration(
                    f"Where the dates disagree with {header}, the duration holds "
                    f"({table.flag('duration')} goes by the dates)",
                    entry.name,
                )
        return
    how = (
        "weeks"
        if counting.in_weeks
        else "calendar days"
        if counting.week == EVERY_DAY
        else f"{WEEKS.get(counting.week, 'working')} days"
    )
    how += "" if counting.with_last_day else " without the last"
    table.findings.notice(f"In {table.place}, {header} counts {how}, so the dates give each task's length")
    for entry in timed:
        if not counting.agrees(entry) and not counting._replace(with_last_day=True).agrees(entry):
            table.findings.alteration(f"Where the dates disagree with {header}, the dates hold", entry.name)
        entry.length = None
    for entry in tasks:
        if entry.length and counting.in_weeks and not entry.length.has_unit:
            entry.length = Length(weeks=entry.length.days)
        elif entry.length and counting.week == EVERY_DAY != week and not entry.length.elapsed:
            entry.length = Length(entry.length.in_days(7), elapsed=True)


def hand_over(tasks: list[Entry], week: Week, table: Table) -> None:
    """In some sheets a task ends on the day that the next starts, which is then no day of overlap."""
    pairs = [
        (earlier, entry)
        for entry in tasks
        for earlier, link in entry.links
        if link.type in (None, "FS") and not link.lag
    ]
    by_end: dict[tuple[str, date], list[Entry]] = {}
    for entry in tasks:
        for person in entry.workers if entry.finish else ():
            by_end.setdefault((person, entry.finish or date.min), []).append(entry)
    for entry in tasks:
        for person in entry.workers if entry.start else ():
            for day in range(4):
                pairs += [(e, entry) for e in by_end.get((person, (entry.start or date.min) - timedelta(day)), ())[:9]]
    same_day, next_day = set(), set()
    for earlier, later in pairs:
        if earlier.length is None and earlier.start and earlier.finish and later.start and not earlier.is_summary:
            if earlier.start < earlier.finish == later.start and later.length != Length() and later.type != "milestone":
                same_day.add(earlier)
            elif days_between(earlier.finish + timedelta(1), later.start, week) == 1:
                next_day.add(earlier)
    if len(same_day) > len(next_day - same_day):
        table.findings.notice(
            f"In {table.place}, a task that ends on the day that the next one starts leaves that day to it"
        )
        for entry in same_day:
            entry.finish = max(entry.start or date.min, shifted((entry.finish or date.max) - timedelta(1), 1, week, -1))
