"""The work still to do, as tasks that wait only for each other and for dates."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from functools import cached_property
from itertools import pairwise

from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.work_time import DAY, morning, on_the_minute
from dgpjax.planning.scheduling.activities import Activity, Done, Edge, Effort, Limit
from dgpjax.planning.scheduling.clocks import Clocks
from dgpjax.planning.scheduling.eligibility import Eligibility
from dgpjax.planning.scheduling.placing import Layout
from dgpjax.planning.scheduling.prices import rates_of
from dgpjax.planning.scheduling.teams import Team


class Network:
    """`activities` follow their predecessors. Finished tasks are only in `done`, and levels of effort in `efforts`.

    `network_of` fills them in.
    """

    def __init__(self, project: Project, outline: Outline, as_written: bool) -> None:
        self.project, self.outline, self.as_written = project, outline, as_written
        self.clocks = Clocks(project, with_absences=not as_written)
        self.eligibility = Eligibility(self.clocks, as_written)
        self.activities: list[Activity] = []
        self.number: dict[str, int] = {}
        self.done: dict[str, Done] = {}
        self.efforts: dict[str, Effort] = {}

    @cached_property
    def has_choice(self) -> bool:
        return any(len(activity.teams) > 1 or activity.teams[0].crews for activity in self.activities)

    @cached_property
    def is_priced(self) -> bool:
        """Who does what changes the cost. It is known before the problem is, and decides how that is stated."""
        if self.project.problem:
            return True
        choices = {a.teams for a in self.activities if len(a.teams) > 1 or a.teams[0].crews}
        hires = any(person.hire_cost for person in self.project.people)
        return any(
            hires or len({team.cost for team in teams}) > 1 or any(team.is_priced_by_date for team in teams)
            for teams in choices
        )

    @cached_property
    def successors(self) -> list[list[tuple[int, Edge]]]:
        found: list[list[tuple[int, Edge]]] = [[] for _ in self.activities]
        for number, activity in enumerate(self.activities):
            for edge in activity.edges:
                found[edge.before].append((number, edge))
        return found

    @cached_property
    def late(self) -> list[int]:
        """The activities that are to be as late as possible, and that can move."""
        rows = ((number, activity.row) for number, activity in enumerate(self.activities))
        return [n for n, row in rows if row.as_late_as_possible and not row.progress and row.placed != "manual"]

    @cached_property
    def cheaper_later(self) -> list[int]:
        """The activities that may cost less if they wait, because a rate falls."""
        start = self.project.not_before or self.project.start or datetime.min

        def has_fall(team: Team) -> bool:
            schedules = (rates_of(member, self.project.resource[member.resource]) for member in team.members)
            pairs = (pair for rate, steps in schedules for pair in pairwise([(start, rate), *steps]))
            return any(since > start and new < old for (_, old), (since, new) in pairs)

        return [n for n, a in enumerate(self.activities) if any(t.is_priced_by_date and has_fall(t) for t in a.teams)]

    def rate_changes(self, team: Team) -> list[datetime]:
        schedules = (rates_of(member, self.project.resource[member.resource]) for member in team.members)
        return [on_the_minute(step.since) for _, steps in schedules for step in steps]

    @cached_property
    def leaving(self) -> Mapping[str, datetime]:
        """The people who are not available from some moment on."""
        steps = {person.name: person.later_capacities[-1] for person in self.project.people if person.later_capacities}
        return {name: on_the_minute(step.since) for name, step in steps.items() if step.value <= 0}

    def leaving_limits(self, team: Team) -> list[Limit]:
        return [Limit(self.leaving[name], True, "leaving") for name in team.held if name in self.leaving]

    @cached_property
    def engaged(self) -> frozenset[str]:
        """The people whose hire cost is paid in any plan, for work that is done or for a level of effort."""
        teams = [done.team for done in self.done.values() if done.team.duration]
        return frozenset(m.resource for t in (*teams, *(e.team for e in self.efforts.values())) for m in t.members)

    @cached_property
    def deadlines(self) -> Mapping[str | None, datetime]:
        """When each project of a portfolio must be over, and under None the whole."""
        days = [(None, self.project.deadline), *((part.name, part.deadline) for part in self.project.subprojects)]
        return {name: morning(day) + DAY for name, day in days if day}

    def finishes(self, layout: Layout) -> dict[str | None, datetime]:
        """Of each `Row.project`, and under None of the whole. Levels of effort are left out."""
        start = self.project.start or datetime.min
        found: dict[str | None, datetime] = {}
        for name, (numbers, recorded) in self._by_project.items():
            found[name] = max([*(layout[number].finish for number in numbers), *recorded])
        return found | {None: max(found.values(), default=start)}

    @cached_property
    def _by_project(self) -> Mapping[str, tuple[list[int], list[datetime]]]:
        found: dict[str, tuple[list[int], list[datetime]]] = defaultdict(lambda: ([], []))
        for number, activity in enumerate(self.activities):
            found[activity.row.project][0].append(number)
        for task, done in self.done.items():
            recorded = found[self.project.row[task].project][1]
            recorded[:] = [max([*recorded, done.finish])]
        return found
