"""A plan carried out in many futures, and the simulator's times in the owner's dates, days and money."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from dgpjax.model.execution import Execution
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.outcome.timetable import Slot, Timetable, last_day
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import NO_TIME, morning
from dgpjax.planning.risk.assumptions import Assumptions
from dgpjax.runner.execution import programs
from dgpjax.runner.execution.devices import Devices
from dgpjax.simulation.critical import CriticalChains
from dgpjax.simulation.network import LATEST
from dgpjax.simulation.replica import Replica
from dgpjax.simulation.simulator import follow_list

BATCH = 1000
"""The most futures that are in memory at once."""
_CPU_LANES, _GPU_LANES = 32, BATCH
_ROOM, _MOST_LOOKS = 1.2, 6


class Batch(NamedTuple):
    """Some futures, along the last axis. Times are in ticks."""

    multiples: np.ndarray
    """[row, future]: of the planned durations."""
    start: np.ndarray
    finish: np.ndarray
    """[node, future]"""

    @property
    def end(self) -> np.ndarray:
        return self.finish.max(axis=0)


class Futures:
    """`rows` are the project's tasks, and arrays by row follow them."""

    def __init__(self, plan: Plan, assumptions: Assumptions, device: str = "auto") -> None:
        self.plan, self.assumptions, self.rows = plan, assumptions, plan.project.tasks
        self.ranges = list(map(assumptions.range_of, self.rows))
        self._devices = Devices(Execution(device=device))
        slots = plan.planned.slots.values()
        starts = (stretch.start for slot in slots for stretch in slot.stretches if not stretch.done)
        self._resumes = min(starts, default=plan.planned.finish)
        self._wages = np.array([0 if row.level_of_effort else self._wages_left(row) for row in self.rows])
        spanning = (row for row in plan.project.rows if row.is_summary or row.level_of_effort)
        self._spanning_wages = sum(map(self._wages_left, spanning))
        # Days off must be booked as far as any future goes, and each one booked can push the worst future further.
        worst = np.array([[high] for _, high in self.ranges])
        stretch = 1 + _ROOM * worst.max()
        for _ in range(_MOST_LOOKS):
            self._replicate(stretch, worst.max())
            needed = _ROOM * self.carry_out(worst).end[0] / max(self._planned_end, 1)
            if needed <= stretch or plan.project.problem:
                break
            stretch = _ROOM * needed

    def _replicate(self, stretch: float, most_multiple: float) -> None:
        """Make the plan a policy, with its calendars booked up to `stretch` times its length."""
        plan = self.plan
        problem, self._axis, run, row_of = plan.as_problem(stretch)
        problem = problem.with_extra(run.extra) if problem.has_extra else problem
        tasks, number = problem.task_index, {row.id: nth for nth, row in enumerate(self.rows)}
        wholes = {tasks[task]: tasks[row] for task, row in row_of.items()}
        ignored = {nth for task, nth in tasks.items() if plan.project.row[row_of.get(task, task)].level_of_effort}
        self._replica = replica = Replica(problem, run.schedule, wholes, ignored)
        network, self._priority = replica.policy(most_multiple)
        self._network = replace(network, traits=replace(network.traits, wide=self._devices.wide))
        self._ticks = int(network.ticks)

        ids = (problem.tasks[task].id for task in replica.task)
        self.row_of_node = np.array([number.get(row_of.get(task, task), -1) for task in ids], np.int64)
        """A summary row that only carries a cost has -1."""
        self.lengths = network.length[: len(replica.nodes)].astype(float)
        self.last_node = {row.id: replica.last[tasks[row.id]] for row in self.rows if tasks.get(row.id) in replica.last}
        self.planned_finish = np.array([finish for _, finish in replica.spans], np.int64) * self._ticks
        self._planned_end = int(self.planned_finish.max())

    def batches(self, count: int, seed: int, purpose: int) -> Iterator[Batch]:
        """`count` futures. Those of different purposes are independent, and those of one are the same for any plan."""
        generator, calls = np.random.default_rng([seed, purpose]), -(-count // BATCH)
        for nth in range(calls):
            yield self.carry_out(self.assumptions.draw(self.ranges, (count + nth) // calls, generator))

    def carry_out(self, multiples: np.ndarray) -> Batch:
        lanes, nodes, count = _GPU_LANES if self._devices.wide else _CPU_LANES, len(self.lengths), multiples.shape[1]

        def call(first: int) -> tuple[np.ndarray, np.ndarray]:
            some = multiples[self.row_of_node, first : first + lanes]
            duration = np.zeros((len(self._priority), lanes), np.int32)
            duration[:nodes, : some.shape[1]] = np.minimum(np.rint(some * self.lengths[:, None]), LATEST)
            device, arguments = self._devices.device(first // lanes), (self._network, self._priority, duration)
            return programs.run(follow_list, device, (), *arguments, native=not self._devices.wide)

        with ThreadPoolExecutor(self._devices.workers) as pool:
            times = zip(*pool.map(call, range(0, count, lanes)), strict=True)
        return Batch(multiples, *(np.concatenate(parts, axis=1)[:nodes, :count] for parts in times))

    def critical_rows(self, batch: Batch) -> np.ndarray:
        """[row, future]"""
        held = list(map(self._replica.held, range(len(self.lengths))))
        chains = CriticalChains(self._replica.arcs, held, self._network.release, self._ticks)
        node, future = np.nonzero(chains.nodes(batch.start, batch.finish))
        found = np.zeros((len(self.rows) + 1, batch.start.shape[1]), bool)
        found[self.row_of_node[node], future] = True
        return found[:-1]

    def day_of(self, time: float, task: str | None = None) -> date:
        """The day on which the project, or one task, ends if it ends at `time`.

        One moment of working time is both an evening and the next morning, so the plan's own day settles which.
        """
        planned = self.plan.planned
        own_time = self.planned_finish[self.last_node[task]] if task else self._planned_end
        own_day, time = (planned.slots[task] if task else planned).last_day, round(time)
        day = last_day(self._axis.start_at(0), self._axis.finish_at(time / self._ticks))  # type: ignore[arg-type]
        return own_day if time == own_time else (max if time > own_time else min)(day, own_day)

    def is_on_time(self, batch: Batch, day: date) -> np.ndarray:
        limit = self._axis.worked_by(morning(day + timedelta(1))) * self._ticks // self._axis.unit
        is_planned_so = self.plan.planned.last_day <= day
        return batch.end <= (max(limit, self._planned_end) if is_planned_so else min(limit, self._planned_end - 1))

    def days(self, batch: Batch) -> np.ndarray:
        """The project's working days up to each future's finish."""
        project, axis = self.plan.project, self._axis
        if axis.work_time is project.work_time:
            later = (batch.end - self._planned_end) / self._ticks * (axis.unit / project.day)
        else:
            planned, *ends = map(axis.finish_at, (np.append(self._planned_end, batch.end) / self._ticks).tolist())
            later = np.array([project.work_time.between(planned, end) / project.day for end in ends])
        return float(self.plan.planned.working_days) + later

    def costs(self, batch: Batch, days: np.ndarray) -> np.ndarray:
        """Wages follow the work. The overhead, and work that spans other work, follow the length of the project."""
        planned, problem = self.plan.planned, self._replica.problem
        a_day = float(self.plan.project.overhead) + self._spanning_wages / (self._days_left(planned) or 1)
        costs = float(planned.cost) + self._wages @ (batch.multiples - 1) + a_day * (days - float(planned.working_days))
        for task, (after, rate) in problem.penalties.items():
            node = self._replica.last[task]
            ends = np.maximum(np.append(self.planned_finish[node], batch.finish[node]) / self._ticks, after)
            costs += problem.money.amount(rate) * (ends[1:] - ends[0])
        return costs

    def _days_left(self, slot: Slot | Timetable) -> float:
        """The working days from where the remaining work begins, or from the slot's own start, to its finish."""
        project = self.plan.project
        return max(project.work_time.between(max(self._resumes, slot.start), slot.finish) / project.day, 0)

    def _wages_left(self, row: Row) -> float:
        project, slot = self.plan.project, self.plan.planned.slots[row.id]
        wages = (part.cost - project.resource[part.person].cost_per_use * part.units for part in slot.team)
        share = _share_left(slot)
        if row.is_summary and slot.team and (span := project.work_time.between(slot.start, slot.finish)):
            share = self._days_left(slot) / (span / project.day)
        return share * float(sum(amount for amount in wages if amount > 0))


def _share_left(slot: Slot) -> float:
    left = sum((stretch.work for stretch in slot.stretches if not stretch.done), NO_TIME)
    return left / sum((stretch.work for stretch in slot.stretches), NO_TIME) if left else 0.0
