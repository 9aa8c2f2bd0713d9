"""A general problem as flat tables: what every placer but the gap lists reads. Tasks are in `Problem.order`."""

from typing import Any, NamedTuple

import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.padding import offsets, padded
from dgpjax.model.critical_path import shortest_durations
from dgpjax.model.problem import Problem
from dgpjax.model.values import WHOLE
from dgpjax.scheduler.availability import Steps, Timeline, Units, pack_availability
from dgpjax.scheduler.extras import Extras, pack_extras
from dgpjax.scheduler.table_shape import IDLE_ROWS, LINK_GROUP, NEVER, QUAD, QUADS, TableShape, pauses_of


class Tasks(NamedTuple):
    release: Array
    """Also no sooner than a fixed start."""
    fixed_start: Array
    due: Array
    """Both NEVER where there is none."""
    penalty_after: Array
    penalty_rate: Array
    """0 where there is no penalty."""
    pauses: Array
    shortest: Array
    """The length of its shortest mode."""
    first_mode: Array
    """A task's modes run up to the next task's first, in the order of their labels."""
    mode_of: Array
    """[task, label], or -1."""
    lead: Array
    """[task, label]: the mode's first resource, or -1."""


class Links(NamedTuple):
    """Event 2t is the start of task t, and 2t + 1 its finish. Padding follows one more event, which is at time 0."""

    first_link: Array
    link_event: Array
    link_lag: Array
    link_to_finish: Array
    link_bits: Array | None = None
    """[task, word]: a bit for each predecessor, where the shape has `dense_links`."""


class Modes(NamedTuple):
    label: Array
    length: Array
    mode_cost: Array
    fixed_effort: Array
    """The fixed cost on the scale of `Plans.price`: in time units at the highest rate."""
    extra_spend: Array
    """[mode, budget]: above the least that the task could spend."""
    quad: Array | None
    """For quads: the mode's amounts of the four resources, a byte each."""


class Uses(NamedTuple):
    """Every mode has at least one, which may be an amount of 0 of an idle row."""

    first_use: Array
    use_resource: Array
    use_amount: Array
    """In the resource's own unit."""
    use_share: Array
    """As it was written."""


class Tables(NamedTuple):
    tasks: Tasks
    links: Links
    modes: Modes
    uses: Uses
    availability: Timeline | Units | Steps
    spare_budget: Array
    """What is left if every task spends its least."""
    budget_count: Array
    latest_ready: Array
    """No wait goes on past this, the problem's horizon."""
    extras: Extras | None = None


def pack_tables(problem: Problem, calendar: int, shape: TableShape, tasks: int, resources: int, money: Any) -> Tables:
    """`tasks` and `resources` are the padded numbers, and `money` is the type of costs and budgets."""
    table = problem.mode_table
    position = np.argsort(problem.order)
    rows = np.argsort(position[table.task], kind="stable")
    uses = _uses(problem, shape, rows, resources)
    least_spend = np.minimum.reduceat(table.spends, table.first_mode[:-1], axis=0)
    extra_spend = padded((table.spends - least_spend[table.task])[rows].T, shape.budgets, money).T
    modes = Modes(
        label=padded(table.label[rows], shape.modes, np.int16),
        length=padded(table.duration[rows], shape.modes, np.int32),
        mode_cost=padded(table.cost[rows], shape.modes, money),
        fixed_effort=padded(_fixed_efforts(problem)[rows], shape.modes, np.float32),
        extra_spend=padded(extra_spend, shape.modes, money),
        quad=padded(_quads(problem)[rows], shape.modes, np.int32) if calendar == QUADS else None,
    )
    mode_of, lead = np.full((2, tasks, shape.labels), -1, np.int32)
    cells, first_resource = (
        (position[table.task[rows]], table.label[rows]),
        uses.use_resource[uses.first_use[: len(rows)]],
    )
    mode_of[cells], lead[cells] = np.arange(len(rows)), np.where(first_resource < resources, first_resource, -1)
    return Tables(
        tasks=_tasks(problem, mode_of, lead.astype(np.int16), money),
        links=_links(problem, shape, position, tasks),
        modes=modes,
        uses=uses,
        availability=pack_availability(problem, calendar, shape, resources),
        spare_budget=padded(table.budgets - least_spend.sum(axis=0), shape.budgets, money),
        budget_count=np.int32(len(problem.budgets)),
        latest_ready=np.int32(problem.horizon),
        extras=pack_extras(problem, resources, money) if shape.has_extra else None,
    )


def _tasks(problem: Problem, mode_of: np.ndarray, lead: np.ndarray, money: Any) -> Tasks:
    listed, size = [problem.tasks[task] for task in problem.order], len(mode_of)
    after, rate = zip(*(problem.penalties.get(task, (0, 0)) for task in problem.order), strict=True)
    return Tasks(
        release=padded([max(task.release, task.start or 0) for task in listed], size, np.int32),
        fixed_start=padded([NEVER if task.start is None else task.start for task in listed], size, np.int32, NEVER),
        due=padded([NEVER if task.due is None else task.due for task in listed], size, np.int32, NEVER),
        penalty_after=padded(after, size, np.int32),
        penalty_rate=padded(rate, size, money),
        pauses=padded(pauses_of(problem)[list(problem.order)], size, np.int8),
        shortest=padded(np.array(shortest_durations(problem))[list(problem.order)], size, np.int32),
        first_mode=offsets((mode_of >= 0).sum(axis=1)),
        mode_of=mode_of,
        lead=lead,
    )


def _places(first: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """`first[i]`, `first[i] + 1`, and so on, `counts[i]` of each."""
    return np.arange(counts.sum()) + (first[: len(counts)] - offsets(counts)[:-1]).repeat(counts)


def _links(problem: Problem, shape: TableShape, position: np.ndarray, tasks: int) -> Links:
    listed = [problem.constraints[task] for task in problem.order]
    counts = padded([len(links) for links in listed], tasks, np.int32)
    first = offsets(np.maximum(-(-counts // LINK_GROUP), 1) * LINK_GROUP)
    before, from_start, to_finish, lag = np.array([k for links in listed for k in links], np.int32).reshape(-1, 4).T
    links = Links(first, np.full(shape.links, 2 * tasks, np.int16), *(np.zeros(shape.links, k) for k in ("i4", "i1")))
    places = _places(first, counts)
    links.link_event[places] = 2 * position[before] + 1 - from_start
    links.link_lag[places], links.link_to_finish[places] = lag, to_finish
    if not shape.dense_links:
        return links
    follows = np.zeros((tasks, tasks), bool)
    follows[np.arange(tasks).repeat(counts), position[before]] = True
    return links._replace(link_bits=np.packbits(follows, axis=1, bitorder="little").view(np.int32))


def _fixed_efforts(problem: Problem) -> np.ndarray:
    money, first_mode = problem.money, problem.mode_table.first_mode
    rate = max(money.rates, default=0) or money.overhead or 1
    efforts = np.zeros(first_mode[-1])
    for task, modes in problem.usable_modes.items():
        costs = [mode.cost and money.units(mode.cost) / rate for mode in modes.values()]
        efforts[first_mode[task] : first_mode[task + 1]] = costs
    return efforts


def _quads(problem: Problem) -> np.ndarray:
    table = problem.mode_table
    amounts = np.zeros((len(table.task), QUAD), np.uint8)
    amounts[np.repeat(np.arange(len(amounts)), np.diff(table.first_use)), table.use_resource] = table.use_amount
    return amounts.view(np.int32)[:, 0]


def _uses(problem: Problem, shape: TableShape, rows: np.ndarray, resources: int) -> Uses:
    table = problem.mode_table
    counts = np.diff(table.first_use)[rows]
    first = offsets(padded(np.maximum(counts, shape.team or 1), shape.modes, np.int32))
    # Idle rows differ within a mode, so that booking one does not have to wait for another.
    resource = resources + np.arange(shape.uses, dtype=np.int32) % IDLE_ROWS
    amount, share = np.zeros(shape.uses, np.int32), np.zeros(shape.uses, np.float32)
    places, given = _places(first, counts), _places(table.first_use[rows], counts)
    resource[places], amount[places] = table.use_resource[given], table.use_amount[given]
    share[places] = table.use_amount[given] * table.resource_unit[table.use_resource[given]].astype(float) / WHOLE
    # A milestone with a `duration` holds nothing, but still goes to one of its resources and is excluded with it.
    has_duration = np.array([task.modes is None for task in problem.tasks])[table.task[rows]]
    resource[first[: len(rows)][has_duration]] = table.label[rows][has_duration]
    return Uses(first, resource, amount, share)
