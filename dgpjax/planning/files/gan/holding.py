"""GanttProject schedules a file as it opens it, and must find nothing to move in ours."""

from collections.abc import Mapping
from datetime import date, datetime

from dgpjax.planning.files.gan.document import Document, is_summary
from dgpjax.planning.files.gan.links import Link, read_links
from dgpjax.planning.files.gan.tasks import earliest_begin
from dgpjax.planning.project.calendars import WORKING_DAY, Calendar
from dgpjax.planning.project.work_time import WorkTime, morning

Span = tuple[int, int]
"""Numbered working days, half open."""


class Days:
    """Numbers the working days of the file."""

    def __init__(self, calendar: Calendar, first: date) -> None:
        self._time, self._origin = WorkTime(calendar.hours_on), morning(first)

    def number(self, day: date) -> int:
        """Of `day`, or of the next working day."""
        return self._time.between(self._origin, morning(day)) // WORKING_DAY

    def after(self, moment: datetime) -> int:
        """The first day that is wholly to come."""
        return -(-self._time.between(self._origin, moment) // WORKING_DAY)

    def text(self, number: int) -> str:
        return self._time.start_after(self._origin, number * WORKING_DAY).date().isoformat()


def hold_in_place(document: Document, spans: Mapping[str, Span], days: Days) -> None:
    """A task that waits gets rubber links. An earliest begin would not do: some versions of 3 do not load it."""

    def slack(link: Link, key: str) -> int:
        return spans[key][link.type[1] == "F"] - spans[link.predecessor][link.type[0] == "F"] - link.lag

    for key, incoming in read_links(document).items():
        for link in incoming:
            if slack(link, key) < 0:  # recorded work has broken it
                link.element.set("difference", str(link.lag + slack(link, key)))
    links = read_links(document)
    for task in (task for task in document.tasks if not is_summary(task)):
        key = document.key(task)
        inherited = [link for above in task.iterancestors("task") for link in links[document.key(above)]]
        waits = [slack(link, key) for link in links[key] + [link for link in inherited if link.type[1] == "S"]]
        if earliest := earliest_begin(document, task):
            wait = spans[key][0] - days.number(earliest)
            if wait < 0 or (wait and not links[key] + inherited):  # with no link, it is pulled to that date
                task.set("thirdDate", days.text(spans[key][0]))
                continue
            waits.append(wait)
        for link in links[key] if min(waits, default=0) > 0 else ():
            if link.strong:
                link.element.set("hardness", "Rubber")
