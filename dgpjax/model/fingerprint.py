"""Digests of problems. Checkpoints and seeds depend on them, so they must never change."""

import hashlib

from dgpjax.model.problem import Problem


def content_digest(problem: Problem) -> str:
    """Of all that a search sees except the deadline: no names, and no difference between two spellings."""
    money = problem.money
    parts = (
        problem.durations.tolist(),
        [sorted(map(tuple, links)) for links in problem.predecessors],
        [(task.release, task.pausable) for task in problem.tasks],
        problem.bookings,
        (money.unit.as_integer_ratio(), money.rates, money.hire_costs, money.overhead),
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
