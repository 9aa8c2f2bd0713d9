"""A problem as a CP-SAT model.

A task that may pause anywhere is a chain of one-unit pieces. Where that would make too many, it pauses only for
bookings: the model then finds good schedules but proves nothing. So it is where a team that pauses for bookings has too
many ways to do so, depending on the extra units. Everything else is exact.
"""

import math
from collections import defaultdict
from itertools import pairwise, product
from typing import Any

import numpy as np

from dgpjax.bounds import Bound
from dgpjax.bounds.tables import tables_of
from dgpjax.bounds.windows import Windows
from dgpjax.model.problem import Interval, Problem, merged
from dgpjax.model.schedule import Placement, Schedule, extra_units, held, makespan
from dgpjax.model.values import WHOLE
from dgpjax.search.cpsat.stretches import HintedModel, Work, around_bookings, in_pieces, unbroken

_MOST_PIECES = 200
_MOST_PAUSE_PATTERNS = 16

Uses = tuple[tuple[int, int], ...]
"""(resource, amount)"""


class Formulation(HintedModel):
    """For the schedules in `windows`, which end by `latest`."""

    def __init__(self, problem: Problem, bound: Bound, latest: int, windows: Windows, hint: Schedule | None) -> None:
        super().__init__(bool(hint))
        self.problem, self.modes, self.latest, self.hint = problem, problem.mode_table, latest, hint
        pausable = np.array([task.pausable is True for task in problem.tasks])[self.modes.task]
        self.is_exact = self.has_pieces = bool(
            self.modes.duration[pausable & (np.diff(self.modes.first_use) > 0)].sum() <= _MOST_PIECES
        )
        self.intervals: dict[int, list] = defaultdict(list)
        self.jobs: dict[int, list] = defaultdict(list)
        self.bridges_bookings: set[int] = set()
        self.pieces: dict[int, list] = {}
        self.starts: list = []
        self.ends: list = []
        self.chosen: list = []
        self._gaps: dict[Uses, list[Interval]] = {}
        self.patterns: dict[int, list[tuple[Any, list[Interval]]]] = defaultdict(list)
        """By mode that pauses for bookings: each set of gaps that it may work in, after the literal that picks it."""
        hinted_extra = extra_units(problem, hint) if hint else {}
        self.hinted_extra = [hinted_extra.get(resource.id, 0) for resource in problem.resources]
        self.extra = [
            self.integer(least, most, hinted) if most else 0
            for least, most, hinted in zip(problem.least_extra, problem.most_extra, self.hinted_extra, strict=True)
        ]

        for task in range(len(problem.tasks)):
            self._add_task(task, windows)
        self.makespan = self.integer(bound.earliest_finish, latest, hint and makespan(hint))
        for task, links in enumerate(problem.constraints):
            self.model.add(self.makespan >= self.ends[task])
            for before, from_start, to_finish, lag in links:
                event = (self.ends if to_finish else self.starts)[task]
                self.model.add(event >= (self.starts if from_start else self.ends)[before] + lag)
        for spends, budget in zip(self.modes.spends.T, self.modes.budgets.tolist(), strict=True):
            self.model.add(self._total(spends) <= budget)
        hired = {name for placement in hint or () for name in held(problem, placement)}
        hiring = sum(self._add_resource(resource, bound.earliest_finish, hired) for resource in sorted(self.jobs))
        cost = problem.money.overhead * self.makespan + self._total(self.modes.cost) + hiring
        cost += sum(price * units for price, units in zip(problem.extra_costs, self.extra, strict=True) if price)
        cost += sum(rate * self._overrun(task, after) for task, (after, rate) in problem.penalties.items())
        self.model.add(cost >= bound.cost_units)
        self.model.minimize(cost)

    def _total(self, by_mode: np.ndarray) -> Any:
        return sum(value * chosen for value, chosen in zip(by_mode.tolist(), self.chosen, strict=True) if value)

    def _overrun(self, task: int, after: int) -> Any:
        overrun = self.integer(0, max(self.latest - after, 0), self.hint and max(self.hint[task].finish - after, 0))
        self.model.add_max_equality(overrun, [self.ends[task] - after, 0])
        return overrun

    def _withheld(self, resource: int, extra: Any) -> Any:
        """How far a resource with so many extra units is below its greatest capacity, in the mode table's units."""
        return (self.problem.most_extra[resource] - extra) * (WHOLE // int(self.modes.resource_unit[resource]))

    def _uses(self, mode: int) -> Uses:
        own = slice(*self.modes.first_use[mode : mode + 2])
        return tuple(zip(self.modes.use_resource[own].tolist(), self.modes.use_amount[own].tolist(), strict=True))

    def _steps(self, resource: int) -> list[tuple[int, int, int]]:
        """(start, end, free) of all but the endless last step, where they start in time."""
        times, free = (column.tolist() for column in self.problem.availability[resource])
        return [step for step in zip(times, times[1:], free, strict=False) if step[0] < self.latest]

    def gaps(self, uses: Uses) -> list[Interval]:
        if uses not in self._gaps:
            closed = merged([(a, b) for r, amount in uses for a, b, free in self._steps(r) if free < amount])
            edges = [0, *(min(edge, self.latest) for booking in closed for edge in booking), self.latest]
            self._gaps[uses] = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
        return self._gaps[uses]

    def _blocks(self, uses: Uses, gaps: list[Interval]) -> list[Interval]:
        """The gaps, joined across the pauses in which no other task could have any of these resources."""
        opens, closes = (np.array([gap[side] for gap in gaps], np.int64) for side in (0, 1))
        supply, team = tables_of(self.problem).supply, np.array([resource for resource, _ in uses], np.int64)[:, None]
        is_joined = (supply.free_before(team, opens[1:]) == supply.free_before(team, closes[:-1])).all(axis=0)
        edges = [0, *(np.flatnonzero(~is_joined) + 1).tolist(), len(gaps)]
        return [(gaps[first][0], gaps[end - 1][1]) for first, end in pairwise(edges) if first < end]

    def _hinted_mode(self, task: int, modes: range) -> int:
        if not self.hint:
            return -1
        placement, labels = self.hint[task], self.modes.label[modes].tolist()
        if self.problem.tasks[task].modes is not None:
            return modes[labels.index(placement.mode or 0)]
        if placement.resource is None:
            return modes[int(self.modes.duration[modes].argmin())]
        return modes[labels.index(self.problem.resource_index[placement.resource])]

    def _add_task(self, number: int, windows: Windows) -> None:
        task, model, modes = self.problem.tasks[number], self.model, range(*self.modes.first_mode[number : number + 2])
        hinted = self.hint[number] if self.hint else Placement("", None, 0, 0)
        ready, due = int(windows.first.start[number]), int(windows.last.finish[number])
        start = self.integer(ready, due if task.start is None else task.start, hinted.start)
        end = self.integer(int(windows.first.finish[number]), due, hinted.finish)
        hinted_mode, lengths = self._hinted_mode(number, modes), self.modes.duration[modes].tolist()
        choices = [self.boolean(mode == hinted_mode) for mode in modes]
        model.add_exactly_one(choices)
        length = sum(length * chosen for length, chosen in zip(lengths, choices, strict=True))
        model.add(end >= start + length if task.pausable else end == start + length)
        for mode, length, chosen in zip(modes, lengths, choices, strict=True):
            uses = self._uses(mode)
            work = Work(start, end, chosen, length, self.gaps(uses), hinted, mode == hinted_mode)
            intervals = self._add_work(work, mode, uses, task.pausable, (ready, due))
            for resource, amount in uses:
                self.intervals[resource] += [(interval, amount) for interval in intervals]
                self.jobs[resource].append((length * amount, chosen))
        self.starts.append(start)
        self.ends.append(end)
        self.chosen += choices

    def _add_work(self, work: Work, mode: int, uses: Uses, pausable: bool | str, window: Interval) -> list:
        if pausable and (work.length < 2 or not (uses or pausable is True)):
            self.model.add(work.end == work.start + work.length).only_enforce_if(work.chosen)
        if not uses:
            return []
        if not pausable or work.length < 2:
            return [unbroken(self, work)]
        if pausable is True and self.has_pieces:
            self.pieces[mode], intervals = in_pieces(self, work, self.latest)
            return intervals
        self.bridges_bookings.update(resource for resource, _ in uses)
        intervals = []
        for chosen, is_hinted, needs in self._pause_patterns(work, uses):
            gaps = _within(self.gaps(needs), *window)
            self.patterns[mode].append((chosen, gaps))
            part = work._replace(chosen=chosen, gaps=gaps, is_hinted=is_hinted)
            intervals += around_bookings(self, part, self._blocks(uses, gaps))
        return intervals

    def _extra_ranges(self, resource: int, amount: int) -> list[range]:
        """The numbers of extra units with which `amount` fits, split where bookings then leave it other gaps."""
        least, most = self.problem.least_extra[resource], self.problem.most_extra[resource]
        if not most or not self.problem.is_partly_booked[resource]:
            return [range(most + 1)]
        size, free = self._withheld(resource, most - 1), self.problem.availability[resource].free
        firsts = np.unique(np.maximum(most - (free[free >= amount] - amount) // size, least)).tolist()
        return [range(first, end) for first, end in pairwise([*firsts, most + 1])]

    def _pause_patterns(self, work: Work, uses: Uses) -> list[tuple[Any, bool, Uses]]:
        """For each way that extra units can make a mode pause: its literal, its hint, and what must be free."""
        ranges = [self._extra_ranges(resource, amount) for resource, amount in uses]
        count = math.prod(map(len, ranges))
        if not 1 < count <= _MOST_PAUSE_PATTERNS:
            self.is_exact &= count == 1
            return [(work.chosen, work.is_hinted, uses)]
        patterns = []
        for units in product(*ranges):
            members = [(resource, amount, own) for (resource, amount), own in zip(uses, units, strict=True)]
            is_hinted = work.is_hinted and all(self.hinted_extra[resource] in own for resource, _, own in members)
            chosen = self.boolean(is_hinted)
            for resource, _, own in members:
                self.model.add(self.extra[resource] <= own[-1]).only_enforce_if(chosen)
            needs = tuple((resource, amount + self._withheld(resource, own[-1])) for resource, amount, own in members)
            patterns.append((chosen, is_hinted, needs))
        self.model.add_exactly_one([~work.chosen, *(chosen for chosen, _, _ in patterns)])
        return patterns

    def _booked(self, resource: int, amount: int) -> Any:
        """What a booking takes: `amount` of the greatest capacity, but no more than the resource has."""
        capacity = int(self.modes.capacity[resource])
        if amount <= capacity - self._withheld(resource, self.problem.least_extra[resource]):
            return amount
        has, hinted = (
            capacity - self._withheld(resource, units[resource]) for units in (self.extra, self.hinted_extra)
        )
        if amount == capacity:
            return has
        booked = self.integer(0, amount, min(amount, hinted))
        self.model.add_min_equality(booked, [amount, has])
        return booked

    def _add_resource(self, resource: int, soonest: int, hinted: set[str]) -> Any:
        """Returns its hire cost. Its work is also tied to its free time by the makespan, which tightens the bound."""
        problem, model, capacity = self.problem, self.model, int(self.modes.capacity[resource])
        # Every task keeps to its own gaps, so bookings of the whole resource can be left out for tasks to span.
        bookings = [step for step in self._steps(resource) if step[2] or resource not in self.bridges_bookings]
        fixed = [
            (model.new_fixed_size_interval_var(a, b - a, ""), self._booked(resource, capacity - f))
            for a, b, f in bookings
            if f < capacity
        ]
        intervals, amounts = ([pair[side] for pair in self.intervals[resource] + fixed] for side in (0, 1))
        has = capacity - self._withheld(resource, self.extra[resource])
        if capacity == 1 and not problem.most_extra[resource]:
            model.add_no_overlap(intervals)
        else:
            model.add_cumulative(intervals, amounts, has)
        hired = self.boolean(problem.resources[resource].id in hinted)
        model.add_max_equality(hired, [chosen for _, chosen in self.jobs[resource]])

        free, by_soonest = tables_of(problem).supply.free_before(resource, np.array([self.latest, soonest])).tolist()
        work = sum(amount * chosen for amount, chosen in self.jobs[resource])
        model.add(work <= free * hired)
        if problem.most_extra[resource]:
            model.add(work <= has * self.latest)
        model.add(work <= by_soonest * hired + capacity * (self.makespan - soonest))
        return problem.money.hire_costs[resource] * hired

    def schedule(self, solver: Any) -> tuple[Placement, ...]:
        placements = []
        for mode in (mode for mode, chosen in enumerate(self.chosen) if solver.value(chosen)):
            number, uses, segments = int(self.modes.task[mode]), self._uses(mode), None
            task, start, end = self.problem.tasks[number], *map(solver.value, (self.starts[number], self.ends[number]))
            if mode in self.pieces:
                segments = merged([(time, time + 1) for time in map(solver.value, self.pieces[mode])])
            elif mode in self.patterns:
                gaps = next(gaps for chosen, gaps in self.patterns[mode] if solver.value(chosen))
                segments = tuple(_within(gaps, start, end))
            elif task.pausable and uses:
                segments = ((start, end),)
            elif task.pausable and start < end:
                segments = merged([(start, start + int(self.modes.duration[mode]) - 1), (end - 1, end)])
            name = self.problem.resources[uses[0][0]].id if len(uses) == 1 else None
            label = None if task.modes is None else int(self.modes.label[mode])
            placements.append(Placement(task.id, name, start, end, segments, label))
        return tuple(placements)


def _within(gaps: list[Interval], start: int, end: int) -> list[Interval]:
    return [(max(a, start), min(b, end)) for a, b in gaps if a < end and b > start]
