"""Which rows lie under which, and what a summary row's links mean for its tasks."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_LINKS
from dgpjax.model.values import shown
from dgpjax.planning.findings import Findings
from dgpjax.planning.project.rows import Dependency, Row


class Outline:
    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = {row.id: row for row in rows}
        self.above: dict[str, tuple[Row, ...]] = {}
        """The summary rows above each row, the outermost first."""
        self.under: dict[str, list[str]] = {row.id: [] for row in rows}
        """The tasks that each row stands for: those under a summary row, or else itself."""
        path: list[Row] = []
        for row in rows:
            while path and path[-1].level >= row.level:
                path.pop()
            self.above[row.id] = tuple(path)
            if row.is_summary:
                path.append(row)
            else:
                for owner in (*path, row):
                    self.under[owner.id].append(row.id)
        self.driving = {
            name: [t for t in tasks if not self.rows[t].level_of_effort] for name, tasks in self.under.items()
        }
        """As `under`, but without the levels of effort, which wait for nothing and hold nothing up."""
        self._ends: dict[tuple[str, bool], list[str]] = {}

    def openers(self, row: str) -> list[str]:
        """The task with which a row starts by the stored dates, or else all that follow no other under it."""
        return self._end(row, False)

    def closer(self, row: str) -> str:
        """The task with which a row finishes by the stored dates, or else the last that no other under it follows."""
        return self._end(row, True)[-1]

    def _end(self, row: str, finish: bool) -> list[str]:
        tasks = self.driving[row] or self.under[row]
        if len(tasks) > 1 and (row, finish) not in self._ends:
            inside = set(tasks)
            pairs = [
                (before, task)
                for task in tasks
                for owner in (*self.above[task], self.rows[task])
                for link in owner.links
                if inside.intersection(self.driving[link.task][:1])
                for before in self.driving[link.task]
            ]
            inner = {pair[not finish] for pair in pairs}
            ends = [task for task in tasks if task not in inner] or tasks
            dates = {task: self.rows[task].finish if finish else self.rows[task].start for task in tasks}
            if all(dates.values()):
                extreme = (max if finish else min)(filter(None, dates.values()), default=datetime.min)
                ends = [next(task for task in (*ends, *tasks) if dates[task] == extreme)]
            self._ends[row, finish] = ends
        return self._ends.get((row, finish), tasks)

    @cached_property
    def links(self) -> dict[str, list[tuple[str, Dependency]]]:
        """For each task, the tasks that it waits for, each with the link as written."""
        return {row.id: list(self._links_of(row)) for row in self.rows.values() if not row.is_summary}

    def _links_of(self, task: Row) -> Iterator[tuple[str, Dependency]]:
        for owner in () if task.level_of_effort else (*self.above[task.id], task):
            for link in owner.links:
                if self.driving[link.task] and (link.type[1] == "S" or self.closer(owner.id) == task.id):
                    for before in self.driving[link.task] if link.type[0] == "F" else self.openers(link.task):
                        yield before, link

    @cached_property
    def order(self) -> list[str]:
        """The tasks, each after those it waits for and otherwise as listed. Those in a cycle are missing."""
        tasks = list(self.links)
        number = {task: n for n, task in enumerate(tasks)}
        order = linked_order([[number[before] for before, _ in self.links[task]] for task in tasks], range(len(tasks)))
        return [tasks[n] for n in order]

    def check(self, findings: Findings) -> None:
        """Refuses links that cannot hold."""
        for row in self.rows.values():
            for link in row.links:
                if fault := self._fault(row, link.task):
                    findings.fault(row.place, f"{shown(row.name)} {fault}; remove that link")
        findings.raise_faults()
        rows = list(self.rows.values())
        count = sum(len(self.under[row.id]) * len(self.under[link.task]) for row in rows for link in row.links)
        if count > MAX_LINKS:
            raise InputError(
                f"{rows[0].place}: the rows make {count:,} links between tasks, past the limit of {MAX_LINKS:,}; "
                "link large groups through a milestone"
            )
        for link in (link for row in rows for link in row.links):
            if link.type[0] == "S" and len(self.openers(link.task)) > 1:
                message = "A start-start link waits for all the opening tasks of the summary row"
                findings.notice(message, self.rows[link.task].name)
        if len(self.order) < len(self.links):
            self._name_cycle(findings)

    def _fault(self, row: Row, other: str) -> str | None:
        if other == row.id:
            return "is its own predecessor"
        if other not in self.rows:
            return f"has the predecessor {shown(other)}, which is no row's id"
        if any(a.id == other for a in self.above[row.id]) or any(a.id == row.id for a in self.above[other]):
            return f"and its predecessor {shown(other)} are a summary row and a row under it"
        return None

    def _name_cycle(self, findings: Findings) -> None:
        try:
            TopologicalSorter({task: [before for before, _ in links] for task, links in self.links.items()}).prepare()
        except CycleError as error:
            cycle = [self.rows[task] for task in error.args[1]]
            chain = " -> ".join(f"{task.name[:60]} ({task.id[:60]})" for task in cycle)
            findings.fault(cycle[0].place, f"the tasks form a cycle: {chain}; remove one of these links")


def linked_order(predecessors: Sequence[Sequence[int]], ranks: Sequence) -> list[int]:
    """Always the task of the lowest rank whose predecessors have come."""
    waiting = [len(before) for before in predecessors]
    successors: list[list[int]] = [[] for _ in predecessors]
    for task, links in enumerate(predecessors):
        for before in links:
            successors[before].append(task)
    ready = sorted((ranks[task], task) for task, count in enumerate(waiting) if not count)
    order = []
    while ready:
        order.append(heappop(ready)[1])
        for successor in successors[order[-1]]:
            waiting[successor] -= 1
            if not waiting[successor]:
                heappush(ready, (ranks[successor], successor))
    return order
