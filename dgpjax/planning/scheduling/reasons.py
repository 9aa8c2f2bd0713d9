"""Why each task is where it is, what changed, and which dates are missed."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import cached_property

from dgpjax.planning.outcome.plan import ChainStep, Change, Difference, Miss, Reason
from dgpjax.planning.outcome.timetable import Timetable, last_day
from dgpjax.planning.project.calendars import WEEKDAYS
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import evening
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.placing import Layout, Placed, earliest, lay, minutes_late

_TELLING_FIRST = ("link", "constraint", "date", "today", "recorded", "start")


class Reasons:
    def __init__(self, network: Network, layout: Layout, written: Sequence[Placed] | None) -> None:
        self._network, self._layout, self._written = network, layout, written
        self._late = {network.activities[number].row.id for number in network.late}

    def changes(self, before: Timetable, after: Timetable) -> Iterator[Change]:
        for row in self._network.project.tasks:
            old, new = before.slots[row.id], after.slots[row.id]
            moved = (old.start, old.finish) != (new.start, new.finish)
            reassigned = row.one_of is None and not row.crews and old.people != new.people
            if moved or reassigned:
                yield Change(row.id, moved, reassigned, self._for_change(row.id))

    def chain(self, last: str) -> tuple[ChainStep, ...]:
        """What `last` waits for, what that waits for, and so on."""
        steps: dict[str, Reason] = {}
        task: str | None = last
        while task is not None and task not in steps:
            steps[task] = self._for_start(task)
            task = steps[task].task
        return tuple(ChainStep(*step) for step in reversed(steps.items()))

    def misses(self, timetable: Timetable) -> Iterator[Miss]:
        project = self._network.project
        if project.deadline and timetable.last_day > project.deadline:
            yield Miss(None, "deadline", evening(project.deadline), timetable.finish, self.chain(last_task(timetable)))
        for part in project.subprojects:
            rows = [row for row in project.tasks if row.project == part.name]
            if part.deadline and rows and max(timetable.slots[row.id].last_day for row in rows) > part.deadline:
                last = last_task(timetable, rows)
                name, finish = part.name if part.name in project.row else last, timetable.slots[last].finish
                yield Miss(name, "deadline", evening(part.deadline), finish, self.chain(last))
        for row in project.tasks:
            if (number := self._network.number.get(row.id)) is not None:
                activity, placed = self._network.activities[number], self._layout[number]
                for limit in activity.limits:
                    # The audit reports a link that a mandatory date overrides.
                    if limit.what != "link" and minutes_late(activity, placed, limit):
                        what, wanted = "MSO" if limit.what == "stays" else limit.what, _as_typed(*limit[:2])
                        yield Miss(row.id, what, wanted, placed.at(limit.on_finish), self.chain(row.id))

    def waits(self) -> Iterator[tuple[str, datetime]]:
        network = self._network
        for activity, placed in zip(network.activities, self._layout, strict=True):
            causes = earliest(activity, placed.team, self._layout)
            moments = [moment for moment, reason in causes if reason.kind in ("link", "constraint")]
            allowed = lay(placed.team, max([network.project.start or datetime.min, *moments]), network.clocks).start
            if not (activity.row.progress or activity.row.as_late_as_possible) and network.clocks.position(
                allowed
            ) < network.clocks.position(placed.start):
                yield activity.row.id, allowed

    def _for_change(self, task: str) -> Reason:
        """A task that starts as written and finishes later was interrupted."""
        number = self._network.number.get(task)
        if number is None or not self._written or self._layout[number].start != self._written[number].start:
            return self._for_start(task)
        placed = self._layout[number]
        if placed.finish <= self._written[number].finish:
            return self._for_start(task)
        rival = self._rival(number, placed.start, self._network.clocks.position(placed.finish))
        return self._absence(placed, placed.start, placed.finish) or (rival[1] if rival else self._for_start(task))

    def _for_start(self, task: str) -> Reason:
        network, clocks = self._network, self._network.clocks
        if (number := network.number.get(task)) is None:
            return Reason("spans" if task in network.efforts else "recorded")
        placed = self._layout[number]
        causes = list(earliest(network.activities[number], placed.team, self._layout))
        ready = max(moment for moment, _ in causes)
        binding = [reason for moment, reason in causes if clocks.position(moment) == clocks.position(ready)]
        cause = min(binding, key=lambda reason: (reason.task in self._late, _TELLING_FIRST.index(reason.kind)))
        if task in self._late and placed.start > lay(placed.team, ready, clocks).start:
            return Reason("late")
        if not placed.team.demands:
            is_kept = self._written and placed.start == self._written[number].start > ready
            return Reason("date", moment=placed.start) if is_kept else cause
        if placed.start <= min(
            clocks.of(s.base).start_after(ready) if s.person else s.clock.start_after(ready)
            for s in placed.team.demands
        ):
            return cause
        if placed.start == lay(placed.team, ready, clocks).start:
            return self._absence(placed, ready, placed.start) or cause
        rival = self._rival(number, ready, None)
        if rival and lay(placed.team, freed := clocks.closing(rival[0]), clocks).start >= placed.start:
            absence = self._absence(placed, freed, placed.start)
            return absence._replace(task=rival[1].task) if absence else rival[1]
        if self._written and placed.start == self._written[number].start:
            return Reason("date", moment=placed.start)
        if not placed.team.held:
            return cause
        reason = self._absence(placed, clocks.closing(rival[0]) if rival else ready, placed.start)
        reason = reason or Reason("gap", person=rival[1].person if rival else next(iter(placed.team.held)))
        return reason._replace(task=rival[1].task if rival else None)

    def _rival(self, number: int, ready: datetime, until: int | None) -> tuple[int, Reason] | None:
        """The last other work to free one of the team, between `ready` and that person's start or `until`."""
        placed, found = self._layout[number], []
        for demand, pieces in zip(placed.team.demands, placed.pieces, strict=True):
            if demand.person and demand.amount and pieces:
                ends = self._ends[demand.person]
                for begin in [piece.begin for piece in pieces[: len(demand.windows)]] if until is None else [until]:
                    for end, other in reversed(ends[: bisect_right(ends, (begin, len(self._layout)))][-50:]):
                        if other != number:
                            found.append((begin - end, end, other, demand.person))
                            break
        found = [rival for rival in found if rival[1] > self._network.clocks.position(ready)]
        if not found:
            return None
        _, end, other, person = min(found)
        return end, Reason("person", self._network.activities[other].row.id, person)

    @cached_property
    def _ends(self) -> dict[str, list[tuple[int, int]]]:
        """For each person, where each piece of work ends and whose it is."""
        ends = defaultdict(list)
        for number, placed in enumerate(self._layout):
            for person, _, piece in placed.holds():
                ends[person].append((piece.end, number))
        return {person: sorted(own) for person, own in ends.items()}

    def _absence(self, placed: Placed, since: datetime, until: datetime) -> Reason | None:
        """The last one of any of the team between two moments."""
        project = self._network.project
        for day in map(date.fromordinal, range(until.toordinal(), since.toordinal() - 1, -1)):
            if not project.work_time.shifts(max(since, evening(day - timedelta(1))), min(until, evening(day))):
                continue
            for name in placed.team.people:
                person = project.resource[name]
                bookings = (*project.absences[name], *project.part_bookings[name])
                if booking := next((b for b in bookings if b.first <= day <= b.last), None):
                    over = booking.times[1] if booking.times else evening(booking.last)
                    return Reason("booking", person=name, moment=over, what=booking.what)
                if person.later_capacities and not person.capacity and day < person.later_capacities[0].since.date():
                    return Reason("booking", person=name, moment=evening(day), what="not yet available")
                if day.weekday() in person.days_off:
                    return Reason(
                        "booking", person=name, moment=evening(day), what=f"off on {WEEKDAYS[day.weekday()]}s"
                    )
                if person.calendar and not person.calendar.hours_on(day):
                    special = person.calendar.special_on(day)
                    return Reason("booking", person=name, moment=evening(day), what=special.what if special else "")
        return None


def last_task(timetable: Timetable, rows: Sequence[Row] = ()) -> str:
    """Of the tasks or `rows` that finish last, the last listed. One that only follows the others gives way."""

    def lateness(row: Row) -> tuple[datetime, bool]:
        return timetable.slots[row.id].finish, not (row.level_of_effort or row.as_late_as_possible)

    return max(reversed(rows or timetable.project.tasks), key=lateness).id


def stored_finish(timetable: Timetable) -> date | None:
    stored = (row for row in timetable.project.tasks if row.finish)
    return max((last_day(row.start or datetime.min, row.finish) for row in stored if row.finish), default=None)


def first_difference(written: Timetable) -> Difference | None:
    differing = []
    for row in written.project.tasks:
        slot = written.slots[row.id]
        first = row.start.date() if row.start else slot.start.date()
        last = last_day(row.start or slot.start, row.finish) if row.finish else slot.last_day
        if first != slot.start.date() or (last != slot.last_day and slot.stretches):
            differing.append((min(first, slot.start.date()), row.id, first, last))
    return Difference(*min(differing, key=lambda entry: entry[0])[1:], len(differing)) if differing else None


def _as_typed(moment: datetime, on_finish: bool) -> datetime:
    """A finish at midnight is one on the day before."""
    return evening(last_day(datetime.min, moment)) if on_finish and moment.time() == datetime.min.time() else moment
