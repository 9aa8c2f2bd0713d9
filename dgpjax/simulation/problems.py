"""A problem as a network. Its tasks are the first nodes, in `Problem.order`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from dgpjax.model.errors import InputError
from dgpjax.model.policy import Wait
from dgpjax.model.precedence import Constraint, first_ready
from dgpjax.model.problem import Problem
from dgpjax.model.schedule import Placement
from dgpjax.simulation.network import Arc, Network, Node, Work, network_from, padded_alike

_HORIZONS, _LONGEST_TASKS = 3, 10
"""A future is taken to end within so many horizons, and so many times the longest task besides."""


def works_of(problem: Problem) -> list[dict[int, Work]]:
    """For each task as the problem lists them, its modes by label."""
    table = problem.mode_table
    uses = list(zip(table.use_resource.tolist(), table.use_amount.tolist(), strict=True))
    first_use = table.first_use.tolist()
    works: list[dict[int, Work]] = [{} for _ in problem.tasks]
    rows = zip(table.task.tolist(), table.label.tolist(), table.duration.tolist(), strict=True)
    for row, (task, label, length) in enumerate(rows):
        works[task][label] = Work(length, tuple(uses[first_use[row] : first_use[row + 1]]))
    return works


def label_of(problem: Problem, placement: Placement, works: Mapping[int, Work]) -> int:
    """The label of the mode that a task is placed in. `works` are its modes."""
    if problem.tasks[problem.task_index[placement.task]].modes:
        return placement.mode or 0
    if placement.resource is None:
        return min(works, key=lambda label: works[label].length)
    return problem.resource_index[placement.resource]


def finish_nodes(problem: Problem) -> dict[int, int]:
    """For each task, the node whose finish is the task's: its own, or a closing node after all the tasks."""
    closing = count(len(problem.tasks))
    return {
        task: next(closing) if any(link.to_finish for link in problem.constraints[task]) else place
        for place, task in enumerate(problem.order)
    }


def network_of(
    problem: Problem, waits: Sequence[Wait] = (), labels: Sequence[int] | None = None, packs: bool = True
) -> Network:
    """With `labels`, each task has only that mode, as its mode 0. Links are kept without foresight.

    A negative lag counts as none. A task whose finish is linked starts when the planned lengths say that it may, and
    then is not finished until the link allows: a closing node stands for that finish.
    """
    works, links = works_of(problem), _with_waits(problem, waits)
    if labels is not None:
        works = [{0: own[label]} for own, label in zip(works, labels, strict=True)]
    start = {task: place for place, task in enumerate(problem.order)}
    tasks = (problem.tasks[number] for number in problem.order)
    nodes = [
        Node(works[number], max(task.release, task.start or 0), bool(task.pausable))
        for number, task in zip(problem.order, tasks, strict=True)
    ]
    finish = finish_nodes(problem)
    arcs = [Arc(start[task], finish[task]) for task in problem.order if finish[task] != start[task]]
    nodes += [Node({0: Work(0)})] * len(arcs)
    for task in problem.order:
        for before, from_start, to_finish, lag in links[task]:
            if to_finish:
                arcs.append(Arc(start[before], start[task], True, lag, not from_start, True))
            end = (finish if to_finish else start)[task]
            arcs.append(Arc((start if from_start else finish)[before], end, from_start, max(lag, 0)))
    reach = _HORIZONS * problem.horizon + _LONGEST_TASKS * int(problem.mode_table.duration.max())
    return network_from(nodes, arcs, problem.availability, len(problem.tasks), reach, packs)


def networks_alike(problems: Sequence[Problem], waits: Sequence[Wait] = ()) -> list[Network]:
    """Networks of one shape in the wide layout, to `vmap` over."""
    networks = [network_of(problem, waits) for problem in problems]
    if len({network.traits.is_packed for network in networks}) > 1:
        networks = [network_of(problem, waits, packs=False) for problem in problems]
    return [replace(network, traits=replace(network.traits, wide=True)) for network in padded_alike(networks)]


def _with_waits(problem: Problem, waits: Sequence[Wait]) -> list[list[Constraint]]:
    links, index = list(map(list, problem.constraints)), problem.task_index
    for wait in waits:
        task, other, kind = wait
        if task not in index or other not in index or kind not in ("FS", "SS"):
            raise InputError(f'{problem.name}: the wait {list(wait)} needs two of its tasks, and then "FS" or "SS"')
        links[index[task]].append(Constraint(index[other], kind == "SS", False, 0))
    if waits:  # this refuses a cycle, in which the tasks would wait for ever
        first_ready(list(index), [[link.task for link in own] for own in links])
    return links
