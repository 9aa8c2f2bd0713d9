"""The rows and their places in time, in the compact form that the page's scripts unpack."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction

from dgpjax.planning.outcome.timetable import Slot, Stretch, Timetable
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.rows import Dependency, Row
from dgpjax.planning.wording import Wording, counted, percent, when
from dgpjax.report.plan.page.timeline import Timeline
from dgpjax.report.plan.tables import work_in


def compact(value: Fraction | float) -> int | float:
    rounded = round(float(value), 4)
    return int(rounded) if rounded.is_integer() else rounded


class Schedules:
    """Rows, people and teams are known by their numbers."""

    def __init__(self, words: Wording, timeline: Timeline) -> None:
        self._words, self._time = words, timeline.time
        self.row_number = {row.id: number for number, row in enumerate(words.project.rows)}
        self.person_number = {person.name: number for number, person in enumerate(words.project.people)}
        self.teams: dict[tuple[tuple[int, float], ...], int] = {}

    def rows(self) -> list[list[object]]:
        rows = self._words.project.rows
        above = Outline(rows).above
        return [[row.id, row.name, len(above[row.id]), *filter(None, [self._details(row)])] for row in rows]

    def _details(self, row: Row) -> dict[str, object]:
        words = self._words
        latest = [moment for kind, moment in row.constraints if kind in ("FNLT", "MFO")]
        due = min(filter(None, (row.deadline, *latest)), default=None)
        rules = [f"Must {words.constraint(*constraint)}." for constraint in row.constraints]
        rules += [f"Due {when(words.finish(row.deadline))}."] if row.deadline else []
        done = [stretch for stretch in words.plan.planned.slots[row.id].stretches if stretch.done]
        details = {
            "isSummary": row.is_summary,
            "links": [[self.row_number[link.task], *self._link(link)] for link in row.links],
            "done": row.progress and not row.is_summary and compact(row.progress.done),
            "doneUntil": done and self._time(done[-1].finish),
            "due": due and self._time(due),
            "rules": " ".join(rules),
        }
        return {key: value for key, value in details.items() if value}

    def _link(self, link: Dependency) -> list[str]:
        """Nothing for a plain link; otherwise its type and its lag in words."""
        lags = []
        if link.lag:
            days = abs(link.lag / (timedelta(1) if link.elapsed else self._words.project.day))
            length = counted(days, "calendar day") if link.elapsed else self._words.length(days)
            lags.append(f"{'−' if link.lag < timedelta() else '+'} {length}")
        if link.share:
            lags.append(f"{'−' if link.share < 0 else '+'} {percent(abs(link.share))}")
        return [link.type, *lags] if lags or link.type != "FS" else []

    def of(self, timetable: Timetable) -> dict[str, object]:
        slots = list(timetable.slots.values())
        return {
            "tasks": [self._task(slot) for slot in slots],
            "parts": [
                [number, self.person_number[part.person], *self._edges(part.stretches)]
                for number, slot in enumerate(slots)
                for part in slot.team
                if part.stretches != slot.stretches
            ],
            "overloads": [
                [
                    *(
                        self.person_number[person],
                        self._time(start),
                        self._time(finish),
                        compact(units),
                        compact(capacity),
                    ),
                    [self.row_number[task] for task in tasks],
                    compact(self._words.days_between(start, finish)),
                ]
                for person, start, finish, units, capacity, tasks in timetable.overloads
            ],
        }

    def _task(self, slot: Slot) -> list[float]:
        """Its team, its days of work, and the start and end of each stretch."""
        team = tuple((self.person_number[part.person], compact(part.units)) for part in slot.team)
        edges = self._edges(slot.stretches) if slot.stretches else (self._time(slot.start), self._time(slot.finish))
        return [
            self.teams.setdefault(team, len(self.teams)),
            compact(work_in(slot.stretches) / self._words.project.day),
            *edges,
        ]

    def _edges(self, stretches: Sequence[Stretch]) -> Iterator[int]:
        """Where the work done runs straight into the rest, the two are one bar."""
        between = self._words.project.work_time.between
        edges: list[datetime] = []
        for number, stretch in enumerate(stretches):
            if number and stretches[number - 1].done != stretch.done and not between(edges[-1], stretch.start):
                edges[-1] = stretch.finish
            else:
                edges += [stretch.start, stretch.finish]
        return map(self._time, edges)
