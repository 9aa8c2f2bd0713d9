"""A schedule in the project's own terms: names, dates and who costs what."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

from dgpjax.model.problem import Task, merged
from dgpjax.model.result import Run
from dgpjax.model.schedule import Placement
from dgpjax.planning.project import Project


class Stretch(NamedTuple):
    """Unbroken work on a task. Dates are both included; without dates, the times are half open as in results.json."""

    task: str
    name: str
    person: str | None
    start: date | int
    finish: date | int
    cost: float


class Share(NamedTuple):
    """One person's part in a plan."""

    person: str
    tasks: int
    days: int
    labour: float
    hire: float


@dataclass(frozen=True)
class Plan:
    project: Project
    run: Run

    @cached_property
    def placements(self) -> dict[str, Placement]:
        """By task, in the order of the task list."""
        placed = {placement.task: placement for placement in self.run.schedule}
        return {task.id: placed[task.id] for task in self.project.problem.tasks}

    @property
    def finish(self) -> date | int:
        return self.project.finish_at(self.run.makespan)

    @property
    def days_late(self) -> int:
        deadline = self.project.problem.deadline
        return 0 if deadline is None else max(0, self.run.makespan - deadline)

    @cached_property
    def milestone_days(self) -> dict[str, int]:
        """The working day of each milestone: the one that its moment ends, unless the moment opens the next."""
        days: dict[str, int] = {}
        for number in self.project.problem.order:
            task = self.project.problem.tasks[number]
            _, _, start, finish, _ = self.placements[task.id]
            if start == finish:
                days[task.id] = start if self._opens_a_day(task, start, days) else start - 1
        return days

    def _opens_a_day(self, task: Task, moment: int, earlier: dict[str, int]) -> bool:
        if moment in (0, self.run.makespan):
            return moment == 0
        not_before = self.project.not_before.get(task.id)
        if not_before and self.project.days.before(not_before) == moment:
            return True
        for link in task.links:
            before = self.placements[link.task]
            from_a_morning = earlier[link.task] == before.start if link.task in earlier else link.type == "SS"
            if from_a_morning and before.start + link.lag == moment:
                return True
        return False

    def labour(self, person: str, days: int) -> float:
        problem = self.project.problem
        return problem.money.amount(problem.money.rates[problem.resource_index[person]] * days)

    @property
    def overhead(self) -> float:
        money = self.project.problem.money
        return money.amount(money.overhead * self.run.makespan)

    @cached_property
    def shares(self) -> list[Share]:
        worked: dict[str, list[int]] = {resource.id: [] for resource in self.project.problem.resources}
        for placement in self.run.schedule:
            if placement.resource is not None:
                worked[placement.resource].append(sum(end - start for start, end in placement.stretches))
        return [
            Share(name, len(days), sum(days), self.labour(name, sum(days)), resource.hire_cost if days else 0.0)
            for resource, (name, days) in zip(self.project.problem.resources, worked.items(), strict=True)
        ]

    @cached_property
    def stretches(self) -> list[Stretch]:
        project, rows = self.project, []
        for task, placement in self.placements.items():
            name, person = project.names[task], placement.resource
            if person is None:
                when = project.start_at(self.milestone_days[task] if project.dated else placement.start)
                rows.append(Stretch(task, name, None, when, when, 0.0))
                continue
            for start, end in merged(placement.stretches):
                cost = self.labour(person, end - start)
                rows.append(Stretch(task, name, person, project.start_at(start), project.finish_at(end), cost))
        return rows


def plans_on_curve(chosen: Plan, runs: Iterable[Run]) -> list[Plan]:
    """From the fastest to the cheapest, with `chosen` itself in the place of its equal."""
    makespan, cost = chosen.run.makespan, chosen.run.cost
    others = [Plan(chosen.project, run) for run in runs if run.makespan < makespan or run.cost < cost]
    return sorted([chosen, *others], key=lambda plan: plan.run.makespan)
