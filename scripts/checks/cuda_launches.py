"""Compile each method for an A100 without a device, and report its launches and memory. It needs jax[cuda12]."""

import argparse
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from hlo_launches import Program, bytes_written
from jax.experimental.topologies import get_topology_desc
from jax.sharding import Mesh, NamedSharding, PartitionSpec

import dgpjax
from dgpjax.examples import example_paths
from dgpjax.model.features import WEIGHED
from dgpjax.model.manager import Manager
from dgpjax.model.problem import Link, Problem
from dgpjax.model.settings import Settings
from dgpjax.runner.job import Instance, Job
from dgpjax.scheduler.arrays import Shape, pack
from dgpjax.scheduler.serial import working_bytes
from dgpjax.scheduler.turns import SCOPE
from dgpjax.search.annealing.search import anneal, rounds_per_generation
from dgpjax.search.lists.search import search_lists, visits_per_generation
from dgpjax.search.managers.facts import facts_of
from dgpjax.search.managers.heaps import heap_of
from dgpjax.search.managers.passes import manage, managed_shape
from dgpjax.search.registry import solver_for
from dgpjax.simulation.network import Network
from dgpjax.simulation.problems import networks_alike
from dgpjax.simulation.simulator import simulate

MOST_LAUNCHES_A_TASK = 10
"""On gap lists."""

_FUTURES = 128
_KIB, _MIB = 2**10, 2**20
_A100 = {
    "core_count": 108,
    "fpus_per_core": 64,
    "clock_rate_ghz": 1.41,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "registers_per_block_limit": 64 * _KIB,
    "registers_per_core_limit": 64 * _KIB,
    "shared_memory_per_block": 48 * _KIB,
    "shared_memory_per_block_optin": 163 * _KIB,
    "shared_memory_per_core": 164 * _KIB,
    "l2_cache_size": 40 * _MIB,
    "device_memory_size": 40_339 * _MIB,
    "memory_bandwidth": 1_555_200_000_000,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
    "cuda_compute_capability": "{ major: 8 }",
}


class Step(NamedTuple):
    """One job's device call: `kernel(*own, *shared)`."""

    kernel: Callable[..., Any]
    own: tuple
    shared: tuple
    lanes: int
    inner_turns: tuple[int, ...] = ()
    """Of the loops in a generation whose length the compiler does not know."""

    @property
    def shape(self) -> Shape:
        return self.own[0].shape


class Figures(NamedTuple):
    launches_a_task: float
    launches_a_generation: int
    bytes_written: float
    """By one job in a generation."""
    bytes_held: float


def method_step(name: str, problem: Problem) -> Step:
    instance, solver = Instance(problem, wide=True), solver_for(Settings(method=name))
    method = solver.method(instance)
    job: Job = Job(instance, range(1), budget=solver.budget(instance))
    job.state = method.init(job)
    call, inner_turns = method.step(job, 1), []
    if call.kernel is anneal:
        inner_turns.append(rounds_per_generation(job.shape))
    elif call.kernel is search_lists:
        inner_turns.append(visits_per_generation(job.shape, job.state.population.members.makespan.shape[1]))
    own, shared = (instance.arrays, call.state, call.options), (np.int32(0), np.int32(1), *call.shared)
    return Step(call.kernel, own, shared, method.tile(instance).lanes, tuple(inner_turns))


def manager_step(problem: Problem) -> Step:
    """The program depends on a manager's height, and not on its questions and weights."""
    shape = managed_shape(problem, wide=True)
    heaps = jax.tree.map(lambda table: table[None], heap_of(Manager({WEIGHED[0]: 1.0})))
    return Step(manage, (pack(problem, shape), facts_of(problem, shape), heaps), (), lanes=1)


STEPS: dict[str, Callable[[Problem], Step]] = {
    **{name: partial(method_step, name) for name in ("dgp", "ga", "mao", "greedy-cost", "hybrid")},
    "manager": manager_step,
}
"""`greedy-time` has the program of `greedy-cost`, and `cpsat` that of `hybrid`."""


def with_pauses_and_lags(problem: Problem) -> Problem:
    def changed(number: int, task: Any) -> Any:
        after = [Link(link.task, "SS" if number % 2 else "FS", 1) for link in task.links]
        return replace(task, after=after, pausable=number % 3 > 0)

    return replace(problem, tasks=[changed(*each) for each in enumerate(problem.tasks)])


def examples() -> Iterator[tuple[str, Problem]]:
    """`hybrid` searches task lists for the classic one, and anneals the others."""
    path = example_paths()[0]
    plain = dgpjax.read(path)
    paused = with_pauses_and_lags(plain)
    yield "plain", plain
    yield "pauses", paused
    yield "32 people", with_pauses_and_lags(dgpjax.read(path, resources=32))
    yield "general", replace(paused, tasks=[*paused.tasks[:-1], replace(paused.tasks[-1], due=plain.deadline)])
    yield "classic", dgpjax.read(path, classic=True)


def absent_gpu() -> Any:
    properties = " ".join(f"{name}: {value}" for name, value in _A100.items())
    target = f'platform_name: "CUDA" dnn_version_info {{ major: 9 minor: 10 }} gpu_device_info {{ {properties} }}'
    try:
        return get_topology_desc("a100", "cuda", target_config=target, topology="1x1x1").devices[0]
    except (RuntimeError, NotImplementedError) as error:
        sys.exit(f'no CUDA compiler ({error}); on Python 3.12 or later, run: pip install -U "jax[cuda12]"')


def compiled(step: Step, jobs: int, device: Any) -> Any:
    """As the wide layout runs it: mapped over the jobs."""

    def like(*leading: int) -> Callable[[Any], Any]:
        on_device = NamedSharding(Mesh([device], ("device",)), PartitionSpec())
        return lambda leaf: jax.ShapeDtypeStruct((*leading, *leaf.shape), leaf.dtype, sharding=on_device)

    def program(own: tuple, shared: tuple) -> Any:
        return jax.vmap(lambda own: step.kernel(*own, *shared))(own)

    with jax.enable_x64(not isinstance(step.own[0], Network) and step.shape.large_money):
        return jax.jit(program).lower(jax.tree.map(like(jobs), step.own), jax.tree.map(like(), step.shared)).compile()


def _in_a_generation(program: Program, step: Step) -> int:
    """Or in the whole call, where that is one pass."""
    one, two = (program.of_a_call((generations, *step.inner_turns)) for generations in (1, 2))
    return two - one or one


def figures(step: Step, jobs: int, device: Any) -> Figures:
    executable = compiled(step, jobs, device)
    text, memory = executable.as_text(), executable.memory_analysis()
    launches = _in_a_generation(program := Program(text), step)
    placing = max(program.of_loops_in(SCOPE), default=launches)  # a manager's call is nothing else
    written = _in_a_generation(Program(text, bytes_written), step)
    held = memory.argument_size_in_bytes + memory.output_size_in_bytes + memory.temp_size_in_bytes
    return Figures(placing / step.shape.tasks, launches, written / jobs, held / jobs)


def simulator_row(problem: Problem, jobs: int, device: Any) -> tuple[str, ...]:
    """The simulator in the wide layout, with 128 futures a job. Loops within a step are counted as one turn."""
    (network,) = networks_alike([problem])
    table = np.zeros((network.traits.tasks, _FUTURES), np.int32)
    kernel = partial(simulate, timed=False)
    executable = compiled(Step(kernel, (network, table[:, 0], table, table), (), _FUTURES), jobs, device)
    programs = Program(text := executable.as_text()), Program(text, bytes_written)
    launches, written = (program.of_a_call((2, 1, 1)) - program.of_a_call((1, 1, 1)) for program in programs)
    name = "packed" if network.traits.is_packed else "general"
    return name, str(launches), f"{programs[0].of_a_call((0, 1, 1)):,}", f"{written / jobs / _FUTURES:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="problems, in place of five variants of an example")
    parser.add_argument("--classic", action="store_true", help="read the files as published")
    parser.add_argument("--methods", nargs="+", choices=STEPS, default=list(STEPS))
    parser.add_argument("--simulator", action="store_true", help="compile the simulator in place of the methods")
    parser.add_argument("--jobs", type=int, default=64, help="in one device call")
    arguments = parser.parse_args()
    jax.config.update("jax_platforms", "cpu")
    device, faults = absent_gpu(), []
    problems = [(path.name, dgpjax.read(path, classic=arguments.classic)) for path in arguments.files]

    if arguments.simulator:
        print("| Problem | Simulator | Launches a step | Besides | Bytes written for a future in a step |")
        print("|---|---|--:|--:|--:|")
        for label, problem in problems or examples():
            print("|", " | ".join((label, *simulator_row(problem, arguments.jobs, device))), "|", flush=True)
        return
    print("| Problem | Method | Launches a task | A generation | KiB written | KiB held | KiB allowed for |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for label, problem in problems or examples():
        for name in arguments.methods:
            step = STEPS[name](problem)
            found, allowed = figures(step, arguments.jobs, device), working_bytes(step.shape, step.lanes)
            sizes = (f"{size / _KIB:,.0f}" for size in (found.bytes_written, found.bytes_held, allowed))
            cells = label, name, f"{found.launches_a_task:.2f}", f"{found.launches_a_generation:,}", *sizes
            print("|", " | ".join(cells), "|", flush=True)
            if step.shape.placer == "gaps" and found.launches_a_task > MOST_LAUNCHES_A_TASK:
                faults.append(f"{name} on {label} takes more than {MOST_LAUNCHES_A_TASK} launches a task")
            if found.bytes_held > allowed:
                faults.append(f"{name} on {label} takes more memory than working_bytes allows for")
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
