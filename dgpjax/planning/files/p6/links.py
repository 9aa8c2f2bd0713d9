"""P6's relationships, and what they still mean once work has begun.

P6 schedules only the work that remains, from the data date. So a link from recorded work does not count from its
actual dates, and work that was finished out of turn passes its own predecessors on to its successors.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from dgpjax.planning.files.p6.activities import Activity, kind_of
from dgpjax.planning.files.p6.calendars import Calendars
from dgpjax.planning.files.p6.tables import Record, Tables
from dgpjax.planning.project.calendars import ALL_DAY, Calendar
from dgpjax.planning.project.rows import Dependency, LinkType, Row
from dgpjax.planning.project.work_time import NO_TIME, WorkTime

_TYPES: dict[str, LinkType] = {"PR_FS": "FS", "PR_SS": "SS", "PR_FF": "FF", "PR_SF": "SF"}
_ALWAYS = Calendar((ALL_DAY,) * 7)


def linked(tables: Tables, activities: Mapping[str, Activity], calendars: Calendars) -> dict[Record, Row]:
    """Each activity's row with its links. `activities` are by their `task_id`."""
    network = _Network(activities, calendars)
    outsiders = {record["task_id"]: record for record in tables["TASK"] if record["task_id"] not in activities}
    for record in tables["TASKPRED"]:
        after, before = activities.get(record["task_id"]), activities.get(record["pred_task_id"])
        outsider = outsiders.get(record["pred_task_id"])
        if after and before:
            network.add(record, before, after)
        elif after and not after.row.progress and not (outsider and outsider["status_code"] == "TK_Complete"):
            message = "Links from projects that are not planned are left out; their successors keep their dates"
            record.findings.alteration(message, after.row.name)
            network.keep_date(after)
    network.span_wbs(tables["PROJWBS"])
    return {activity.record: network.row_of(activity) for activity in activities.values()}


class _Network:
    def __init__(self, activities: Mapping[str, Activity], calendars: Calendars) -> None:
        self._activities = {activity.row.id: activity for activity in activities.values()}
        self._calendars = calendars
        self._into: dict[str, list[Dependency]] = defaultdict(list)
        self._dated: set[str] = set()

    def add(self, record: Record, before: Activity, after: Activity) -> None:
        if "WBS summary" in (kind_of(before.record), kind_of(after.record)):
            return  # P6 ignores these.
        # A second link between two activities can have a number after its type, such as PR_FF1.
        kind = _TYPES.get(record["pred_type"].rstrip("0123456789")) or record.choice("pred_type", _TYPES, "FS")
        link = Dependency(before.row.id, kind, record.hours("lag_hr_cnt", signed=True))
        if link.lag and after.project.lag_calendar == "24Hour":
            link = link._replace(elapsed=True)
        elif link.lag and after.project.lag_calendar == "ProjDefault":
            link = link._replace(calendar=self._calendars.of(after.project.record, after.record))
        elif link.lag:
            link = link._replace(calendar=(after if after.project.lag_calendar == "Successor" else before).calendar)
        self._into[after.row.id].append(link)
        if kind[1] == "S" and not link.lag and self._waits_for_a_shift(before, after):
            self.keep_date(after)

    def keep_date(self, activity: Activity) -> None:
        self._dated.add(activity.row.id)

    def span_wbs(self, nodes: list[Record]) -> None:
        """A WBS summary activity lasts from the first to the last of the activities under its node."""
        summaries = defaultdict(list)
        for activity in self._activities.values():
            if kind_of(activity.record) == "WBS summary":
                summaries[activity.record["wbs_id"]].append(activity.row.id)
        parents = {node["wbs_id"]: node["parent_wbs_id"] for node in nodes}
        for task, activity in self._activities.items() if summaries else ():
            node, seen = activity.record["wbs_id"], set()
            while node not in seen and not activity.row.level_of_effort:
                seen.add(node)
                for summary in summaries.get(node, ()):
                    self._into[summary] += [Dependency(task, "SS"), Dependency(task, "FF")]
                node = parents.get(node, node)

    def row_of(self, activity: Activity) -> Row:
        row, rule = activity.row, activity.project.out_of_turn
        links = self._into[row.id]
        if row.progress and rule == "progress override" and not row.level_of_effort:
            links = []
        elif not row.is_finished and not row.level_of_effort:
            carried = [carried for link in links for carried in self._carried(link)]
            links = [self._from_remaining(link, activity) for link in dict.fromkeys([*links, *carried])]
        keeps_date = row.id in self._dated and not (row.mandatory or row.level_of_effort or row.as_late_as_possible)
        return replace(row, links=tuple(links), placed="date" if keeps_date else row.placed)

    def _time(self, link: Dependency, activity: Activity) -> WorkTime:
        return self._calendars.time(_ALWAYS if link.elapsed else link.calendar or activity.calendar)

    def _waits_for_a_shift(self, before: Activity, after: Activity) -> bool:
        """P6 starts a task of no length with its next shift, which may hold up a successor on longer hours."""
        opening, start, time = before.row.start, after.row.start, self._calendars.time(after.calendar)
        if before.row.duration or before.row.progress or before.row.as_late_as_possible or not (opening and start):
            return False
        if before.calendar == after.calendar or kind_of(before.record) == "finish milestone":
            return False
        closing = self._calendars.time(before.calendar).finish_after(opening)
        return not time.between(opening, start) and time.between(closing, opening) > NO_TIME

    def _lag_left(self, link: Dependency) -> timedelta:
        """The part of a lag after recorded work that has not passed by the data date."""
        before = self._activities[link.task]
        recorded, data_date = _recorded(before.row, link), before.project.data_date
        if recorded is None or data_date is None:
            return link.lag
        return max(NO_TIME, link.lag - max(NO_TIME, self._time(link, before).between(recorded, data_date)))

    def _from_remaining(self, link: Dependency, after: Activity) -> Dependency:
        """The link as it holds between what remains of two activities."""
        before = self._activities[link.task]
        if before.row.level_of_effort:
            return link
        if before.row.is_finished:
            return self._from_finished(link, before, after)
        if _recorded(before.row, link) is None:
            return link._replace(binds_remaining=bool(after.row.progress))
        if before.project.lags_from_remaining_start:
            return link._replace(lag=self._lag_left(link), binds_remaining=True)
        return link

    def _from_finished(self, link: Dependency, before: Activity, after: Activity) -> Dependency:
        """P6 has finished work at the data date. Where that matters, the link gets the lag that gives P6's date."""
        recorded, data_date = _recorded(before.row, link), before.project.data_date
        if recorded is None or data_date is None or before.project.out_of_turn == "actual dates":
            return link
        origin, stored = data_date, before.record.moment("early_end_date")
        if stored and stored > data_date and not self._calendars.time(before.calendar).between(data_date, stored):
            origin = stored  # It is at the opening of its own next shift.
        time = self._time(link, before)
        add = time.start_after if link.type[0] == "S" else time.finish_after
        plain = max(data_date, add(recorded, link.lag) if link.lag else recorded)
        wanted = add(origin, left) if (left := self._lag_left(link)) else origin
        is_kept = wanted < plain and after.row.start and not after.row.progress and after.row.start >= plain
        if is_kept or not self._calendars.time(after.calendar).between(plain, wanted):
            return link
        return link._replace(lag=wanted - recorded, elapsed=True, calendar=None)

    def _carried(self, last: Dependency) -> Iterator[Dependency]:
        """With retained logic, the links from unfinished work that `last` reaches back to through finished work."""
        waiting, seen = [last.task], {last.task}
        while waiting:
            through = self._activities[task := waiting.pop()]
            is_retained = through.project.out_of_turn == "retained logic" and not through.row.level_of_effort
            for first in self._into[task] if through.row.is_finished and is_retained else ():
                source = self._activities[first.task].row
                if source.is_finished and first.task not in seen:
                    seen.add(first.task)
                    waiting.append(first.task)
                elif not (source.is_finished or source.level_of_effort):
                    yield first._replace(type=_TYPES[f"PR_{first.type[0]}{last.type[1]}"])


def _recorded(row: Row, link: Dependency) -> datetime | None:
    """The actual date from which a link counts, if its predecessor `row` has got that far."""
    if row.progress and link.type[0] == "S":
        return row.progress.start
    return row.progress.finish if row.progress and row.is_finished else None
