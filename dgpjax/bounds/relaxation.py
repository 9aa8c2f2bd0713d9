"""A linear programme that shares tasks out among their modes, and among the gaps that their time windows reach.

Its value is certified from the duals, so an inexact solve can only weaken the bound.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from dgpjax.bounds.calendars import Gaps, ranges
from dgpjax.bounds.clock import Clock
from dgpjax.bounds.tables import Tables
from dgpjax.bounds.windows import Windows, windows

_MOST_GAP_COLUMNS = 12_000
_MOST_GAPS_TRIED = 10**6
_CUTS_PER_EDGE = 50
_MOST_CUT_ENTRIES = 100_000
_MOST_ITERATIONS = 20_000


class Case(NamedTuple):
    """The schedules whose makespan is in soonest..latest, that use all of `hired` and none of `excluded`."""

    soonest: int
    latest: int
    hired: frozenset[int] = frozenset()
    excluded: frozenset[int] = frozenset()


class Relaxed(NamedTuple):
    cost: float
    """In money units; infinite if the case holds no schedule."""
    makespan: float = 0
    hiring: dict[int, float] = {}  # noqa: RUF012
    """The share hired of each resource that the case leaves open."""
    work: int = 0


class Rows:
    """Constraints `coefficients · variables <= limit`, on variables from 0 to 1."""

    def __init__(self) -> None:
        self.entries: list[tuple[np.ndarray, ...]] = [(np.zeros(0, int),) * 3]
        self.limits: list[np.ndarray] = [np.zeros(0)]
        self.count = 0

    def add(self, count: int, *terms: tuple, limit: np.ndarray | float = 0.0) -> None:
        """A term is (row within these, variable, coefficient), each an array or, but for the rows, a number."""
        for row, variable, coefficient in terms:
            self.entries.append((row + self.count, np.full(len(row), variable), np.full(len(row), coefficient)))
        self.limits.append(np.full(count, limit))
        self.count += count

    def matrix(self, variables: int) -> sparse.csr_array:
        row, variable, coefficient = (np.concatenate(part) for part in zip(*self.entries, strict=True))
        return sparse.csr_array((coefficient.astype(float), (row, variable)), shape=(self.count, variables))


def certified_minimum(costs: np.ndarray, rows: Rows, task_of: np.ndarray, clock: Clock) -> tuple[float, np.ndarray]:
    """The first variables are shares of tasks, which add up to 1 for each. Leaving a share out is allowed at a high
    price, so that there are always duals; a value above what any solution can cost proves that there is none.
    """
    tasks, count, scale = task_of[-1] + 1, len(task_of), costs.max() or 1.0
    costs, firsts = costs / scale, np.searchsorted(task_of, np.arange(tasks))
    ceiling = np.maximum.reduceat(costs[:count], firsts).sum() + costs[count:].sum()
    matrix, limits = rows.matrix(len(costs) + tasks), np.concatenate(rows.limits)
    variable = np.concatenate([np.arange(count), len(costs) + np.arange(tasks)])
    shares = sparse.csr_array((np.ones(len(variable)), (np.append(task_of, np.arange(tasks)), variable)))
    with_leaving_out = np.append(costs, np.full(tasks, 100 * (ceiling + 1)))
    options = {"presolve": False, "maxiter": _MOST_ITERATIONS, "time_limit": clock.left}
    solved = linprog(with_leaving_out, matrix, limits, shares, np.ones(tasks), (0, 1), options=options)
    is_solved = solved.status == 0
    prices = np.maximum(-solved.ineqlin.marginals, 0) if is_solved else np.zeros(rows.count)
    reduced = costs + (prices @ matrix)[: len(costs)]
    terms = np.append(np.minimum.reduceat(reduced[:count], firsts), np.minimum(reduced[count:], 0))
    value = terms.sum() - prices @ limits - 1e-11 * (ceiling + (prices @ abs(matrix)).sum() + prices @ abs(limits))
    return math.inf if value > ceiling else value * scale, solved.x[: len(costs)] if is_solved else np.zeros(len(costs))


class _Columns(NamedTuple):
    """A column is a mode, or a mode in one gap. Each of its uses falls in a bin: that gap, or a resource's gaps."""

    mode: np.ndarray
    column: np.ndarray
    use: np.ndarray
    bin: np.ndarray
    """The number of the bin's first gap."""
    gaps: Gaps
    is_split: np.ndarray
    """By resource: whether each of its gaps is a bin."""


def _columns(tables: Tables, room: Windows, latest: int) -> _Columns:
    """A resource is split into gaps if it always works alone and is booked whole, unless that makes too many."""
    modes, gaps, live = tables.modes, tables.supply, np.flatnonzero(room.live)
    is_split = np.ones(len(modes.capacity), bool)
    is_split[gaps.owner[gaps.amount < modes.capacity[gaps.owner]]] = False
    is_split[modes.use_resource[np.diff(modes.first_use)[tables.use_mode] > 1]] = False
    uses = np.flatnonzero(room.live[tables.use_mode] & is_split[modes.use_resource])
    mode, resource = tables.use_mode[uses], modes.use_resource[uses].astype(np.int64)
    ready, due = room.first.start[modes.task[mode]], room.last.finish[modes.task[mode]]
    reach = gaps.first_ending_after(resource, ready), gaps.first_starting_from(resource, due)

    is_reached, gap = gaps.start < latest, np.zeros(0, np.int64)
    if is_tried := (reach[1] - reach[0]).sum() <= _MOST_GAPS_TRIED:
        which, gap = ranges(*reach)
        space = np.minimum(gaps.end[gap], due[which]) - np.maximum(gaps.start[gap], ready[which])
        fits = space >= np.where(tables.pauses[mode], 1, tables.duration[mode])[which]
        is_reached &= ~is_split[gaps.owner]
        is_reached[gap[fits]] = True
        gap = is_reached.cumsum()[gap[fits]] - 1
    gaps = gaps.where(is_reached)
    if is_tried and len(gap) <= _MOST_GAP_COLUMNS:
        live = np.sort(np.append(np.setdiff1d(live, mode), mode[which[fits]]))
    else:
        is_split[:] = False
    column, use = ranges(modes.first_use[live], modes.first_use[live + 1])
    bins = gaps.owner.searchsorted(modes.use_resource[use])
    if is_split.any():
        bins[is_split[modes.use_resource[use]]] = gap
    return _Columns(live, column, use, bins, gaps, is_split)


def _spans(case: Case, first: np.ndarray, end: np.ndarray, most: int) -> np.ndarray:
    """[2, span, 1]: all time, the time from when tasks can start, and the time until tasks are due."""

    def some(times: list[int]) -> list[int]:
        return times[:: len(times) // most + 1]

    late = [(time, case.latest) for time in some(sorted(set(first.tolist()))[1:])]
    early = [(0, time) for time in some(sorted(set(end.tolist()))[-2::-1])]
    return np.array([(0, case.latest), *late, *early]).T[..., None]


def _capacity_rows(tables: Tables, case: Case, room: Windows, columns: _Columns, rows: Rows) -> None:
    """The work that must fall in a span fits its free time, which takes a hired resource and a late enough makespan."""
    modes, gaps, count = tables.modes, columns.gaps, len(columns.mode)
    extra_time, most = count + len(modes.capacity), min(_CUTS_PER_EDGE, max(2, _MOST_CUT_ENTRIES // len(columns.use)))
    by_bin = np.argsort(columns.bin, kind="stable")
    for members in np.split(by_bin, np.flatnonzero(np.diff(columns.bin[by_bin])) + 1):
        gap, column = columns.bin[members[0]], columns.column[members]
        resource, mode = int(gaps.owner[gap]), columns.mode[column]
        last_gap = gap if columns.is_split[resource] else gaps.owner.searchsorted(resource, "right") - 1
        opens, closes, capacity = gaps.start[gap], gaps.end[last_gap], modes.capacity[resource]
        task, length = modes.task[mode], tables.duration[mode]
        first, end = np.maximum(room.first.start[task], opens), np.minimum(room.last.finish[task], closes)
        since, until = _spans(case, first, end, most)
        least_overlap = np.minimum(np.minimum(first + length - since, until - end + length), until - since)
        confined = length * ((first >= since) & (end <= until))
        work = np.where(tables.pauses[mode], confined, np.minimum(np.maximum(least_overlap, 0), length))
        work = work * (modes.use_amount[columns.use[members]] / capacity)
        times = np.minimum(np.maximum([since, until, np.minimum(until, case.soonest)], opens), closes)[..., 0]
        before = times * capacity if columns.is_split[resource] else gaps.free_before(resource, times)
        free, free_by_soonest = np.maximum(before[1:] - before[0], 0) / capacity
        binding = work.sum(axis=1) > free_by_soonest
        spare = case.latest - case.soonest
        for time, wanted, extra in ((free, binding, 0), (free_by_soonest, binding & (free_by_soonest < free), spare)):
            if not wanted.any():
                continue
            span, member = np.nonzero(work[wanted])
            each = np.arange(wanted.sum())
            hiring = each, count + resource, -time[wanted]
            rows.add(len(each), (span, column[member], work[wanted][span, member]), hiring, (each, extra_time, -extra))


def _link_rows(tables: Tables, case: Case, room: Windows, mode: np.ndarray, extra_time: int, rows: Rows) -> None:
    """Each start and finish is a variable within its window, so that long modes push the makespan out."""
    least = np.stack([room.first.start, room.first.finish], axis=1).ravel()
    slack = np.stack([room.last.start, room.last.finish], axis=1).ravel() - least
    each, (before, after, lag) = np.arange(len(tables.due)), tables.links

    def event(number: np.ndarray, sign: int) -> tuple:
        return np.arange(len(number)), extra_time + 1 + number, sign * slack[number]

    start, finish = 2 * each, 2 * each + 1
    lengths = tables.modes.task[mode], np.arange(len(mode)), tables.duration[mode]
    rows.add(len(each), event(start, 1), lengths, event(finish, -1), limit=least[finish] - least[start])
    rows.add(len(lag), event(before, 1), event(after, -1), limit=least[after] - least[before] - lag)
    last = np.setdiff1d(finish, before[lag >= 0])
    end = np.arange(len(last)), extra_time, case.soonest - case.latest
    rows.add(len(last), event(last, 1), end, limit=case.soonest - least[last])


def relax(tables: Tables, live: np.ndarray, case: Case, clock: Clock, priced: bool = True) -> Relaxed:
    """Without `priced`, the cost is 0 or infinite: whether the case may hold a schedule."""
    modes, money, resources, live = tables.modes, tables.money, len(tables.modes.capacity), live.copy()
    live[tables.use_mode[np.isin(modes.use_resource, list(case.excluded))]] = False
    room = windows(tables, live, case.latest)
    if room is None or case.soonest > case.latest:
        return Relaxed(np.inf)
    case = case._replace(soonest=max(case.soonest, int(room.first.finish.max())))
    overhead, hire = money.overhead * priced, np.array(money.hire_costs, float) * priced
    is_open = (hire > 0) & ~np.isin(range(resources), [*case.hired, *case.excluded])
    fixed = overhead * case.soonest + hire[list(case.hired)].sum()
    columns = _columns(tables, room, case.latest)
    task, count, rows = modes.task[columns.mode].astype(np.int64), len(columns.mode), Rows()
    if len(np.unique(task)) < len(tables.due):
        return Relaxed(np.inf)

    # The variables: the columns, each resource's hiring, the makespan within its range, and perhaps the events.
    if len(columns.use):
        _capacity_rows(tables, case, room, columns, rows)
    resource = modes.use_resource[columns.use]
    needs_hire, resource = columns.column[is_open[resource]], resource[is_open[resource]]
    pairs, pair = np.unique(task[needs_hire] * resources + resource, return_inverse=True)
    rows.add(len(pairs), (pair, needs_hire, 1), (np.arange(len(pairs)), count + pairs % max(resources, 1), -1))
    spends, sizes = modes.spends[columns.mode], np.maximum(tables.budgets, 1)
    column, budget = np.nonzero(spends)
    rows.add(len(sizes), (budget, column, spends[column, budget] / sizes[budget]), limit=tables.budgets / sizes)
    if tables.times_links:
        _link_rows(tables, case, room, columns.mode, count + resources, rows)
    wages, events = modes.cost[columns.mode].astype(float) * priced, np.zeros(2 * len(tables.due) * tables.times_links)
    costs = np.concatenate([wages, hire * is_open, [overhead * (case.latest - case.soonest)], events])
    value, solution = certified_minimum(costs, rows, task, clock)
    hiring = {int(r): float(solution[count + r]) for r in np.flatnonzero(is_open)}
    makespan = case.soonest + solution[count + resources] * (case.latest - case.soonest)
    return Relaxed(fixed + value, makespan, hiring, count + len(events))
