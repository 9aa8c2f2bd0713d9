"""Who can do each task."""

from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.words import suggestion
from dgpjax.planning.findings import CellError, listed
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.calendars import WEEKDAYS
from dgpjax.planning.project.project import Resource
from dgpjax.planning.project.rows import Assignment, Row
from dgpjax.planning.project.work_time import NO_TIME, whole_minutes
from dgpjax.planning.scheduling.clocks import Clocks
from dgpjax.planning.scheduling.teams import Team, amount_of, most_of, team_of
from dgpjax.planning.scheduling.week import Week

MAX_DAYS = 250_000
"""Even with one working day a week, this many end before the year 9999."""
FINEST_UNIT = timedelta(minutes=15)


class Staffing:
    """Gives each task its teams. Where the file says who does it, that team is the first."""

    def __init__(self, clocks: Clocks, as_written: bool) -> None:
        self._clocks, self._project, self._as_written = clocks, clocks.project, as_written
        self._known: dict[tuple, tuple[Team, ...]] = {}

    def teams(self, row: Row) -> tuple[Team, ...]:
        kind = (row.duration, row.elapsed, row.team, row.one_of, row.skills, row.pausable, row.pauses, row.progress)
        key = (*kind, row.calendar, row.ignores_own_calendars, row.pauses_together)
        if key not in self._known:
            self._known[key] = self._teams(row, whole_minutes(row.duration or NO_TIME))
        return self._known[key]

    def _teams(self, row: Row, duration: timedelta) -> tuple[Team, ...]:
        project = self._project
        members = _one_each([member for member in row.team if project.resource[member.resource].kind == "work"])
        if row.one_of is not None and duration and project.people:
            named = {member.resource for member in members}
            choices = [
                self._team(row, members, duration)
                if person.name in named
                else self._team(row, [*members, Assignment(person.name)], at_speed(duration, person.speed, project.day))
                for person in self._qualified(row)
            ]
            if len(choices) > 1 and (self._as_written or row.is_finished):
                nobody = self._team(row, members, duration)
                return (replace(nobody, extra=min(team.cost for team in choices) - nobody.cost),)
            return self._fitting(row, choices)
        written = self._team(row, members, duration)
        if project.reassign and not self._as_written and not row.progress and len(written.people) == len(members) == 1:
            others = [self._stand_in(row, members[0], duration, other) for other in self._peers(row, members[0])]
            return self._fitting(row, [written, *others])
        return self._fitting(row, [written])

    def _team(self, row: Row, members: list[Assignment], duration: timedelta) -> Team:
        if duration > MAX_DAYS * self._project.day and not self._project.problem:
            raise CellError(f"it would take over {MAX_DAYS:,} working days; correct its duration")
        return team_of(row, members, duration, self._clocks)

    def _qualified(self, row: Row) -> list[Resource]:
        people, names = self._project.people, set(row.one_of or ())
        named = [person for person in people if not names or person.name in names]
        if qualified := [person for person in named if row.skills <= person.skills]:
            return qualified
        if not named:
            raise CellError("it names no person; name one, or leave it to anyone")
        known = {skill: skill for person in people for skill in person.skills}
        if unknown := sorted(row.skills - known.keys()):
            hint = suggestion(unknown[0], known)
            raise CellError(
                f"no one has the skill {listed(map(shown, unknown))}{hint}; add it to a person, or correct it"
            )
        closest = min(named, key=lambda person: len(row.skills - person.skills))
        lack = f"{closest.name} lacks {listed(map(shown, sorted(row.skills - closest.skills)))}"
        if names:
            raise CellError(
                f"none of the people that it names has all its skills ({lack}); name others, or add the skill"
            )
        raise CellError(f"no one person has all its skills ({lack}); add the skill to a person, or split the task")

    def _peers(self, row: Row, member: Assignment) -> list[Resource]:
        """Those with the task's skills, or else in the person's group, or else with the person's skills."""
        own = self._project.resource[member.resource]
        share = min(amount_of(member.units), most_of(own))
        others = [person for person in self._project.people if person is not own and most_of(person) >= share]
        if row.skills:
            return [person for person in others if row.skills <= person.skills]
        group = own.group.casefold()
        return [p for p in others if p.group.casefold() == group and (group or own.skills <= p.skills)]

    def _stand_in(self, row: Row, member: Assignment, duration: timedelta, other: Resource) -> Team:
        longer = at_speed(duration, other.speed / self._project.resource[member.resource].speed, self._project.day)
        work = member.work and member.work * (longer / duration)
        # A cost of nothing says that the task's own cost covers whoever does it.
        cost = member.cost if member.cost == 0 else None
        return self._team(row, [member._replace(resource=other.name, work=work, rate=None, cost=cost)], longer)

    def _fitting(self, row: Row, teams: list[Team]) -> tuple[Team, ...]:
        """Those whose ordinary week has room for the task."""
        if self._as_written:
            return tuple(teams)
        weeks = [week_of(team, self._clocks) for team in teams]
        needed = [-(-team.reach // self._project.day) for team in teams]
        fits = [week.holds(days, bool(row.pausable)) for week, days in zip(weeks, needed, strict=True)]
        if any(fits):
            return tuple(team for team, fit in zip(teams, fits, strict=True) if fit)
        reasons = [
            f"{listed(team.people)} needs {days} days but is off every "
            f"{listed(WEEKDAYS[day] for day in sorted(_days_off(team, self._clocks)))}"
            for team, days in zip(teams, needed, strict=True)
        ]
        if not (longest := max(week.longest_run for week in weeks)):
            raise CellError(f"{listed(reasons, 3)}; correct the days off, or let someone else do it")
        raise CellError(
            f"it may not be paused, and {listed(reasons, 3)}; set pausable to yes, split it into parts that take at "
            f"most {longest} days, or let someone else do it"
        )


def at_speed(duration: timedelta, speed: Fraction, day: timedelta) -> timedelta:
    """Whole days stay whole days."""
    step = FINEST_UNIT if duration % day else day
    return duration if speed == 1 else -(-ratio(duration, step) // speed) * step


def week_of(team: Team, clocks: Clocks) -> Week:
    if not (days_off := _days_off(team, clocks)):
        return Week((True,))
    return Week.of(clocks.weekdays(team.demands[0].base), days_off)


def _days_off(team: Team, clocks: Clocks) -> frozenset[int]:
    return frozenset().union(*(clocks.project.resource[name].days_off for name in team.people))


def _one_each(members: list[Assignment]) -> list[Assignment]:
    """Someone who is on a task twice is on it once, with both shares."""
    found: dict[str, Assignment] = {}
    for member in members:
        if (first := found.get(member.resource)) is not None:
            work = None if first.work is None or member.work is None else first.work + member.work
            cost = None if first.cost is None or member.cost is None else first.cost + member.cost
            delay = min(first.delay, member.delay)
            member = first._replace(units=first.units + member.units, work=work, cost=cost, delay=delay)
        found[member.resource] = member
    return list(found.values())
