"""The policy that follows a given schedule: with the planned durations, it gives that schedule again.

Its list has the tasks in the order of their starts. Where the schedule leaves a task waiting although it is ready and
fits, the policy gets a wait. A task that the schedule interrupts for other work becomes a chain of pieces.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping
from functools import cache

import numpy as np

from dgpjax.model.intervals import Interval, merged
from dgpjax.model.problem import Problem
from dgpjax.model.profile import ResourceProfile
from dgpjax.model.schedule import Placement, Schedule
from dgpjax.simulation.network import (
    Arc,
    Network,
    Node,
    Uses,
    Work,
    closed_for,
    network_from,
    scarce_resources,
    while_there,
)
from dgpjax.simulation.problems import label_of, works_of

_MOST_OVERRUN = 16
"""No future is taken to last longer than this many times the schedule, stretched like its tasks."""


class Replica:
    """Tasks are numbered as the problem lists them.

    `wholes` names, for a task that is only a part of another, the task that is not finished without it. The tasks in
    `ignored` hold nothing up.
    """

    def __init__(
        self, problem: Problem, schedule: Schedule, wholes: Mapping[int, int] = {}, ignored: Collection[int] = ()
    ) -> None:
        self.problem = problem
        self.nodes: list[Node] = []
        self.arcs: list[Arc] = []
        self.task: list[int] = []
        self.spans: list[Interval] = []
        """Each node's task, and its start and finish in the schedule."""
        self.first: dict[int, int] = {}
        self.last: dict[int, int] = {}
        """For each task, the nodes with which it starts and finishes."""
        self._closed = cache(lambda uses: closed_for(uses, problem.availability))

        by_id = {placement.task: placement for placement in schedule}
        placements = [by_id[task.id] for task in problem.tasks]
        works = [own[label_of(problem, placed, own)] for own, placed in zip(works_of(problem), placements, strict=True)]
        kept = [task for task in problem.order if task not in ignored]
        scarce = scarce_resources([Node({0: works[task]}) for task in kept], problem.availability)
        self._supply = {resource: while_there(problem.availability[resource]) for resource in scarce}
        self._free = {r: ResourceProfile(times.tolist(), free.tolist()) for r, (times, free) in self._supply.items()}
        for task in kept:
            for stretch in merged(placements[task].stretches):
                self._hold(works[task].uses, *stretch)
        for task in kept:
            self._add_pieces(task, works[task].uses, placements[task])
            self._add_links(task, task in wholes.values())
        self.arcs += [Arc(self.last[part], self.last[whole]) for part, whole in wholes.items() if part in self.last]
        self.order = sorted(range(len(self.nodes)), key=lambda node: self.spans[node][0])
        self._add_waits()

    def held(self, node: int) -> Uses:
        """What a node takes of the resources that can run short."""
        return self._scarce(self.nodes[node].modes[0].uses)

    def _scarce(self, uses: Uses) -> Uses:
        return tuple(use for use in uses if use[0] in self._free)

    def _hold(self, uses: Uses, begin: int, end: int) -> None:
        for resource, amount in self._scarce(uses):
            self._free[resource].take(begin, end, amount)

    def _add_node(self, task: int, node: Node, span: Interval) -> int:
        self.nodes.append(node)
        self.task.append(task)
        self.spans.append(span)
        return len(self.nodes) - 1

    def _add_pieces(self, task: int, uses: Uses, placement: Placement) -> None:
        pieces: list[list[Interval]] = []
        for stretch in merged(placement.stretches) or [(placement.start, placement.start)]:
            if pieces and self._can_hold_through(uses, pieces[-1][-1][1], stretch[0]):
                self._hold(uses, pieces[-1][-1][1], stretch[0])
                pieces[-1].append(stretch)
            else:
                pieces.append([stretch])
        given = self.problem.tasks[task]
        for piece in pieces:
            work = Work(sum(end - begin for begin, end in piece), uses)
            node = Node({0: work}, max(given.release, given.start or 0), bool(given.pausable))
            number = self._add_node(task, node, (piece[0][0], piece[-1][1]))
            if self.first.setdefault(task, number) != number:
                self.arcs.append(Arc(number - 1, number))
            self.last[task] = number

    def _can_hold_through(self, uses: Uses, begin: int, end: int) -> bool:
        """Whether a task would pause from `begin` to `end` by itself. It keeps its resources while it does."""
        closed = self._closed(uses)
        nth = bisect_right(closed, begin, key=lambda span: span[0]) - 1
        if nth < 0 or closed[nth][1] < end:
            return False
        for resource, amount in self._scarce(uses):
            changes = self._supply[resource].times
            if self._free[resource].shortage(begin, end, amount) or ((begin <= changes) & (changes <= end)).any():
                return False
        return True

    def _add_links(self, task: int, has_parts: bool) -> None:
        """A link to the finish holds the finish, and the start as far as the planned lengths say.

        So does a lead by which the task starts before its predecessor does, since nobody could know of that in time.
        """
        first = self.first[task]
        start, finish = self.spans[first][0], self.spans[self.last[task]][1]
        gates = []
        for before, from_start, to_finish, lag in self.problem.constraints[task]:
            if before not in self.first:
                continue
            source = (self.first if from_start else self.last)[before]
            opens, moment = self.spans[self.first[before]][0], self.spans[source][not from_start]
            if not to_finish and self.spans[source][0] <= start:
                self.arcs.append(Arc(source, first, from_start, lag))
                continue
            to_end = lag if to_finish else lag + finish - start
            if opens <= start:
                self.arcs.append(Arc(self.first[before], first, True, moment + to_end - (finish - start) - opens))
            if self.spans[source][0] <= finish:
                gates.append((source, from_start, to_end))
        if gates or has_parts:
            closing = self._add_node(task, Node({0: Work(0)}), (finish, finish))
            self.arcs.append(Arc(self.last[task], closing))
            self.arcs += [Arc(source, closing, from_start, lag) for source, from_start, lag in gates]
            self.last[task] = closing

    def _add_waits(self) -> None:
        ready = [node.release for node in self.nodes]
        for before, after, from_start, lag, *_ in self.arcs:
            ready[after] = max(ready[after], self.spans[before][0], self.spans[before][not from_start] + lag)
        earlier: dict[int, list[int]] = {resource: [] for resource in self._free}
        for node in self.order:
            since = self._blocked_since(node, ready[node])
            if since > ready[node]:
                self._add_wait(node, since, {other for resource, _ in self.held(node) for other in earlier[resource]})
            for resource, _ in self.held(node):
                earlier[resource].append(node)

    def _blocked_since(self, node: int, ready: int) -> int:
        """The time from which bookings and other tasks keep a node from starting, right up to its start."""
        start, work = self.spans[node][0], self.nodes[node].modes[0]
        if ready == start:
            return start
        room, closed = 0 if self.nodes[node].pausable else work.length - 1, self._closed(work.uses)
        near = slice(*(bisect_left(closed, time, key=lambda span: span[1]) for time in (ready, start + 1)))
        blocked = [(begin - room, end) for begin, end in closed[near]]
        for resource, amount in self.held(node):
            blocked += self._free[resource].lacking(ready, start, amount)
        return next((begin for begin, end in merged(blocked) if begin < start <= end), start)

    def _add_wait(self, node: int, since: int, rivals: Collection[int]) -> None:
        """Hold a node until some time from `since` to its start: for a rival if one explains it, or else to a date."""
        start = self.spans[node][0]
        for end in (0, 1):
            times = [(self.spans[other][end], other) for other in rivals if since <= self.spans[other][end] <= start]
            if times:
                self.arcs.append(Arc(min(times)[1], node, from_start=not end))
                return
        if node == self.first[self.task[node]]:
            self.nodes[node] = self.nodes[node]._replace(release=since)
        else:
            self.arcs.append(Arc(node - 1, node, lag=since - self.spans[node - 1][1]))

    def policy(self, stretch: float) -> tuple[Network, np.ndarray]:
        """The network, and each node's priority. No task is to take more than `stretch` times its planned length."""
        calm = max([0, *(end for _, end in self.spans), *(int(steps.times[-1]) for steps in self.problem.availability)])
        work = sum(node.modes[0].length for node in self.nodes)
        end_to_end = calm + stretch * work + sum(max(arc.lag, 0) for arc in self.arcs)
        reach = min(end_to_end, _MOST_OVERRUN * stretch * max(calm, 1))
        network = network_from(self.nodes, self.arcs, self.problem.availability, len(self.nodes), reach, packs=False)
        priority = np.zeros(network.traits.tasks, np.int32)
        competing = [node for node in self.order if self.held(node)]
        priority[competing] = np.arange(len(competing))
        return network, priority
