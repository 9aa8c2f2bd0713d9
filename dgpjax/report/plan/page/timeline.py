"""The chart's time: the days that it shows, and moments as short numbers."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import groupby, pairwise

from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.project.calendars import Calendar, shifts
from dgpjax.planning.project.work_time import morning
from dgpjax.planning.wording import HOUR, Wording

_MINUTE = timedelta(minutes=1)


class Timeline:
    """Shows the project's working days, and any other day on which work starts or stops."""

    def __init__(self, words: Wording, timetables: Sequence[Timetable]) -> None:
        self._words, project = words, words.project
        start = min(timetable.start for timetable in timetables)
        # A file may name a start that lies long before its work.
        self.origin = morning((start if words.plan.as_written else min(start, project.start or start)).date())
        last = max(self.end_of(option.timetable) for option in words.plan.curve)
        last = max(last, *map(self.end_of, timetables))
        days = {opening.date() for opening, _ in project.work_time.shifts(self.origin, last)}
        for timetable in timetables:
            for slot in timetable.slots.values():
                for piece in slot.stretches or (slot,):
                    days.update((piece.start.date(), piece.last_day))
        self.days = sorted(days)

    def end_of(self, timetable: Timetable) -> datetime:
        """Where its chart ends. A deadline far beyond the finish would squeeze the work into a corner."""
        words, project = self._words, self._words.project
        written = words.plan.as_written
        end = max(timetable.finish, written.finish, words.plan.planned.finish) if written else timetable.finish
        if words.deadline and words.deadline - end <= end - self.origin + timedelta(14):
            end = max(end, words.deadline)
        days = words.days_between(self.origin, end) // 50 + 1
        return project.work_time.finish_after(end, days * project.day)

    def time(self, moment: datetime) -> int:
        """Minutes from the origin, or the problem's own time if it has no dates."""
        return (moment - self.origin) // _MINUTE if self._words.project.dated else self._words.plan.axis.floor(moment)

    def day_number(self, day: date) -> int:
        """How many shown days come before it."""
        return bisect_left(self.days, day)

    def absences(self, calendar: Calendar) -> list[tuple[int, int, str | None]]:
        """The shown days without work, by number and half open, with what they are for if that is known."""

        def purpose(day: date) -> str | bool | None:
            if calendar.hours_on(day):
                return False
            special = calendar.special_on(day)
            return (special.what or "Booked") if special else None

        found, start = [], 0
        for what, days in groupby(self.days, purpose):
            end = start + len(list(days))
            if not isinstance(what, bool):
                found.append((start, end, what))
            start = end
        return found

    def data(self) -> dict[str, object] | None:
        project = self._words.project
        if not project.dated:
            return None
        others = [owner.calendar for owner in project.people] + [row.calendar for row in project.tasks]
        calendars = {project.calendar, *filter(None, others)}
        usual = project.calendar.usual_hours
        return {
            "origin": self.origin.date().isoformat(),
            "gaps": [(day - before).days for before, day in pairwise([self.origin.date(), *self.days])],
            "hours": shifts(span for calendar in calendars for span in calendar.usual_hours),
            "opens": usual[0][0],
            "closes": usual[-1][1],
            "hoursADay": project.day / HOUR,
            "isHourly": self._words.plan.axis.unit < project.day,
        }
