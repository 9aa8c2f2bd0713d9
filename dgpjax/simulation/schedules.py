"""From the simulator's starts with the planned durations to a schedule of the problem."""

from collections.abc import Sequence

from dgpjax.model.intervals import Interval
from dgpjax.model.problem import Problem
from dgpjax.model.profile import ResourceProfile
from dgpjax.model.schedule import Placement
from dgpjax.simulation.network import closed_for
from dgpjax.simulation.problems import works_of


def _stretches(start: int, length: int, closed: Sequence[Interval]) -> list[Interval]:
    """Work from `start` on that pauses in the closed times."""
    stretches = []
    for begin, end in closed:
        if begin >= start + length:
            break
        if begin > start:
            stretches.append((start, begin))
            length -= begin - start
        start = max(start, end)
    return [*stretches, (start, start + length)]


def schedule_from(problem: Problem, labels: Sequence[int], starts: Sequence[int]) -> tuple[Placement, ...]:
    """`labels` are listed like the tasks, and `starts` follow `Problem.order`.

    A task keeps its start, unless the simulator interrupted it or held its finish back, which a schedule cannot do.
    It then starts as soon after as it can be worked through.
    """
    works = [own[label] for own, label in zip(works_of(problem), labels, strict=True)]
    free = [ResourceProfile(times.tolist(), amounts.tolist()) for times, amounts in problem.availability]
    placed: dict[int, Placement] = {}
    for start, number in sorted(zip(starts, problem.order, strict=True), key=lambda pair: pair[0]):
        task, (length, uses) = problem.tasks[number], works[number]
        for before, from_start, to_finish, lag in problem.constraints[number]:
            start = max(
                start, (placed[before].start if from_start else placed[before].finish) + lag - length * to_finish
            )
        closed = closed_for(uses, problem.availability) if task.pausable else ()
        while True:
            stretches = _stretches(start, length, closed)
            shortages = (free[r].shortage(*stretch, amount) for stretch in stretches for r, amount in uses)
            if not (shortage := next(filter(None, shortages), None)):
                break
            start = shortage[1]
        for stretch in stretches:
            for resource, amount in uses:
                free[resource].take(*stretch, amount)
        resource_id = problem.resources[uses[0][0]].id if len(uses) == 1 else None
        segments, mode = tuple(stretches) if task.pausable and length else None, labels[number] if task.modes else None
        placed[number] = Placement(task.id, resource_id, stretches[0][0], stretches[-1][1], segments, mode)
    return tuple(placed[number] for number in range(len(works)))
