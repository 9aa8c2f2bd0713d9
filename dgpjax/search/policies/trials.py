"""A problem with its modes chosen, ready to be simulated, and what a policy is expected to cost on it."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up, take
from dgpjax.kernels.padding import padded
from dgpjax.kernels.randomness import derive
from dgpjax.model.critical_path import latest_starts
from dgpjax.model.execution import Execution
from dgpjax.model.fingerprint import content_digest
from dgpjax.model.policy import Policy
from dgpjax.model.problem import Problem
from dgpjax.model.result import Run
from dgpjax.model.settings import Settings
from dgpjax.runner import runs
from dgpjax.runner.execution import programs
from dgpjax.runner.execution.devices import Devices
from dgpjax.simulation.draws import Draws, drawn, draws_of
from dgpjax.simulation.network import Network
from dgpjax.simulation.problems import finish_nodes, label_of, network_of, works_of
from dgpjax.simulation.schedules import schedule_from
from dgpjax.simulation.simulator import mode_rows, simulate

_CPU_LANES, _GPU_LANES, _FEW_LANES = 128, 1024, 8


class Trial:
    """`start` gives the modes and the extra units. Without one, each task has its first mode."""

    def __init__(self, problem: Problem, settings: Settings, start: Run | None, wide: bool, device: Any = None) -> None:
        self.problem, self.start, self._settings, self._wide = problem, start, settings, wide
        self._device = device or Devices(Execution()).device(0)
        self.staffed = problem.with_extra(start.extra if start else {}) if problem.has_extra else problem
        works = works_of(self.staffed)
        by_id = {placement.task: placement for placement in start.schedule} if start else {}
        self.labels = [
            label_of(problem, by_id[task.id], own) if start else min(own)
            for task, own in zip(problem.tasks, works, strict=True)
        ]

    @cached_property
    def network(self) -> Network:
        network = network_of(self.staffed, labels=self.labels)
        return replace(network, traits=replace(network.traits, wide=self._wide))

    @cached_property
    def draws(self) -> Draws:
        assert self._settings.durations
        return draws_of(self.network, self._settings.durations)

    def by_node(self, by_task: Sequence | np.ndarray, dtype: type) -> np.ndarray:
        """From values that are listed like the problem's tasks."""
        return padded(np.asarray(by_task)[list(self.problem.order)], self.network.traits.tasks, dtype)

    def latest_finishes(self) -> np.ndarray:
        """By task, counted back from an end at 0."""
        lengths = self.problem.mode_table.duration[self._is_chosen].tolist()
        return np.add(latest_starts(self.problem, lengths, [0] * len(lengths)), lengths)

    def planned_starts(self) -> np.ndarray:
        assert self.start
        starts = {placement.task: placement.start for placement in self.start.schedule}
        return np.array([starts[task.id] for task in self.problem.tasks])

    def policy_by(self, keys: np.ndarray) -> Policy:
        """The list by rising keys, with ties in `Problem.order`."""
        return Policy(tuple(self.problem.tasks[task].id for task in sorted(self.problem.order, key=keys.__getitem__)))

    def run_of(self, policy: Policy, number: int, method: str, **details: Any) -> Run:
        """The checked run whose schedule is the policy's with the mean durations."""
        start = self._run(_planned_starts, self._priority(policy))[: len(self.labels)] // int(self.network.ticks)
        schedule = schedule_from(self.staffed, self.labels, start.tolist())
        return runs.checked_run(self.problem, schedule, None, number, method, policy=policy, **details)

    def expected(self, run: Run) -> Run:
        """Add the means over fresh futures. They depend on the problem and the seed alone, not on the list."""
        futures, seed = self._settings.futures, self._settings.seed
        assert run.policy and futures
        problem, ticks, priority = self.problem, float(self.network.ticks), self._priority(run.policy)
        key = np.frombuffer(hashlib.sha256(f"fresh {content_digest(problem)} {seed}".encode()).digest()[:4], "<u4")[0]
        nodes, lanes = finish_nodes(problem), np.zeros(_GPU_LANES if self._wide else _CPU_LANES, np.int8)
        kernel, time, penalties = _finishes if problem.has_penalties else _makespans, 0.0, 0.0
        for first in range(0, futures, len(lanes)):
            finish = self._run(kernel, priority, self.draws, key, np.int32(first), lanes)[:, : futures - first]
            time += finish.max(axis=0).sum(dtype=float) / ticks / futures
            for task, (after, rate) in problem.penalties.items():
                penalties += rate * np.maximum(finish[nodes[task]] / ticks - after, 0).sum() / futures
        units = self.fixed_units + problem.money.overhead * time + penalties
        return replace(
            run, expected_makespan=round(float(time), 4), expected_cost=round(float(units * problem.money.unit), 4)
        )

    @cached_property
    def fixed_units(self) -> int:
        """The part of the cost whose mean is the same under any list: wages, hires and extra units."""
        problem, table, extra = self.problem, self.problem.mode_table, self.start.extra if self.start else {}
        hired = np.unique(table.use_resource[self._is_chosen.repeat(np.diff(table.first_use))])
        bought = sum(problem.extra_costs[problem.resource_index[name]] * count for name, count in extra.items())
        return int(table.cost[self._is_chosen].sum()) + sum(problem.money.hire_costs[r] for r in hired) + bought

    @cached_property
    def _is_chosen(self) -> np.ndarray:
        table = self.problem.mode_table
        return table.label == np.array(self.labels)[table.task]

    def _priority(self, policy: Policy) -> np.ndarray:
        place = {task: nth for nth, task in enumerate(policy.order)}
        return self.by_node([place[task.id] for task in self.problem.tasks], np.int32)

    def _run(self, kernel: Any, *arguments: Any) -> np.ndarray:
        return programs.run(kernel, self._device, (), self.network, *arguments, native=not self._wide)


def _in_lanes(priority: Array, lanes: int) -> Array:
    return jnp.broadcast_to(priority[:, None], (len(priority), lanes))


def _planned_starts(network: Network, priority: Array) -> Array:
    modes = jnp.zeros_like(priority)
    lengths = take(network.length, mode_rows(network, modes)[: len(modes)])
    start: Array = simulate(network, modes, _in_lanes(priority, _FEW_LANES), _in_lanes(lengths, _FEW_LANES)).start
    return start[:, 0]


def _futures(network: Network, priority: Array, draws: Draws, key: Array, first: Array, lanes: Array) -> tuple:
    """The arguments of `simulate` for as many futures as `lanes` is long, from number `first` on."""
    modes, seeds = jnp.zeros_like(priority), derive(key, first + count_up(len(lanes)))
    return network, modes, _in_lanes(priority, len(lanes)), drawn(network, draws, modes, seeds)


def _makespans(*arguments: Any) -> Array:
    network, modes, priority, duration = _futures(*arguments)
    return simulate(network, modes, priority, duration, timed=False).makespan[None]


def _finishes(*arguments: Any) -> Array:
    return simulate(*_futures(*arguments)).finish
