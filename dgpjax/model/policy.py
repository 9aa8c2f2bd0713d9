"""How to carry out a project whose durations are not known."""

from typing import NamedTuple

Wait = tuple[str, str, str]
"""A task, the task that it waits for, and "FS" if it waits for that one's finish or "SS" if for its start."""


class Policy(NamedTuple):
    """Whenever something changes, every task that is ready and fits starts, the first in `order` first.

    `waits` are extra links, which keep a resource free for a task that matters more. A run's modes are in its schedule.
    """

    order: tuple[str, ...]
    waits: tuple[Wait, ...] = ()
