"""The sizes of a general problem's tables, and the traits of the problem that placers are compiled for."""

from dataclasses import dataclass, replace

import numpy as np

from dgpjax.kernels.padding import power_of_two
from dgpjax.model.problem import Problem

NEVER = 2**31 - 1
MOST_SHORTFALL = 2**30
LINK_GROUP = 4
"""A task's links are padded to groups of this many, so that nearly all tasks take the same branches."""
ROW_MARGIN = 256
"""The time units past the latest finish that a calendar of bits or bytes may be read."""
IDLE_ROWS = 4
"""Resources after the problem's own that are always free and cost nothing. They fill up a mode's uses."""

TIMELINE, BITSETS, GRID, PROFILES, QUADS = range(5)
CALENDARS = {"timeline": TIMELINE, "bitsets": BITSETS, "grid": GRID, "profiles": PROFILES, "quads": QUADS}
"""By the placer's name. The first is JAX's, and the others are scalar."""
MOST_CAPACITY = {BITSETS: 1, GRID: 255, QUADS: 255}
QUAD = 4
"""The most resources that quads hold."""

NOT_AT_ALL, FOR_ANYTHING, FOR_BOOKINGS = range(3)
"""What a task pauses for."""
BRIEF, ALWAYS, MIXED = range(3)
"""Of a problem's tasks: none pauses or is longer than LONGEST_BRIEF, all pause for anything, or neither.
The timeline asks only whether any pauses."""
LONGEST_BRIEF = 32

_MOST_LINK_WORDS = 64
_MOST_EVERYDAY_TASKS = 128
EVERYDAY_ROW_BYTES = 4096 + 64


@dataclass(frozen=True)
class TableShape:
    """For the timeline, the greatest of each field over some problems serves them all."""

    general: bool
    """Gap lists cannot hold it."""
    constrained: bool
    """It has dates, penalties, tasks that pause for bookings, or links other than finish-start with no lag."""
    pausing: int
    labels: int
    modes: int
    uses: int
    links: int
    budgets: int
    team: int
    """The number of uses that every mode is padded to, or 0 if they differ."""
    most_modes: int = 0
    most_uses: int = 0
    most_links: int = 0
    """The timeline looks at this many of each for every task."""
    steps: int = 1
    slots: int = 1
    row_bytes: int = 1
    has_extra: bool = False
    has_penalties: bool = False
    dense_links: bool = False
    """Tasks have so many predecessors that a bit for every task is faster than a list. `constrained` overrules it."""


def fits_gap_lists(problem: Problem) -> bool:
    """Gap lists know whole resources, links that hold back a start, and no cost or limit that depends on a date."""
    is_dated = problem.has_limits or problem.has_penalties
    return problem.is_disjunctive and problem.has_forward_links and not is_dated and not problem.pauses_for_bookings


def pauses_of(problem: Problem) -> np.ndarray:
    kinds = {False: NOT_AT_ALL, True: FOR_ANYTHING, "bookings": FOR_BOOKINGS}
    return np.array([kinds[task.pausable] for task in problem.tasks], np.int8)


def latest_finish(problem: Problem) -> int:
    """Waits end by the horizon, and what is left to do then takes no longer than that again."""
    return 2 * problem.horizon


def row_bytes(problem: Problem, calendar: int) -> int:
    """One cache line more than a power of two, so that the resources' rows do not compete for the same cache sets."""
    if calendar == QUADS:  # Here the rows are those of the lanes that take turns, and more of each is in use.
        return QUAD * power_of_two(latest_finish(problem) + ROW_MARGIN, 4096) + 17 * 64
    return power_of_two(latest_finish(problem) + ROW_MARGIN, 4096) // (8 if calendar == BITSETS else 1) + 64


def shared_times(problem: Problem, resources: np.ndarray | range) -> np.ndarray:
    """When what bookings leave of any of these changes."""
    return np.unique(np.concatenate([[0], *(problem.availability[resource].times for resource in resources)]))


def slot_counts(problem: Problem) -> np.ndarray:
    """The most steps that each resource's profile can have. A task adds four, and a team pauses at its members'."""
    table, count = problem.mode_table, len(problem.resources)
    sizes = np.diff(table.first_use)
    users = np.minimum(np.bincount(table.use_resource, minlength=count), len(problem.tasks))
    slots = np.array([len(steps.times) for steps in problem.availability], np.int64) + 4 * users
    is_pausing_team = (sizes > 1) & (pauses_of(problem)[table.task] != NOT_AT_ALL)
    members = np.unique(table.use_resource[is_pausing_team.repeat(sizes)])
    slots[members] = len(shared_times(problem, members)) + 4 * len(problem.tasks)
    return slots + 4


def _pausing(problem: Problem, calendar: int) -> int:
    table = problem.mode_table
    kinds = set(pauses_of(problem)[table.task[table.duration > 1]].tolist())  # a single unit cannot pause
    if calendar == TIMELINE:
        return BRIEF if kinds <= {NOT_AT_ALL} else MIXED
    if kinds <= {NOT_AT_ALL} and calendar != PROFILES and table.duration.max() <= LONGEST_BRIEF:
        return BRIEF
    return ALWAYS if kinds == {FOR_ANYTHING} else MIXED


def _team(problem: Problem, calendar: int, most_uses: int) -> int:
    if calendar == QUADS:
        return power_of_two(len(problem.resources), 1)
    return int(calendar != TIMELINE and most_uses == 1)


def _is_constrained(problem: Problem) -> bool:
    return any(
        task.due is not None
        or task.start is not None
        or task.penalty is not None
        or task.pausable == "bookings"
        or not all(isinstance(link, str) for link in task.after)
        for task in problem.tasks
    )


def _has_dense_links(problem: Problem, calendar: int, tasks: int) -> bool:
    """One instruction takes 32 tasks, which pays once a task has more than about one link for each word."""
    words, links = tasks // 32, sum(len(task.after) for task in problem.tasks) / len(problem.tasks)
    is_dense = links > max(LINK_GROUP, 0.75 * words) and words <= _MOST_LINK_WORDS
    return is_dense and calendar != TIMELINE and not (_is_constrained(problem) or is_everyday(problem))


def is_everyday(problem: Problem) -> bool:
    """Small, and with more to it than a published problem. These share shapes: compiling takes longer than solving."""
    if fits_gap_lists(problem) or len(problem.tasks) > _MOST_EVERYDAY_TASKS:
        return False
    is_booked = any(resource.busy for resource in problem.resources)
    return is_booked or _is_constrained(problem) or any(task.pausable for task in problem.tasks)


def _generous(shape: TableShape, calendar: int, tasks: int, resources: int) -> TableShape:
    labels = max(shape.labels, resources, 8)
    modes = max(shape.modes, tasks * min(labels, 32))
    least = {"uses": 4 * modes, "budgets": 4}
    least |= {"steps": 2**13, "slots": 2**16} if calendar == PROFILES else {"row_bytes": EVERYDAY_ROW_BYTES}
    sizes: dict = {name: max(getattr(shape, name), size) for name, size in least.items()}
    return replace(shape, constrained=True, pausing=MIXED, team=0, labels=labels, modes=modes, **sizes)


def table_shape(problem: Problem, calendar: int, tasks: int, resources: int) -> TableShape:
    """`tasks` and `resources` are the padded numbers. The least sizes are generous, so that like problems share one."""
    table = problem.mode_table
    if table.capacity.max(initial=0) > MOST_CAPACITY.get(calendar, NEVER):
        raise ValueError(f"this calendar holds capacities up to {MOST_CAPACITY[calendar]}")
    if calendar == QUADS and len(problem.resources) > QUAD:
        raise ValueError(f"this calendar holds {QUAD} resources")
    uses = np.maximum(np.diff(table.first_use), 1)
    links = np.array([len(task.after) for task in problem.tasks])
    modes, team = power_of_two(len(table.task), 4 * tasks), _team(problem, calendar, uses.max())
    least_labels = resources if len(problem.usable_modes) < len(problem.tasks) else 4
    if calendar == TIMELINE:
        sizes = {
            "most_modes": power_of_two(np.diff(table.first_mode).max(), 1),
            "most_uses": power_of_two(uses.max(), 1),
            "most_links": power_of_two(links.max(), LINK_GROUP),
            "steps": power_of_two(len(shared_times(problem, range(len(problem.resources)))), 32),
        }
    elif calendar == PROFILES:
        spare = 4 * (resources + IDLE_ROWS)
        sizes = {
            "steps": power_of_two(sum(len(steps.times) for steps in problem.availability) + spare, 1024),
            "slots": power_of_two(slot_counts(problem).sum() + spare, 32 * tasks),
        }
    else:
        sizes = {"row_bytes": row_bytes(problem, calendar)}
    shape = TableShape(
        general=not fits_gap_lists(problem),
        constrained=_is_constrained(problem),
        pausing=_pausing(problem, calendar),
        labels=power_of_two(table.label.max() + 1, least_labels),
        modes=modes,
        uses=modes * team or power_of_two(uses.sum(), 4 * modes),
        links=power_of_two(links.sum() + LINK_GROUP * tasks, 16 * tasks),
        budgets=len(problem.budgets),
        team=team,
        dense_links=_has_dense_links(problem, calendar, tasks),
        has_extra=problem.has_extra,
        has_penalties=problem.has_penalties,
        **sizes,
    )
    is_shared = calendar != TIMELINE and is_everyday(problem)
    return _generous(shape, calendar, tasks, resources) if is_shared else shape
