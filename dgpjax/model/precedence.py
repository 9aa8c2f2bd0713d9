"""Links by task number, and the order in which tasks are placed."""

import heapq
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from dgpjax.model.errors import ProblemError
from dgpjax.model.task import Link, Task
from dgpjax.model.values import blamed, shown


class Constraint(NamedTuple):
    """The own start (or finish, if `to_finish`) is at least `lag` after `task`'s finish (or start, if `from_start`)."""

    task: int
    from_start: bool
    to_finish: bool
    lag: int


class Predecessor(NamedTuple):
    """A `Constraint` without `to_finish`: the whole of it only for FS and SS links."""

    task: int
    from_start: bool
    lag: int


@lru_cache(4)
def finish_start_links(tasks: int) -> tuple[Predecessor, ...]:
    """The plain link from each task, which problems of one size share."""
    return tuple(Predecessor(task, False, 0) for task in range(tasks))


def predecessor_numbers(tasks: Sequence[Task], index: Mapping[str, int]) -> list[list[int]]:
    numbers = []
    for task in tasks:
        try:
            numbers.append([index[link.task if isinstance(link, Link) else link] for link in task.after])
        except KeyError as error:
            fault = f"its predecessor {shown(error.args[0])} is unknown; add that task or fix the id"
            raise blamed("task", task.id, fault) from None
    return numbers


def constraint(link: str | Link, index: Mapping[str, int]) -> Constraint:
    if isinstance(link, str):
        return Constraint(index[link], False, False, 0)
    return Constraint(index[link.task], link.type[0] == "S", link.type[1] == "F", link.lag)


def _urgency(task: Task) -> tuple[int, int]:
    """A sort key: fixed starts come first, then due dates, then penalties, and each kind goes by its date."""
    dates = task.start, task.due, task.penalty.after if task.penalty else None, 0
    return next((kind, date) for kind, date in enumerate(dates) if date is not None)


def fixed_order(tasks: Sequence[Task], index: Mapping[str, int]) -> tuple[int, ...]:
    before = predecessor_numbers(tasks, index)
    order = first_ready(list(index), before)
    if all(task.start is None and task.due is None and task.penalty is None for task in tasks):
        return tuple(order)
    urgency = list(map(_urgency, tasks))
    for task in reversed(order):
        for other in before[task]:
            urgency[other] = min(urgency[other], urgency[task])
    by_urgency = sorted(range(len(tasks)), key=urgency.__getitem__)
    rank = {task: place for place, task in enumerate(by_urgency)}
    ranked = first_ready(
        [tasks[task].id for task in by_urgency], [[rank[other] for other in before[task]] for task in by_urgency]
    )
    return tuple(by_urgency[place] for place in ranked)


def first_ready(ids: Sequence[str], before: list[list[int]]) -> Sequence[int]:
    """Always the lowest number whose predecessors are placed."""
    if all(max(others) < task for task, others in enumerate(before) if others):
        return range(len(before))
    waiting = list(map(len, before))
    successors: list[list[int]] = [[] for _ in before]
    for task, others in enumerate(before):
        for other in others:
            successors[other].append(task)
    ready = [task for task, count in enumerate(waiting) if not count]
    order = []
    while ready:
        order.append(heapq.heappop(ready))
        for successor in successors[order[-1]]:
            waiting[successor] -= 1
            if not waiting[successor]:
                heapq.heappush(ready, successor)
    if len(order) < len(before):
        raise _cycle_error(ids, before, waiting)
    return order


def _cycle_error(ids: Sequence[str], before: list[list[int]], waiting: list[int]) -> ProblemError:
    seen: dict[int, int] = {}
    task = next(task for task, count in enumerate(waiting) if count)
    while task not in seen:
        seen[task] = len(seen)
        task = next(other for other in before[task] if waiting[other])
    cycle = [ids[member] for member in (task, *reversed(list(seen)[seen[task] :]))]
    return ProblemError(f"the tasks form a cycle: {' -> '.join(cycle)}; remove one of these links", task=cycle[0])
