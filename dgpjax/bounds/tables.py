"""A problem as the arrays that the bounds work on. They are built once a problem."""

import weakref
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dgpjax.bounds.calendars import NEVER, Gaps, ranges
from dgpjax.model.mode_table import ModeTable
from dgpjax.model.money import Money
from dgpjax.model.problem import Problem
from dgpjax.model.values import WHOLE

UNBROKEN, FOR_BOOKINGS, ANYWHERE = range(3)
"""How a mode may pause."""
_MOST_TEAM_BOOKINGS = 300_000


class Links(NamedTuple):
    """Event `after` is at least `lag` later than event `before`. Task t starts at event 2t and finishes at 2t + 1."""

    before: np.ndarray
    after: np.ndarray
    lag: np.ndarray


class ExtraUnits(NamedTuple):
    most: int
    cost: int
    """Of one, in money units; 0 also where none can be used."""


@dataclass(frozen=True, eq=False)
class Tables:
    """Capacities are at their greatest, with every extra unit."""

    modes: ModeTable
    money: Money
    horizon: int
    links: Links
    depth: np.ndarray
    """By task: the most links that lead to it in a row."""
    release: np.ndarray
    latest_start: np.ndarray
    due: np.ndarray
    budgets: np.ndarray
    supply: Gaps
    """Of the resources."""
    calendars: Gaps
    calendar: np.ndarray
    """By mode. Bookings alone leave enough for the mode only in its calendar's gaps; number 0 is always open."""
    pauses: np.ndarray
    times_links: bool
    """Whether the linear programme should follow the links: where modes trade time for money or other means."""
    extras: tuple[ExtraUnits, ...]
    penalties: Mapping[int, tuple[int, int]]

    @cached_property
    def duration(self) -> np.ndarray:
        return self.modes.duration.astype(np.int64)

    @cached_property
    def use_mode(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.modes.task)), np.diff(self.modes.first_use))

    @cached_property
    def use_work(self) -> np.ndarray:
        return self.duration[self.use_mode] * self.modes.use_amount

    @cached_property
    def whole(self) -> np.ndarray:
        """By resource: its unit in the mode table, as a share of the amount of 1 that its rate pays for."""
        return self.modes.resource_unit / WHOLE

    @property
    def has_limits(self) -> bool:
        """Any but the deadline."""
        return bool(len(self.budgets) or min(self.due.min(), self.latest_start.min()) < NEVER)

    def without_limits(self) -> "Tables":
        """A task may still not start before its fixed start."""
        never, modes = np.full_like(self.due, NEVER), self.modes._replace(spends=self.modes.spends[:, :0])
        return replace(self, modes=modes, latest_start=never, due=never, budgets=self.budgets[:0])

    def least(self, by_mode: np.ndarray, live: np.ndarray) -> np.ndarray:
        """By task, over its live modes. Every task must have one."""
        return np.minimum.reduceat(by_mode[live], live.cumsum()[self.firsts] - live[self.firsts])

    @property
    def firsts(self) -> np.ndarray:
        return self.modes.first_mode[:-1]

    def has_modes(self, live: np.ndarray) -> bool:
        return bool(np.logical_or.reduceat(live, self.firsts).all())

    def affordable(self, live: np.ndarray | None = None) -> np.ndarray:
        """Without the modes that overspend even if all other tasks spend their least."""
        live = np.ones(len(self.duration), bool) if live is None else live
        while len(self.budgets) and self.has_modes(live):
            least = self.least(self.modes.spends, live)
            spare = self.budgets - least.sum(axis=0)
            kept = live & (self.modes.spends - least[self.modes.task] <= spare).all(axis=1)
            if np.array_equal(kept, live):
                break
            live = kept
        return live

    def compulsory(self, live: np.ndarray, by_use: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(task, resource, the least of `by_use`) wherever all of a task's live modes use a resource, by resource."""
        tasks, counts = len(self.due), np.add.reduceat(live.astype(np.int64), self.firsts)
        uses = np.flatnonzero(live[self.use_mode])
        pair = self.modes.use_resource[uses].astype(np.int64) * tasks + self.modes.task[self.use_mode[uses]]
        uses, pair = (column[np.bincount(pair)[pair] == counts[pair % tasks]] for column in (uses, pair))
        order = np.lexsort((by_use[uses], pair))
        pair, first = np.unique(pair[order], return_index=True)
        return pair % tasks, pair // tasks, by_use[uses[order[first]]]


_BUILT: dict[int, Tables] = {}


def tables_of(problem: Problem) -> Tables:
    if id(problem) not in _BUILT:
        _BUILT[id(problem)] = _tables(problem)
        weakref.finalize(problem, _BUILT.pop, id(problem), None)
    return _BUILT[id(problem)]


def _tables(problem: Problem) -> Tables:
    tasks, modes, depth = problem.tasks, problem.mode_table, [0] * len(problem.tasks)
    links = []
    for task in problem.order:
        for before, from_start, to_finish, lag in problem.constraints[task]:
            links.append((2 * before + (not from_start), 2 * task + to_finish, lag))
            depth[task] = max(depth[task], depth[before] + 1)
    steps = _steps(problem)
    calendars, calendar, is_exact = _calendars(modes, steps)
    # With fewer extra units, a booking of an amount may pause a task that has room at the greatest capacity.
    varies = np.logical_and(problem.is_partly_booked, problem.most_extra)[modes.use_resource]
    is_exact[np.repeat(np.arange(len(is_exact)), np.diff(modes.first_use))[varies]] = False
    allowed = np.array([{False: UNBROKEN, "bookings": FOR_BOOKINGS, True: ANYWHERE}[t.pausable] for t in tasks])
    pauses = np.where(modes.duration > 1, allowed[modes.task], UNBROKEN)
    pauses[(pauses == FOR_BOOKINGS) & ~is_exact] = ANYWHERE
    pauses[(pauses == FOR_BOOKINGS) & (calendar == 0)] = UNBROKEN
    return Tables(
        modes=modes,
        money=problem.money,
        horizon=problem.horizon,
        links=Links(*np.array(links, np.int64).reshape(-1, 3).T),
        depth=np.array(depth),
        release=np.array([max(task.release, task.start or 0) for task in tasks]),
        latest_start=np.array([NEVER if task.start is None else task.start for task in tasks]),
        due=np.array([NEVER if task.due is None else task.due for task in tasks]),
        budgets=modes.budgets,
        supply=steps.where((steps.amount > 0) | (steps.end == NEVER)),
        calendars=calendars,
        calendar=calendar,
        pauses=pauses,
        times_links=any(len({m.duration for m in each.values()}) > 1 for each in problem.usable_modes.values()),
        extras=tuple(
            ExtraUnits(n, cost if n else 0) for n, cost in zip(problem.most_extra, problem.extra_costs, strict=True)
        ),
        penalties=problem.penalties,
    )


def _steps(problem: Problem) -> Gaps:
    """All time of all resources, also where nothing is free."""
    none = np.zeros(0, np.int64)
    start = np.concatenate([none, *(steps.times for steps in problem.availability)])
    end = np.roll(start, -1)
    amount = np.concatenate([none, *(steps.free for steps in problem.availability)])
    return Gaps((start == 0).cumsum() - 1, start, np.where(end, end, NEVER), amount)


def _calendars(modes: ModeTable, steps: Gaps) -> tuple[Gaps, np.ndarray, np.ndarray]:
    """With the calendar of each mode, and whether it heeds all the bookings in the mode's way.

    Modes with the same needs share one. Where teams would make too many, each heeds only its most booked member.
    """
    booked = steps.where(steps.amount < modes.capacity[steps.owner])
    firsts = booked.owner.searchsorted(np.arange(len(modes.capacity) + 1))
    mode = np.repeat(np.arange(len(modes.task)), np.diff(modes.first_use))
    keep = np.diff(firsts)[modes.use_resource] > 0
    mode, need = mode[keep], (modes.use_resource[keep].astype(np.int64) << 32) + modes.use_amount[keep]
    needs, need = np.unique(need, return_inverse=True)
    bookings = np.diff(firsts)[needs >> 32]

    calendar, is_exact = np.zeros(len(modes.task), np.int64), np.ones(len(modes.task), bool)
    calendar[mode] = need + 1
    teams = {(each,): each + 1 for each in range(len(needs))}
    edges, listed, sizes = mode.searchsorted(np.arange(len(calendar) + 1)), need.tolist(), bookings.tolist()
    room = _MOST_TEAM_BOOKINGS
    for number in np.flatnonzero(np.diff(edges) > 1).tolist():
        team = tuple(listed[edges[number] : edges[number + 1]])
        if team not in teams and (room := room - sum(sizes[each] for each in team)) < 0:
            team, is_exact[number] = (max(team, key=sizes.__getitem__),), False
        calendar[number] = teams.setdefault(team, len(teams) + 1)

    owner, member = np.array([(n, each) for team, n in teams.items() for each in team], np.int64).reshape(-1, 2).T
    resource, amount = needs[member] >> 32, needs[member] & 2**32 - 1
    which, step = ranges(firsts[resource], firsts[resource + 1])
    which, step = (column[booked.amount[step] < amount[which]] for column in (which, step))
    return Gaps.between(len(teams) + 1, owner[which], booked.start[step], booked.end[step]), calendar, is_exact
