"""Reading tasks, with their outline, links, constraints and progress."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.files.mspdi.assignments import Assignments
from dgpjax.planning.files.mspdi.calendars import ANY_YEAR, Calendars
from dgpjax.planning.files.mspdi.custom_fields import CustomFields
from dgpjax.planning.files.mspdi.elements import LONGEST, Record
from dgpjax.planning.files.mspdi.resources import Priced
from dgpjax.planning.outcome.timetable import last_day, ratio
from dgpjax.planning.project.calendars import Calendar, Special, shifts
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.project import distinct
from dgpjax.planning.project.rows import USUAL_PRIORITY, Constraint, ConstraintType, Dependency, LinkType, Progress, Row
from dgpjax.planning.project.work_time import MINUTE, NO_TIME, morning

LINK_TYPES: tuple[LinkType, ...] = ("FF", "FS", "SF", "SS")
CONSTRAINTS: dict[int, ConstraintType] = {2: "MSO", 3: "MFO", 4: "SNET", 5: "SNLT", 6: "FNET", 7: "FNLT"}
AS_LATE_AS_POSSIBLE = 1
DO_NOT_LEVEL = 1000
"""The highest priority."""
_ESTIMATED = 32
_ELAPSED = (4, 6, 8, 10, 12, 20)
_PERCENT = (19, 20)


class Tasks:
    def __init__(self, root: Record, calendars: Calendars, resources: dict[int, Priced]) -> None:
        self._calendars, self._findings = calendars, root.findings
        self._assignments, self._custom = Assignments(root, calendars, resources), CustomFields(root)
        self._records: dict[int, Record] = {}
        for record in root.records("Tasks", "Task"):
            if (uid := record.whole("UID")) is None or uid in self._records:
                if not record.flag("IsNull") and len(record.fields) > 0:
                    record.fault("UID", "give each task a number of its own")
            else:
                self._records[uid] = record
        self._ids: dict[int, str] = {}
        taken: set[str] = set()
        for uid in self._listed():
            self._ids[uid] = distinct(self._records[uid].text("ID") or str(uid), taken)
            taken.add(self._ids[uid])

    def rows(self) -> tuple[Row, ...]:
        uids = list(self._ids)
        levels = [_level(uid, self._records[uid]) for uid in uids]
        rows = []
        for uid, level, following in zip(uids, levels, [*levels[1:], -1], strict=False):
            record = self._records[uid]
            has_file = record.flag("IsSubproject") or record.text("SubprojectName")
            if has_file and following <= level and level:
                name = record.text("SubprojectName") or record.text("Name")
                raise InputError(
                    f"{record.place}: {shown(name)} is a subproject in another file, which is not opened; plan that "
                    "file, or clear Link to project in the subproject's Task Information and save again"
                )
            row = self._row(uid, record, level, following > level or record.flag("Summary"))
            if level or row.fixed_cost or row.team or not row.is_summary:
                rows.append(row)
        known = {row.id for row in rows}
        return tuple(replace(row, links=tuple(link for link in row.links if link.task in known)) for row in rows)

    def stored_cost(self, rows: Sequence[Row]) -> Fraction | None:
        outline, total = Outline(rows), Fraction(0)
        for row in rows:
            if all(owner.active for owner in (*outline.above[row.id], row)):
                uid = int(row.key)
                own = (record.money("Cost") or 0 for record, _ in self._assignments.of(uid))
                total += row.fixed_cost + sum(own) if row.is_summary else self._records[uid].money("Cost") or 0
        return total or None

    def _listed(self) -> list[int]:
        """The UIDs of the real tasks in the order of their IDs, which some programs do not write them in."""
        linked = {k.whole("PredecessorUID") for r in self._records.values() for k in r.records("PredecessorLink")}
        uids = []
        for uid, record in self._records.items():
            is_used = uid in linked or "PredecessorLink" in record.fields or self._assignments.of(uid)
            if record.flag("ExternalTask") or record.flag("IsNull"):
                continue
            if record.text("Name") or is_used or record.money("Cost") or record.flag("Summary"):
                uids.append(uid)
            elif uid and record.length("Duration"):
                self._findings.notice("Rows with no name, link, person or cost are left out", record.text("ID"))
        numbers = {uid: self._records[uid].whole("ID") for uid in uids}
        is_numbered = None not in numbers.values() and len(set(numbers.values())) == len(uids)
        return sorted(uids, key=lambda uid: numbers[uid] or 0) if is_numbered else uids

    def _row(self, uid: int, record: Record, level: int, is_summary: bool) -> Row:
        name, kind = record.text("Name") or f"Task {self._ids[uid]}", record.whole("ConstraintType", 0, 7) or 0
        start = record.moment("Start") or record.moment("ManualStart")
        finish = record.moment("Finish") or record.moment("ManualFinish")
        form = (record.whole("DurationFormat", 0, 99) or 0) % _ESTIMATED
        # Some versions of ProjectLibre write durations and work as percentages. Only their dates are right.
        duration = None if form in _PERCENT and start and finish else record.length("Duration")
        if duration and not NO_TIME <= duration <= LONGEST and not is_summary:
            record.fault("Duration", f"give from 0 to {LONGEST.days:,} days")
            duration = NO_TIME
        if duration is None and form not in _PERCENT and record.flag("Milestone"):
            duration = NO_TIME
        links, outside = list(self._links(record)), self._waits_outside(record, name)
        priority = record.whole("Priority", 0, DO_NOT_LEVEL)
        assigned = [priced for _, priced in self._assignments.of(uid)]
        moment = record.moment("ConstraintDate") if kind in CONSTRAINTS else None
        if kind in CONSTRAINTS and not moment:
            self._findings.alteration("A constraint with no date is left out", name)
        row = Row(
            self._ids[uid],
            name,
            duration,
            elapsed=form in _ELAPSED and form not in _PERCENT,
            level=level,
            is_summary=is_summary,
            active=record.flag("Active", default=True),
            links=tuple(links),
            calendar=self._calendars.of(record),
            ignores_own_calendars=record.flag("IgnoreResourceCalendar") and bool(self._calendars.of(record)),
            pauses_together=False,
            start=start,
            finish=finish,
            placed="manual" if record.flag("Manual") and start else "date" if outside and start else "links",
            constraints=(Constraint(CONSTRAINTS[kind], moment),) if moment and not record.flag("Manual") else (),
            mandatory=CONSTRAINTS.get(kind) in ("MSO", "MFO") and self._custom.flag(record, "mandatory"),
            deadline=_deadline(record),
            levelling_delay=max(NO_TIME, record.tenths("LevelingDelay")),
            progress=None if is_summary else _progress(record, duration),
            priority=USUAL_PRIORITY if priority is None else priority,
            stays=not is_summary and (priority == DO_NOT_LEVEL or not all(priced.can_level for priced in assigned)),
            as_late_as_possible=kind == AS_LATE_AS_POSSIBLE and not (is_summary or record.flag("Manual")),
            level_of_effort=self._custom.flag(record, "level_of_effort"),
            estimates=None if is_summary else self._custom.estimates(record, duration),
            fixed_cost=record.money("FixedCost") or Fraction(0),
            key=str(uid),
            place=record.place,
        )
        if row.placed == "manual" and not (is_summary or row.is_finished or row.elapsed):
            row = _between_its_dates(row, assigned, self._calendars)
        row = self._assignments.staffed(row, uid, trust_work=form not in _PERCENT)
        if not (is_summary or row.team or row.fixed_cost):
            return replace(row, fixed_cost=record.money("Cost") or Fraction(0))
        return row

    def _links(self, record: Record) -> Iterator[Dependency]:
        for link in record.records("PredecessorLink"):
            uid, form = link.whole("PredecessorUID"), (link.whole("LagFormat", 0, 99) or 0) % _ESTIMATED
            kind = link.whole("Type", 0, 3)
            if uid in self._ids and uid is not None and not link.flag("CrossProject"):
                share = (link.number("LinkLag", -100_000, 100_000) or Fraction(0)) / 100 if form in _PERCENT else None
                lag = link.tenths("LinkLag") if share is None else NO_TIME
                yield Dependency(
                    self._ids[uid], LINK_TYPES[1 if kind is None else kind], lag, form in _ELAPSED, share or Fraction(0)
                )

    def _waits_outside(self, record: Record, name: str) -> bool:
        """Whether it has a link from a task that is not in this file."""
        links = record.records("PredecessorLink")
        outside = any(link.flag("CrossProject") or link.whole("PredecessorUID") not in self._ids for link in links)
        if outside:
            message = (
                "These wait for a task that is not in this file, and start no earlier than their own dates instead"
            )
            self._findings.alteration(message, name)
        return outside


def _level(uid: int, record: Record) -> int:
    if (level := record.whole("OutlineLevel", 0, 1000)) is not None and (level or not uid or record.flag("Summary")):
        return level
    return 0 if not uid and record.flag("Summary") else record.text("OutlineNumber").count(".") + 1


def _deadline(record: Record) -> datetime | None:
    """Some programs write "none" as the first or the last date that they know."""
    moment = record.moment("Deadline", ANY_YEAR)
    return moment if moment and 1984 < moment.year < 2149 and moment.date().isoformat() != "2049-12-31" else None


def _progress(record: Record, duration: timedelta | None) -> Progress | None:
    done = (record.number("PercentComplete", 0, 100) or Fraction(0)) / 100
    start, finish = record.moment("ActualStart"), record.moment("ActualFinish")
    if done == 1 or finish:
        return Progress(Fraction(1), start, finish)
    if not (done or start):
        return None
    left, actual = record.length("RemainingDuration"), record.length("ActualDuration")
    if duration and (left is None or (done and left == duration) or not NO_TIME < left <= duration):
        left = duration - actual if actual and NO_TIME < actual < duration else duration * float(1 - done)
    if not duration or left is None:
        return Progress(done, start)
    stop, resume = record.moment("Stop", ANY_YEAR), record.moment("Resume", ANY_YEAR)
    first, last = start or record.moment("Start"), record.moment("Finish")
    stop, resume = (m if m and first and last and first <= m <= last else None for m in (stop, resume))
    return Progress(1 - ratio(left, duration), start or (None if done else first), stop, resume, left)


def _between_its_dates(row: Row, assigned: Sequence[Priced], calendars: Calendars) -> Row:
    """A manual task runs from its start to its finish, and works at those two even where its calendar does not."""
    start, finish, duration = row.start, row.finish, row.duration
    if not (start and finish and duration and start < finish):
        return row
    workers = [priced.resource for priced in assigned if priced.resource.kind == "work"]
    times = [calendars.time_of(row, person) for person in workers] or [calendars.time_of(row, None)]
    if abs(max(time.finish_after(start, duration) for time in times) - finish) <= MINUTE:
        return row
    if row.progress and row.progress.resume and times[0].between(start, finish) > duration:
        return row  # it is split
    own = row.calendar or (workers[0].calendar if workers else None) or calendars.default
    choices = own, _opened(own, start, finish, to_the_minute=False), _opened(own, start, finish, to_the_minute=True)
    lengths = {calendar: calendars.time(calendar).between(start, finish) for calendar in choices}
    calendar = min(lengths, key=lambda c: (not lengths[c], abs(lengths[c] - duration), -lengths[c]))
    progress = row.progress
    if progress and progress.remaining:
        resume = progress.resume or progress.finish
        left = calendars.time(calendar).between(resume, finish) if resume else NO_TIME
        progress = progress._replace(remaining=left or min(progress.remaining, lengths[calendar]))
    row = replace(row, duration=lengths[calendar], progress=progress)
    is_shared = calendar is own and all(time is times[0] for time in times)
    return row if is_shared else replace(row, calendar=calendar, ignores_own_calendars=True)


def _opened(calendar: Calendar, start: datetime, finish: datetime, to_the_minute: bool) -> Calendar:
    """The calendar with the first and the last day open, and perhaps their hours stretched to the two moments."""
    first, last = start.date(), last_day(start, finish)
    specials = []
    for day in sorted({first, last}):
        hours = list(calendar.hours_on(day) or calendar.usual_hours)
        begin, end = ((moment - morning(day)) // MINUTE for moment in (start, finish))
        if to_the_minute and day == first and not any(a <= begin < b for a, b in hours):
            hours += [(begin, a) for a, _ in hours if a > begin][:1] or [(begin, end)] * (begin < end <= 1440)
        if to_the_minute and day == last and not any(a < end <= b for a, b in hours):
            hours += [(max(b, begin), end) for _, b in hours if b < end][-1:]
        if (opened := shifts(span for span in hours if span[0] < span[1])) != calendar.hours_on(day):
            specials.append(Special(day, day, opened))
    return replace(calendar, specials=(*calendar.specials, *specials)) if specials else calendar
