"""Narrowing each mode's time window by what the other tasks must do, until nothing changes or a task has no room."""

from typing import NamedTuple

import numpy as np

from dgpjax.bounds import conflicts
from dgpjax.bounds.calendars import some_of
from dgpjax.bounds.tables import Tables

_FAR = 1e13
_MOST_EDGES = 16
_MOST_TIGHT = 24
_MOST_ROUNDS = 30
_ROUNDING = 1e-9
_CALL_CELLS = 12_000
"""What a round costs whatever its size, as so many array cells."""


class Domains(NamedTuple):
    """By mode: the earliest start and the latest finish. A mode that is ruled out has them far apart the wrong way."""

    ready: np.ndarray
    due: np.ndarray

    def without(self, modes: np.ndarray) -> "Domains":
        return Domains(np.where(modes, _FAR, self.ready), np.where(modes, -_FAR, self.due))


class Propagator:
    """Modes are numbered among the `live` ones. `work` counts the effort, in array cells."""

    def __init__(self, tables: Tables, live: np.ndarray) -> None:
        self.tables, self.task, self.work = tables, tables.modes.task[live], 0
        self.firsts, self.length = self.task.searchsorted(np.arange(len(tables.due))), tables.duration[live] * 1.0
        self.has_choices, self.is_unbroken = len(self.task) > len(self.firsts), tables.pauses[live] == 0
        self.resources, demand = conflicts.demands(tables, live)
        self.capacity, self.steady = tables.modes.capacity[self.resources] * 1.0, demand * self.is_unbroken[:, None]
        self.is_booked = len(tables.supply) > len(tables.modes.capacity) or bool(tables.supply.start.any())

        self.task_distance = conflicts.distances(tables, live)
        self.distance = self.task_distance[self.task]
        is_own, follows = self.task[:, None] == self.task, self.distance[:, self.task] >= 0
        self.excludes = conflicts.too_large(self.steady, self.capacity) & ~is_own
        apart = (self.excludes | is_own | follows | follows.T) & ~np.eye(len(self.task), dtype=bool)
        self.shares = np.hstack(
            [demand / self.capacity, conflicts.implied(demand, self.capacity, apart, self.length, self.firsts)]
        )
        sizes = np.maximum(tables.budgets, 1)
        spends, budgets = tables.modes.spends[live] / sizes, tables.budgets / sizes
        self.spends = np.column_stack([spends, spends.sum(axis=1)])
        self.budgets = np.append(budgets, budgets.sum()) + _ROUNDING

    def least(self, by_mode: np.ndarray) -> np.ndarray:
        return np.minimum.reduceat(by_mode, self.firsts) if self.has_choices else by_mode

    def most(self, by_mode: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(by_mode, self.firsts) if self.has_choices else by_mode

    def _each(self, by_task: np.ndarray) -> np.ndarray:
        return by_task[self.task] if self.has_choices else by_task

    def narrowed(self, domains: Domains) -> Domains | None:
        """None if no schedule fits. The dearer rules wait until the cheaper ones find nothing more."""
        rules = [self._order, *[self._budgets] * (len(self.budgets) > 1), self._profile, self._energy]
        next_rule = 0
        for _ in range(_MOST_ROUNDS * len(rules)):
            if (new := rules[next_rule](domains)) is None:
                return None
            if (new.ready == domains.ready).all() and (new.due == domains.due).all():
                if (next_rule := next_rule + 1) == len(rules):
                    break
                continue
            is_out = new.ready + self.length > new.due
            if self.least(is_out).any():
                return None
            domains, next_rule = new.without(is_out) if self.has_choices else new, 0
        return domains

    def _order(self, domains: Domains) -> Domains:
        """Links; and of two that cannot overlap, one that cannot go first must go second."""
        ready, due = domains
        finish, start = ready + self.length, due - self.length
        first_finish, last_start = self.least(finish), self.most(start)
        excludes = self.least((self.excludes | (ready > due)).T).T if self.has_choices else self.excludes
        after = (excludes & (finish[:, None] > last_start)) * first_finish
        before = (excludes & (start[:, None] < first_finish)) * (last_start - _FAR)
        linked_due = (last_start[:, None] - self.task_distance).min(axis=0)
        self.work += _CALL_CELLS + 2 * self.distance.size
        return Domains(
            np.maximum(ready, np.maximum(after, self.distance + first_finish).max(axis=1)),
            np.minimum(due, np.minimum(before.min(axis=1) + _FAR, self._each(linked_due))),
        )

    def _budgets(self, domains: Domains) -> Domains:
        spends = np.where((domains.ready > domains.due)[:, None], np.inf, self.spends)
        least = self.least(spends)
        self.work += _CALL_CELLS
        return domains.without((spends - self._each(least) > self.budgets - least.sum(axis=0)).any(axis=1))

    def _profile(self, domains: Domains) -> Domains:
        """A task is surely at work from its latest start to its earliest finish, which leaves others less room."""
        ready, due = domains
        finish, start = ready + self.length, due - self.length
        opens, closes = self.most(start), self.least(finish)
        edges = np.unique(np.append(opens[opens < closes], closes[opens < closes]))
        if not len(edges):
            return domains
        since, until = edges[:-1], edges[1:]
        is_on = (opens[:, None] <= since) & (until <= closes[:, None])
        least = self.least(np.where((ready > due)[:, None], _FAR, self.steady)) if self.has_choices else self.steady
        left = self.capacity[:, None] - least.T @ is_on
        extra = self.steady.T[:, :, None] - self._each(least).T[:, :, None] * self._each(is_on)
        is_barred = (extra > left[:, None]).any(axis=0) & (self.length > 0)[:, None] & self.is_unbroken[:, None]
        early = is_barred & (since < finish[:, None]) & (until > ready[:, None])
        late = is_barred & (until > start[:, None]) & (since < due[:, None])
        self.work += 2 * _CALL_CELLS + extra.size
        return Domains(
            np.maximum(ready, (early * until).max(axis=1)),
            np.minimum(due, (late * (since - _FAR)).min(axis=1) + _FAR),
        )

    def _energy(self, domains: Domains) -> Domains | None:
        """The work that must fall in a span must fit it, and what is left over keeps tasks from moving further in."""
        ready, due, length = domains.ready[:, None], domains.due[:, None], self.length[:, None]
        since, until = some_of(self.least(domains.ready), _MOST_EDGES), some_of(self.most(domains.due), _MOST_EDGES)
        first, second = np.nonzero(since[:, None] < until)
        if not len(first) or not self.shares.size:
            return domains
        early, late = np.minimum(ready + length - since, length), np.minimum(until - due + length, length)
        since, until, early, late = since[first], until[second], early[:, first], late[:, second]
        within = np.minimum(np.minimum(early, late), until - since)
        if not self.is_unbroken.all():
            within = np.where(self.is_unbroken[:, None], within, early + late - length)
        within = np.maximum(within, 0)
        if self.has_choices:
            is_out = (ready > due) * _FAR
            work = np.array([self.least(within * shares[:, None] + is_out).sum(axis=0) for shares in self.shares.T])
        else:
            work = self.shares.T @ within
        spare = (until - since) * (1 + _ROUNDING) - work
        if self.is_booked:
            free = (self.tables.supply.free_before(self.resources[:, None], t.astype(np.int64)) for t in (until, since))
            spare[: len(self.resources)] += np.subtract(*free) / self.capacity[:, None] - (until - since)
        self.work += 4 * _CALL_CELLS + within.size * (3 + len(work) * self.has_choices)
        if spare.min() < 0:
            return None

        tight = np.where(work > 0, spare, _FAR).argsort(axis=None, kind="stable")[:_MOST_TIGHT]
        limit, span = np.divmod(tight, len(since))
        since, until, shares, within = since[span], until[span], self.shares[:, limit], within[:, span]
        own = self._each(self.least(shares * within + (ready > due) * _FAR))
        room = np.floor((spare[limit, span] + own) / np.maximum(shares, 1 / _FAR) + _ROUNDING)
        room[shares == 0] = _FAR
        at_ready = np.minimum(ready + length, until) - np.maximum(ready, since)
        at_due = np.minimum(due, until) - np.maximum(due - length, since)
        unbroken = self.is_unbroken[:, None]
        return Domains(
            np.where(unbroken & (at_ready > room), until - room, ready).max(axis=1),
            np.where(unbroken & (at_due > room), since + room, due).min(axis=1),
        ).without((within > room).any(axis=1))
