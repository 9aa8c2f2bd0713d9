"""The three sheets, their columns, and the other names that people give them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

MAX_HEADER_LENGTH = 100
HEADER_SEARCH_ROWS = 50

_NOTE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def _key(text: str) -> str:
    return re.sub(r"[\s_\-.:?*]", "", text).casefold()


def header_note(header: str) -> str:
    """What a header such as "Duration (hours)" says in brackets."""
    return " ".join(_NOTE.findall(header)).strip().casefold()


@dataclass(frozen=True)
class SheetKind:
    name: str
    other_names: str
    required: tuple[str, ...]
    headers: Mapping[str, str]
    """For each column, its other headers, the likeliest first."""

    def is_called(self, title: str) -> bool:
        return _key(title) in map(_key, [self.name, *self.other_names.split(", ")])

    def column(self, header: object) -> tuple[str, int] | None:
        """The column that a header stands for, and its rank among that column's headers."""
        if not isinstance(header, str) or len(header) > MAX_HEADER_LENGTH:
            return None
        return self._by_key.get(_key(_NOTE.sub("", header)))

    @cached_property
    def _by_key(self) -> dict[str, tuple[str, int]]:
        return {
            _key(header): (column, rank)
            for column, others in self.headers.items()
            for rank, header in enumerate([column, *others.split(", ")])
        }


TASKS = SheetKind(
    "tasks",
    "task, task table",
    ("name", "duration"),
    {
        "id": "task id, #, no, nr",
        "name": "task name, task, activity name, activity",
        "duration": "duration days, days, scheduled duration",
        "predecessors": "predecessor, after, depends on, dependencies",
        "skills": "skill, required skills, skills needed",
        "people": "assigned to, resource names, assignee, person, resources, resource",
        "not_before": "start no earlier than, earliest start, release date",
        "pausable": "pauseable, splittable",
        "outline level": "outline",
    },
)
PEOPLE = SheetKind(
    "people",
    "resources, resource table, team",
    ("name", "rate"),
    {
        "name": "resource name, person, resource",
        "rate": "day rate, daily rate, standard rate, std rate, hourly rate",
        "hire_cost": "hiring cost",
        "skills": "skill",
        "speed": "efficiency",
        "days_off": "day off",
    },
)
BOOKINGS = SheetKind(
    "bookings",
    "booking",
    ("person", "from"),
    {
        "person": "who, resource name, resource, name",
        "from": "start date, start, first day, date",
        "to": "end date, finish date, end, finish, until, last day",
        "what": "reason, description, project, note, notes",
    },
)
SHEETS = (TASKS, PEOPLE, BOOKINGS)
