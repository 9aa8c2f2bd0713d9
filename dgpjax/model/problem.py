"""The problem: tasks, resources and their calendars, validated on construction."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from dgpjax.model import limits
from dgpjax.model.errors import ProblemError
from dgpjax.model.money import Money
from dgpjax.model.values import money_value, shown, text_value, time_value

CANNOT = -1
"""In `Problem.durations`: this resource cannot do this task."""

Interval = tuple[int, int]


@contextmanager
def _blaming(kind: str, name: str) -> Iterator[None]:
    try:
        yield
    except ProblemError as error:
        raise ProblemError(f"{kind} {shown(name)}: {error}", **{kind: name}) from None


def _as_list(value: object, what: str, example: str) -> Sequence:
    if not isinstance(value, list | tuple):
        raise ProblemError(f"{what} is {shown(value)}; give a list such as {example}")
    return value


def _booking(value: object) -> Interval:
    pair = _as_list(value, "a booking", "[9, 14]")
    if len(pair) != 2:
        raise ProblemError(f"booking {shown(value)} is not a pair; write [start, end]")
    start, end = time_value(pair[0], "a booking's start"), time_value(pair[1], "a booking's end")
    if end < start:
        raise ProblemError(f"booking [{start}, {end}] ends before it starts; write [start, end]")
    return start, end


@dataclass(frozen=True)
class Resource:
    """A person or machine. `busy` holds half-open bookings, which may touch, overlap and come in any order."""

    id: str
    rate: float
    hire_cost: float = 0.0
    busy: Sequence[Interval] = ()

    def __post_init__(self) -> None:
        with _blaming("resource", text_value(self.id, "a resource's id")):
            vars(self).update(
                rate=money_value(self.rate, "rate"),
                hire_cost=money_value(self.hire_cost, "hire_cost"),
                busy=tuple(map(_booking, _as_list(self.busy, "busy", "[[0, 5], [9, 14]]"))),
            )


@dataclass(frozen=True)
class Link:
    """Start no sooner than `lag` after `task` finishes ("FS") or starts ("SS")."""

    task: str
    type: Literal["FS", "SS"] = "FS"
    lag: int = 0

    def __post_init__(self) -> None:
        text_value(self.task, "a predecessor's id")
        if self.type not in ("FS", "SS"):
            raise ProblemError(f'link type {shown(self.type)} is not supported; use "FS" or "SS"')
        vars(self).update(lag=time_value(self.lag, "a link's lag"))


@dataclass(frozen=True)
class Task:
    """A number as `duration` holds for every resource; a mapping names the only resources that can do the task."""

    id: str
    duration: int | Mapping[str, int]
    after: Sequence[str | Link] = ()
    release: int = 0
    pausable: bool = False

    def __post_init__(self) -> None:
        with _blaming("task", text_value(self.id, "a task's id")):
            if not isinstance(self.pausable, bool):
                raise ProblemError(f"pausable is {shown(self.pausable)}; give true or false")
            vars(self).update(
                duration=self._checked_duration(),
                after=tuple(map(self._plainest, _as_list(self.after, "after", '["a", "b"]'))),
                release=time_value(self.release, "release"),
            )

    def _checked_duration(self) -> int | dict[str, int]:
        if not isinstance(self.duration, Mapping):
            return time_value(self.duration, "duration")
        if not self.duration:
            raise ProblemError("no resource can do it; name at least one in its duration")
        return {name: time_value(length, "duration") for name, length in self.duration.items()}

    @staticmethod
    def _plainest(link: str | Link) -> str | Link:
        if not isinstance(link, Link):
            return text_value(link, "a predecessor's id")
        return link.task if link.type == "FS" and not link.lag else link

    @property
    def links(self) -> tuple[Link, ...]:
        """`after`, with plain ids spelled out as finish-start links."""
        return tuple(link if isinstance(link, Link) else Link(link) for link in self.after)


class Predecessor(NamedTuple):
    """A link by task number."""

    task: int
    from_start: bool
    lag: int


@dataclass(frozen=True)
class Problem:
    """Finish `tasks` by `deadline` at the least cost. `overhead` defaults to the sum of all rates.

    The properties number tasks and resources as they are listed here.
    """

    tasks: Sequence[Task]
    resources: Sequence[Resource]
    deadline: int | None = None
    overhead: float | None = None
    name: str = "problem"

    def __post_init__(self) -> None:
        vars(self).update(
            name=text_value(self.name, "name"),
            tasks=tuple(self.tasks),
            resources=tuple(self.resources),
            deadline=None if self.deadline is None else time_value(self.deadline, "deadline"),
            overhead=None if self.overhead is None else money_value(self.overhead, "overhead"),
        )
        self._check_sizes()
        _ = self.durations, self.order  # building them finds unknown ids and cycles
        self._check_magnitudes()

    def _check_sizes(self) -> None:
        for what, members in (("task", self.tasks), ("resource", self.resources)):
            if not members:
                raise ProblemError(f"there are no {what}s; list at least one")
        for what, count, most in (
            ("tasks", len(self.tasks), limits.MAX_TASKS),
            ("resources", len(self.resources), limits.MAX_RESOURCES),
            ("links", sum(len(task.after) for task in self.tasks), limits.MAX_LINKS),
            ("bookings", sum(len(resource.busy) for resource in self.resources), limits.MAX_BOOKINGS),
        ):
            if count > most:
                raise ProblemError(f"{count:,} {what} are past the limit of {most:,}; split the project")

    def _check_magnitudes(self) -> None:
        if self.horizon > limits.MAX_HORIZON:
            raise ProblemError(
                f"the tasks end to end take {self.horizon:,} time units, past the limit of {limits.MAX_HORIZON:,}; "
                "use a coarser time unit"
            )
        if self.cost_ceiling > limits.MAX_COST_UNITS:
            raise ProblemError(
                "the rates times the project's length are too large to add up exactly; "
                "use a larger money unit, fewer decimals or a coarser time unit"
            )

    @cached_property
    def task_index(self) -> dict[str, int]:
        return _numbered("task", [task.id for task in self.tasks])

    @cached_property
    def resource_index(self) -> dict[str, int]:
        return _numbered("resource", [resource.id for resource in self.resources])

    @cached_property
    def durations(self) -> np.ndarray:
        """[task, resource], with CANNOT where the resource cannot do the task."""
        index = self.resource_index
        table = np.empty((len(self.tasks), len(index)), np.int32)
        for row, task in zip(table, self.tasks, strict=True):
            if not isinstance(task.duration, Mapping):
                row[:] = task.duration
            elif task.duration.keys() <= index.keys():
                row[:] = [task.duration.get(name, CANNOT) for name in index]
            else:
                unknown = next(name for name in task.duration if name not in index)
                with _blaming("task", task.id):
                    raise ProblemError(f"its duration names unknown resource {shown(unknown)}; add it or fix the id")
        table.flags.writeable = False
        return table

    @cached_property
    def predecessors(self) -> tuple[tuple[Predecessor, ...], ...]:
        return tuple(tuple(self._predecessor(task, link) for link in task.after) for task in self.tasks)

    def _predecessor(self, task: Task, link: str | Link) -> Predecessor:
        name, from_start, lag = (link, False, 0) if isinstance(link, str) else (link.task, link.type == "SS", link.lag)
        if name not in self.task_index:
            with _blaming("task", task.id):
                raise ProblemError(f"its predecessor {shown(name)} is unknown; add that task or fix the id")
        return Predecessor(self.task_index[name], from_start, lag)

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The scheduler's fixed order: always the first listed task whose predecessors are placed."""
        waiting = [len(links) for links in self.predecessors]
        successors: list[list[int]] = [[] for _ in self.tasks]
        for task, links in enumerate(self.predecessors):
            for link in links:
                successors[link.task].append(task)
        ready = [task for task, count in enumerate(waiting) if not count]
        order = []
        while ready:
            order.append(heapq.heappop(ready))
            for successor in successors[order[-1]]:
                waiting[successor] -= 1
                if not waiting[successor]:
                    heapq.heappush(ready, successor)
        if len(order) < len(self.tasks):
            raise self._cycle_error(waiting)
        return tuple(order)

    def _cycle_error(self, waiting: list[int]) -> ProblemError:
        seen: dict[int, int] = {}
        task = next(task for task, count in enumerate(waiting) if count)
        while task not in seen:
            seen[task] = len(seen)
            task = next(link.task for link in self.predecessors[task] if waiting[link.task])
        cycle = [self.tasks[member].id for member in (task, *reversed(list(seen)[seen[task] :]))]
        return ProblemError(f"the tasks form a cycle: {' -> '.join(cycle)}; remove one of these links", task=cycle[0])

    @cached_property
    def bookings(self) -> tuple[tuple[Interval, ...], ...]:
        """Each resource's bookings, sorted and merged."""
        return tuple(merged(resource.busy) for resource in self.resources)

    @cached_property
    def money(self) -> Money:
        return Money.of([r.rate for r in self.resources], [r.hire_cost for r in self.resources], self.overhead)

    @cached_property
    def horizon(self) -> int:
        """No schedule that starts each task as early as it can, in any order, ends later than this."""
        free_from = max([task.release for task in self.tasks] + [busy[-1][1] for busy in self.bookings if busy])
        lags = sum(max(link.lag for link in links) for links in self.predecessors if links)
        return free_from + lags + int(self.durations.max(axis=1).sum(dtype=np.int64))

    @cached_property
    def cost_ceiling(self) -> int:
        """No schedule within the horizon costs more money units than this."""
        work = int(self.durations.max(axis=1).sum(dtype=np.int64))
        money = self.money
        return money.overhead * max(self.horizon, 1) + max(money.rates) * max(work, 1) + sum(money.hire_costs)


def _numbered(kind: str, names: list[str]) -> dict[str, int]:
    index: dict[str, int] = {}
    for name in names:
        if name in index:
            with _blaming(kind, name):
                raise ProblemError(f"the id is used twice; give each {kind} its own")
        index[name] = len(index)
    return index


def merged(intervals: Sequence[Interval]) -> tuple[Interval, ...]:
    """The same time units as sorted intervals that neither touch nor overlap."""
    result: list[Interval] = []
    for start, end in sorted(intervals):
        if result and start <= result[-1][1]:
            result[-1] = result[-1][0], max(end, result[-1][1])
        elif start < end:
            result.append((start, end))
    return tuple(result)
