"""Who can do each task."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.words import suggestion
from dgpjax.planning.findings import CellError, listed
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.calendars import WEEKDAYS
from dgpjax.planning.project.project import Resource
from dgpjax.planning.project.rows import Assignment, Crew, Row
from dgpjax.planning.project.work_time import NO_TIME, whole_minutes
from dgpjax.planning.scheduling.clocks import PROJECT, Clocks
from dgpjax.planning.scheduling.crews import are_few, fillings, narrowings, seated
from dgpjax.planning.scheduling.prices import price
from dgpjax.planning.scheduling.teams import Team, amount_of, most_of, team_of
from dgpjax.planning.scheduling.week import Week

MAX_DAYS = 250_000
"""Even with one working day a week, this many end before the year 9999."""
FINEST_UNIT = timedelta(minutes=15)


class Eligibility:
    """Gives each task its teams. Where the file says who does it, that team is the first."""

    def __init__(self, clocks: Clocks, as_written: bool) -> None:
        self._clocks, self._project, self._as_written = clocks, clocks.project, as_written
        self._known: dict[tuple, tuple[Team, ...]] = {}
        self._crewed: dict[tuple[Team, frozenset[str]], Team] = {}
        self._named_work: dict[str, timedelta] = defaultdict(timedelta)
        for row in self._project.tasks:
            for member in () if row.is_finished else row.team:
                self._named_work[member.resource] += row.duration or NO_TIME

    def teams(self, row: Row) -> tuple[Team, ...]:
        kind = (row.duration, row.elapsed, row.team, row.one_of, row.skills, row.pausable, row.pauses, row.progress)
        key = (
            *kind,
            row.calendar,
            row.ignores_own_calendars,
            row.pauses_together,
            row.crews,
            row.stays,
            row.level_of_effort,
        )
        if key not in self._known:
            self._known[key] = self._teams(row, whole_minutes(row.duration or NO_TIME))
        return self._known[key]

    def crewed(self, row: Row, team: Team, names: Sequence[str]) -> Team:
        """With `names` in its open places."""
        key = team, frozenset(names)
        if key not in self._crewed:
            added = [Assignment(person.name) for person in self._project.people if person.name in key[1]]
            self._crewed[key] = self._team(row, [*team.members, *added], team.duration)
        return self._crewed[key]

    def team_with(self, row: Row, teams: tuple[Team, ...], people: Sequence[str]) -> Team:
        """The one of `teams` that these people make, or else the first."""
        if (team := teams[0]).crews:
            added = [name for name in people if all(member.resource != name for member in team.members)]
            is_whole = len(seated(added, team.crews)) == len(added) == sum(crew.size for crew in team.crews)
            return self.crewed(row, team, added) if is_whole else team
        return next((each for each in teams if {member.resource for member in each.members} == set(people)), team)

    def _teams(self, row: Row, duration: timedelta) -> tuple[Team, ...]:
        project = self._project
        members = _one_each([member for member in row.team if project.resource[member.resource].kind == "work"])
        if row.crews and duration:
            return self._with_crews(row, self._team(row, members, duration))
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
            return (min(choices, key=lambda team: team.cost),) if row.level_of_effort else self._fitting(row, choices)
        written = self._team(row, members, duration)
        is_settled = self._as_written or row.progress or row.stays or row.level_of_effort
        if project.reassign and not is_settled and len(written.people) == len(members) == 1:
            others = [self._stand_in(row, members[0], duration, other) for other in self._peers(row, members[0])]
            return self._fitting(row, [written, *others])
        return self._fitting(row, [written])

    def _with_crews(self, row: Row, named: Team) -> tuple[Team, ...]:
        """Every way to fill them where there are few. Otherwise they stay open, among ever more and dearer people."""
        crews = self._crews(row, named)
        places = sum(crew.size for crew in crews)
        wage = {name: self._wage(name, named.duration) for crew in crews for name in crew.among}
        if len(cheapest := seated(sorted(wage, key=wage.__getitem__), crews)) < places:
            wanted = listed(f"{crew.size} x {crew.label or listed(crew.among, 3, 'or')}" for crew in row.crews)
            raise CellError(f"it asks for {wanted}, and only {len(cheapest)} can serve; add people, or ask for fewer")
        if self._as_written or row.is_finished:
            return (replace(named, extra=sum((wage[name] for name in cheapest), Fraction(0))),)
        if row.level_of_effort:
            return (self.crewed(row, named, cheapest),)
        if are_few(crews):
            return self._fitting(row, list(dict.fromkeys(self.crewed(row, named, names) for names in fillings(crews))))
        teams = []
        for narrow in narrowings(crews) if len(set(wage.values())) > 1 else [crews]:
            guess = sum(crew.size * sum(wage[name] for name in crew.among) / len(crew.among) for crew in narrow)
            teams.append(replace(named, extra=Fraction(guess), crews=narrow))
        return tuple(reversed(teams))

    def _crews(self, row: Row, named: Team) -> tuple[Crew, ...]:
        """The people of each come cheapest first, and then those with the least work under their own names."""
        resource, taken = self._project.resource, {member.resource for member in named.members}
        crews, found = list(row.crews), []
        if row.one_of is not None and taken.isdisjoint(choices := tuple(p.name for p in self._qualified(row))):
            crews.append(Crew(1, choices))
        for crew in crews:
            people = [resource[name] for name in crew.among if name not in taken]
            people = people if len(crew.among) <= crew.size else [person for person in people if person.active]
            people.sort(key=lambda person: (self._wage(person.name, named.duration), self._named_work[person.name]))
            found.append(crew._replace(among=tuple(person.name for person in people)))
        return tuple(found)

    def _wage(self, name: str, duration: timedelta) -> Fraction:
        return price(Assignment(name), self._project.resource[name], duration)

    def _team(self, row: Row, members: list[Assignment], duration: timedelta) -> Team:
        if duration > MAX_DAYS * self._project.day and not self._project.problem:
            raise CellError(f"it would take over {MAX_DAYS:,} working days; correct its duration")
        return team_of(row, members, duration, self._clocks)

    def _qualified(self, row: Row) -> list[Resource]:
        people, names = self._project.people, set(row.one_of or ())
        named = [person for person in people if not names or person.name in names]
        if qualified := [person for person in named if row.skills <= person.skills]:
            if not (active := [person for person in qualified if person.active]) and len(qualified) > 1:
                raise CellError(f"{listed(p.name for p in qualified)} are inactive; make one active, or name another")
            return active or qualified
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
        others = [person for person in others if person.active and person.is_equipment == own.is_equipment]
        if row.skills:
            return [person for person in others if row.skills <= person.skills]
        group = own.group.casefold()
        return [p for p in others if p.group.casefold() == group and (group or own.skills <= p.skills)]

    def _stand_in(self, row: Row, member: Assignment, duration: timedelta, other: Resource) -> Team:
        longer = at_speed(duration, other.speed / self._project.resource[member.resource].speed, self._project.day)
        work = member.work and member.work * (longer / duration)
        # A cost of nothing says that the task's own cost covers whoever does it.
        cost = member.cost if member.cost == 0 else None
        return self._team(
            row, [member._replace(resource=other.name, work=work, rate=None, later_rates=(), cost=cost)], longer
        )

    def _fitting(self, row: Row, teams: list[Team]) -> tuple[Team, ...]:
        """Those whose ordinary week has room for the task."""
        if self._as_written or row.elapsed or row.level_of_effort:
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
    if not (days_off := _days_off(team, clocks)) or team.demands[0].base == clocks.always != PROJECT:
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
