"""Manually scheduled tasks, whose dates need not fit any calendar."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from dgpjax.planning.files.mspdi.calendars import Calendars
from dgpjax.planning.files.mspdi.resources import Priced
from dgpjax.planning.outcome.timetable import last_day
from dgpjax.planning.project.calendars import Calendar, Special, shifts
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import MINUTE, NO_TIME, morning


def between_its_dates(row: Row, assigned: Sequence[Priced], calendars: Calendars) -> Row:
    """It runs from its start to its finish, and works at those two even where its calendar does not."""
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
    """With the first and the last day as working days, and perhaps their hours stretched to the two moments."""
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
