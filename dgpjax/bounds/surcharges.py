"""The least that a schedule pays for extra units and in penalties.

The other bounds take every capacity at its greatest and leave both out, so this adds to them.
"""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from dgpjax.bounds.calendars import some_of
from dgpjax.bounds.tables import Tables
from dgpjax.bounds.windows import Windows, earliest, windows
from dgpjax.model.values import WHOLE

_MOST_CELLS = 2**20
"""Of a table by task and span of time."""


def least_surcharge(tables: Tables, live: np.ndarray, latest: int) -> int:
    """In money units, for the schedules that keep the limits and end by `latest`."""
    total = 0
    if tables.penalties:
        finish = earliest(tables, live).finish.tolist()
        total += sum(rate * max(finish[task] - after, 0) for task, (after, rate) in tables.penalties.items())
    if any(extra.cost for extra in tables.extras) and (room := windows(tables, live, latest)):
        tasks, resources, amounts = tables.compulsory(room.live, tables.modes.use_amount)
        for resource, extra in enumerate(tables.extras):
            if extra.cost and (own := resources == resource).any():
                total += extra.cost * _least_extra(tables, room, resource, tasks[own], amounts[own])
    return total


def _least_extra(tables: Tables, room: Windows, resource: int, tasks: np.ndarray, amounts: np.ndarray) -> int:
    """The fewest units with which the largest task fits, and so does the work that must fall in each span of time."""
    ready, due = room.first.start[tasks], room.last.finish[tasks]
    length = tables.least(tables.duration, room.live)[tasks, None]
    may_pause = np.logical_or.reduceat(tables.pauses > 0, tables.firsts)[tasks, None]
    edges = max(2, int((_MOST_CELLS / len(tasks)) ** 0.5))
    since, until = (times.ravel() for times in np.meshgrid(some_of(ready, edges), some_of(due, edges)))
    since, until = since[since < until], until[since < until]
    # These are the parts of a task that fall after `since` if it starts first, and before `until` if it ends last.
    early, late = np.minimum(ready[:, None] + length - since, length), np.minimum(until - due[:, None] + length, length)
    within = np.where(may_pause, early + late - length, np.minimum(np.minimum(early, late), until - since))
    work = amounts.astype(float) @ np.maximum(within, 0) * (1 - 1e-12)

    supply, most = tables.supply.where(tables.supply.owner == resource), tables.extras[resource].most
    size, capacity = WHOLE // int(tables.modes.resource_unit[resource]), int(tables.modes.capacity[resource])

    def is_enough(units: int) -> bool:
        withheld = (most - units) * size
        free = replace(supply, amount=np.maximum(supply.amount - withheld, 0))
        has_time = (free.free_before(resource, until) - free.free_before(resource, since) >= work).all()
        return bool(has_time and amounts.max() <= capacity - withheld)

    return bisect_left(range(most), True, key=is_enough)
