"""How much of each resource the work that is still to do takes, over time."""

from collections import defaultdict
from datetime import datetime
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.project.project import Resource


class Level(NamedTuple):
    start: datetime
    finish: datetime
    units: Fraction


class Profile(NamedTuple):
    """A resource profile: the times in which the resource is used, in order."""

    levels: list[Level]

    @property
    def peak(self) -> Level:
        """The first time that the use is at its highest."""
        return max(self.levels, key=lambda level: level.units)


def capacity_at(resource: Resource, moment: datetime) -> Fraction:
    return next((value for since, value in reversed(resource.later_capacities) if since <= moment), resource.capacity)


def profiles(timetable: Timetable) -> dict[str, Profile]:
    """The profile of each resource that has work to do, in the project's order."""
    steps: dict[str, dict[datetime, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for slot in timetable.slots.values():
        # Level of effort is charged, but takes up nobody's time.
        for part in () if timetable.project.row[slot.task].level_of_effort else slot.team:
            for stretch in part.stretches:
                if not stretch.done and part.units and stretch.start < stretch.finish:
                    steps[part.person][stretch.start] += part.units
                    steps[part.person][stretch.finish] -= part.units
    people = (person.name for person in timetable.project.people if person.name in steps)
    return {name: Profile(_levels(timetable, steps[name])) for name in people}


def _levels(timetable: Timetable, steps: dict[datetime, Fraction]) -> list[Level]:
    time = timetable.project.work_time
    levels: list[Level] = []
    units = Fraction(0)
    for start, finish in pairwise(sorted(steps)):
        units += steps[start]
        follows_an_end, precedes_a_start = steps[start] < 0, steps[finish] > 0
        # When one task ends in the evening and the next starts in the morning, the night belongs to no level.
        if time.between(start, finish):
            start = time.start_after(start) if follows_an_end else start
            finish = time.finish_after(finish) if precedes_a_start else finish
        elif follows_an_end:
            continue
        if levels and levels[-1].units == units and not time.between(levels[-1].finish, start):
            levels[-1] = levels[-1]._replace(finish=finish)
        elif units:
            levels.append(Level(start, finish, units))
    return levels
