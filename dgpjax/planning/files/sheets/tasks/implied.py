"""The logic that a list has without stating it: the order of its dates, and the days on which its tasks were made."""

import math
from bisect import bisect_left
from dataclasses import replace
from datetime import date
from itertools import accumulate

from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.tasks.counting import EVERY_DAY, Week, shifted
from dgpjax.planning.files.sheets.tasks.entries import Entry, by_project
from dgpjax.planning.project.rows import Constraint, Dependency, Row
from dgpjax.planning.project.work_time import morning

MAX_IMPLIED_LINKS = 100_000


def with_written_order(rows: list[Row], entries: list[Entry], table: Table, week: Week) -> list[Row]:
    """In a project with no links, a task that is written to start after another's finish waits for it."""
    links: dict[str, tuple[Dependency, ...]] = {}
    for group in by_project(entries).values():
        if any(entry.links for entry in group):
            continue
        tasks = [e for e in group if e.has_written_start and e.active and not e.is_summary and e.done != 1]
        earlier = _direct_predecessors(tasks, week)
        if sum(map(len, earlier.values())) > MAX_IMPLIED_LINKS:
            table.findings.alteration(
                f"The order of the dates in {table.place} would take over {MAX_IMPLIED_LINKS:,} links, so each task "
                "only starts no earlier than its own date"
            )
        else:
            links |= {entry.id: tuple(Dependency(e.id) for e in before) for entry, before in earlier.items() if before}
    if links:
        table.findings.notice(
            f"{table.place} has dates and no links, so a task that starts after another's finish waits for it; "
            "--ignore-dates frees the order"
        )
    return [
        replace(row, links=links[row.id], placed="date" if row.placed == "links" else row.placed)
        if row.id in links
        else row
        for row in rows
    ]


def _direct_predecessors(tasks: list[Entry], week: Week) -> dict[Entry, list[Entry]]:
    """Those that end before each task, less any that is already ahead of another of them."""
    ends = {entry: _last_day(entry, week) for entry in tasks}
    by_end = sorted(tasks, key=ends.__getitem__)
    days = [ends[entry] for entry in by_end]
    latest_start = list(accumulate((entry.start or date.min for entry in by_end), max))
    found = {}
    for entry in tasks:
        if entry.done is None and (count := bisect_left(days, entry.start or date.min)):
            found[entry] = by_end[bisect_left(days, latest_start[count - 1]) : count]
    return found


def _last_day(entry: Entry, week: Week) -> date:
    last = entry.finish or entry.start or date.min
    if entry.start and entry.length:
        days = math.ceil(entry.length.in_days(len(week)))
        return max(last, shifted(entry.start, days, EVERY_DAY if entry.length.elapsed else week, 1))
    return last


def with_creation_dates(
    rows: list[Row], entries: list[Entry], table: Table, first: date | None, has_today: bool
) -> list[Row]:
    """A tracker's open task with no date of its own starts no earlier than it was made. `first` is --start."""
    created = {e.id: e.created for e in entries if e.created and not (e.start or e.is_summary) and e.done is None}
    if any(day > (first or date.min) for day in created.values()) and not has_today:
        table.findings.notice(
            f"Open tasks of {table.place} with no date start no earlier than they were created; "
            "--today DATE plans all open work from that day"
        )
    return [
        replace(row, constraints=(*row.constraints, Constraint("SNET", morning(day))))
        if (day := created.get(row.id)) and day > (first or date.min)
        else row
        for row in rows
    ]
