"""Digests of problems. Checkpoints and seeds depend on them, so they must never change."""

import hashlib

from dgpjax.model.problem import Problem


def content_digest(problem: Problem) -> str:
    """Of all that a search sees except the deadline: no names, and no difference between two spellings."""
    money = problem.money
    if (
        problem.has_extra
    ):  # Its own tables are cut to the units that could be used, which a later release may know better.
        allowed = {resource.id: resource.allowed_extra for resource in problem.resources}
        extras = list(allowed.values()), problem.extra_costs, money.unit.as_integer_ratio()
        return _digest((content_digest(problem.with_extra(allowed)), *extras))
    parts: tuple = (
        problem.durations.tolist(),
        [sorted(map(tuple, links)) for links in problem.predecessors],
        [(task.release, task.pausable) for task in problem.tasks],
        problem.bookings,
        (money.unit.as_integer_ratio(), money.rates, money.hire_costs, money.overhead),
    )
    if not problem.is_plain:  # each version of the format adds its own parts, so that older digests stay
        parts += _general_parts(problem)
    if problem.has_penalties:
        parts += (sorted(problem.penalties.items()),)
    return _digest(parts)


def _digest(parts: tuple) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _general_parts(problem: Problem) -> tuple:
    table = problem.mode_table
    modes = table.first_mode, table.label, table.duration, table.cost, table.spends, table.budgets
    uses = table.first_use, table.use_resource, table.use_amount, table.capacity
    arrays = (*modes, *uses, *(column for steps in problem.availability for column in steps))
    return (
        [hashlib.sha256(array.astype("<i8").tobytes()).hexdigest() for array in arrays],
        [sorted(map(tuple, links)) for links in problem.constraints],
        [(task.due, task.start) for task in problem.tasks],
    )
