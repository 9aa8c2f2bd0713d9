"""A finished plan as a schedule of a problem that is measured where the plan has each task. results.json holds it."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from dgpjax.model import schedule as model
from dgpjax.model.check import violations
from dgpjax.model.intervals import Interval
from dgpjax.model.limits import MAX_TASKS
from dgpjax.model.problem import Extra, Link, Mode, Problem, Task
from dgpjax.model.result import Run, Status
from dgpjax.model.schedule import Placement
from dgpjax.model.values import WHOLE
from dgpjax.planning.formulation.formulation import Formulation
from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.project.project import distinct
from dgpjax.planning.scheduling.capacities import Capacities
from dgpjax.planning.scheduling.placing import Layout
from dgpjax.planning.scheduling.teams import Team

NO_SEARCH = "direct"
"""The method that results.json names where the model was not searched."""


class FinishedPlan(Formulation):
    """It also holds the work that is done, and every cost."""

    def __init__(self, capacities: Capacities, layout: Layout, timetable: Timetable, stretch: float = 0) -> None:
        """Time off is booked for at least `stretch` times the length of the plan."""
        self._stretch = stretch
        self.wholes: dict[str, str] = {}
        """For each task that is one person's part of another, that other task."""
        self._layout, self._timetable, network = layout, timetable, capacities.network
        super().__init__(capacities, lambda: layout)
        self._chosen = [teams.index(placed.team) for teams, placed in zip(self.teams, layout, strict=True)]
        for number, (activity, costs) in enumerate(zip(network.activities, self.costs, strict=True)):
            if others := timetable.slots[activity.row.id].cost - costs[self._chosen[number]]:
                self.costs[number] = tuple(cost + others for cost in costs)
            own = [network.deadlines[name] for name in {activity.row.project} & network.deadlines.keys()]
            dues = (self.dues[number], *map(self.clocks.position, own))
            self.dues[number] = min((due for due in dues if due is not None), default=None)
        slots = ((row, timetable.slots[row.id]) for row in self.project.rows if row.id not in network.number)
        self._costs_only = [slot for row, slot in slots if slot.cost or not row.is_summary]
        self._uneven = {n for n, placed in enumerate(layout) if not self.resources.can_express(placed.team)}

    @property
    def has_wages(self) -> bool:
        return True

    def teams_of(self, number: int) -> tuple[Team, ...]:
        teams = super().teams_of(number)
        return (self._layout[number].team,) if teams[0].crews else teams

    def held_to_last_step(self) -> Collection[str]:
        return ()

    def deadline(self) -> int | None:
        return self.clocks.position(end) if (end := self.network.deadlines.get(None)) else None

    def extra(self, name: str) -> Extra | None:
        count = self._timetable.hires.get(name)
        return Extra(float(self.project.resource[name].hire_cost), count) if count else None

    def hire_cost(self, name: str) -> Fraction:
        return self.project.resource[name].hire_cost if name in self.project.resource else Fraction(0)

    @cached_property
    def origin(self) -> int:
        return self.clocks.position(min(self.project.start or self._timetable.start, self._timetable.start))

    @cached_property
    def horizon(self) -> int:
        length = self.clocks.position(self._timetable.finish) - self.origin
        return max(super().horizon, self.origin + math.ceil(self._stretch * length))

    def dates(self) -> Iterable[int]:
        yield from self.releases
        yield from (self.clocks.position(slot.finish) for slot in self._costs_only)
        for placed in self._layout:
            yield from map(self.clocks.position, placed[:2])
            yield from (position for pieces in placed.pieces for piece in pieces for position in piece[2:])

    @cached_property
    def unit(self) -> int:
        return self.fitting_unit

    @cached_property
    def rates(self) -> dict[str, Fraction]:
        return {} if any(self._layout[number].team.held for number in self._uneven) else super().rates

    @property
    def holds_every_plan(self) -> bool:
        """Every other plan of the project is a schedule of this problem too."""
        network, project = self.network, self.project
        is_narrowed = project.hire or network.efforts or any(a.teams[0].crews for a in network.activities)
        return self.is_exact and not (is_narrowed or project.alterations or any(due is not None for due in self.dues))

    def checked(self, saving: Fraction | None = None, is_impossible: bool = False) -> tuple[Problem, Run]:
        """`saving` is the most that another plan could save. A failed check is a fault of ours, not of the input."""
        problem, schedule = self.problem(list(self.tasks())), tuple(placement for _, placement in self._entries)
        if faults := violations(problem, schedule):
            raise RuntimeError(f"the plan for {problem.name} is wrong: {faults[0]}. Please report this.")
        cost, shortfall = model.cost(problem, schedule), model.shortfall(problem, schedule)
        status: Status = "optimal" if saving == 0 else "feasible"
        if shortfall:
            status = "infeasible" if is_impossible else "deadline_missed"
        bound = None if saving is None else max(0.0, float(Fraction(str(cost)) - saving))
        run = Run(problem.name, 0, NO_SEARCH, status, cost, model.makespan(schedule), schedule)
        return problem, replace(run, lower_bound=bound, shortfall=shortfall, extra=model.extra_units(problem, schedule))

    def tasks(self) -> Iterator[Task]:
        return (task for task, _ in self._entries)

    @cached_property
    def _entries(self) -> list[tuple[Task, Placement]]:
        entries: list[tuple[Task, Placement]] = []
        taken = set(self.project.row)
        for number, placed in enumerate(self._layout):
            if number in self._uneven:
                entries += self._in_parts(number, taken)
                continue
            at, task, mode = self.clocks.position(placed.start), self.task(number), self._chosen[number]
            spans = [piece[2:] for piece in placed.pieces[0]] if placed.pieces else [(at, at)]
            entries.append(self._placed(task, mode, list(self.resources.uses(placed.team)), spans))
        for slot in self._costs_only:
            at = self.clocks.position(slot.finish)
            task = Task(slot.task, 0, release=self.units(at))
            if slot.cost or not self.bookings:
                task = replace(task, duration=None, modes=[Mode(0, cost=max(0.0, float(slot.cost)))])
            entries.append(self._placed(task, 0, (), [(at, at)]))
        return entries

    @cached_property
    def _has_room(self) -> bool:
        """For the parts of tasks. Without them the check sees fewer loads, but the audit has seen them all."""
        parts = sum(len(self._layout[number].team.held) for number in self._uneven)
        return len(self._layout) + len(self._costs_only) + parts <= MAX_TASKS

    def _in_parts(self, number: int, taken: set[str]) -> Iterator[tuple[Task, Placement]]:
        """Where people come and go within a task, each of them is a task of its own."""
        placed, task = self._layout[number], self.task(number)
        begin, end = map(self.clocks.position, placed[:2])
        whole = Mode((end - begin) // self.unit, cost=max(0.0, float(self._timetable.slots[task.id].cost)))
        others = list(task.modes or ())
        del others[self._chosen[number] : self._chosen[number] + 1]
        yield self._placed(replace(task, duration=None, modes=[whole, *others]), 0, (), [(begin, end)])
        for demand, all_pieces in zip(placed.team.demands, placed.pieces, strict=True) if self._has_room else ():
            pieces = [piece for piece in all_pieces if piece.end > piece.begin]
            if demand.person and demand.person in self.resources.uses(placed.team) and pieces:
                taken.add(name := distinct(f"{task.id}: {demand.person}", taken))
                self.wholes[name] = task.id
                mode = Mode(sum(p.end - p.begin for p in pieces) // self.unit, {demand.person: demand.amount / WHOLE})
                link = Link(task.id, "SS", (pieces[0].begin - begin) // self.unit)
                part = Task(name, None, [link], task.release, True, [mode], self.latest(end))
                yield self._placed(part, 0, [demand.person], [piece[2:] for piece in pieces])

    def _placed(self, task: Task, mode: int, held: Sequence[str], spans: Sequence[Interval]) -> tuple[Task, Placement]:
        times = tuple((self.units(begin), self.units(end)) for begin, end in spans)
        start, finish = times[0][0], times[-1][1]
        resource = held[0] if len(held) == 1 and finish > start else None
        segments = times if task.pausable and finish > start else None
        return task, Placement(task.id, resource, start, finish, segments, mode if task.modes else None)
