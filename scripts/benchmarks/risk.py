"""The simulator's speed, and how far policies are above the critical path, on published problems.

    python scripts/benchmarks/risk.py speed policy_baseline.c j1201_1.sm...
    python scripts/benchmarks/risk.py lists j120
    python scripts/benchmarks/risk.py policies j120/j120*_2.sm --time-limit 5 --durations U1 U2 EXP

`speed` carries out the latest-finish list in the same EXP futures as a baseline in C, on one core, and checks that the
two agree. `policies` gives each file the time limit on one core, with a file on every core at once.
"""

import argparse
import ctypes
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean, geometric_mean, median
from typing import Any

import jax
import numpy as np

import dgpjax
from dgpjax.kernels.padding import offsets
from dgpjax.model.critical_path import critical_path
from dgpjax.model.durations import DISTRIBUTIONS
from dgpjax.model.problem import Problem
from dgpjax.model.result import Result
from dgpjax.model.settings import Settings
from dgpjax.runner.execution import programs
from dgpjax.search.policies.trials import Trial
from dgpjax.simulation.network import Network
from dgpjax.simulation.simulator import simulate

LANES, TILES, REPEATS = 128, 32, 9


def makespans(network: Network, priority: jax.Array, tiles: jax.Array) -> jax.Array:
    modes = jax.numpy.zeros(len(priority), np.int32)
    return jax.lax.map(lambda duration: simulate(network, modes, priority, duration, timed=False).makespan, tiles)


def _in_c(library: Any, problem: Problem, order: np.ndarray, durations: np.ndarray) -> Callable[[], np.ndarray]:
    """`order` is the list, in numbers of `problem.tasks`, and `durations` are [future, place in the list]."""
    table, place = problem.mode_table, order.argsort()
    demand = np.zeros(len(order), np.uint32)
    np.add.at(demand, place[table.task.repeat(np.diff(table.first_use))], table.use_amount << 8 * table.use_resource)
    links = sorted((place[link.task], place[task]) for task, own in enumerate(problem.constraints) for link in own)
    before, after = np.array(links, np.int32).T.copy()
    capacity = sum(amount << 8 * resource for resource, amount in enumerate(table.capacity.tolist()))
    arrays = demand, offsets(np.bincount(before, minlength=len(order))), after, np.ascontiguousarray(durations)

    def run() -> np.ndarray:
        found = np.zeros(len(durations), np.int32)
        library.evaluate(len(durations), len(order), capacity, *(array.ctypes for array in (*arrays, found)))
        return found

    return run


def _race(library: Any, problem: Problem) -> tuple[float, float, float]:
    """The microseconds that a future takes here and in C, and the median of their ratios."""
    trial, device = Trial(problem, Settings(durations="EXP"), None, wide=False), jax.devices("cpu")[0]
    order = trial.latest_finishes().argsort(kind="stable")
    priority = trial.by_node(order.argsort(), np.int32)[:, None].repeat(LANES, axis=1)
    multiples = np.random.default_rng(0).exponential(size=(TILES, len(priority), LANES))
    tiles = np.maximum(multiples * trial.network.length[:, None], 1).astype(np.int32)
    arguments = jax.device_put((trial.network, priority, tiles), device)
    by_place = tiles.transpose(0, 2, 1).reshape(TILES * LANES, -1)[:, np.argsort(problem.order)[order]]
    rivals = (
        lambda: programs.run(makespans, device, (), *arguments, native=True),
        _in_c(library, problem, order, by_place),
    )
    if not np.array_equal(rivals[0]().ravel(), rivals[1]()):
        raise SystemExit(f"{problem.name}: the two give different makespans")
    seconds = np.zeros((REPEATS, 2))
    for repeat, nth in np.ndindex(seconds.shape):
        begun = time.perf_counter()
        rivals[nth]()
        seconds[repeat, nth] = time.perf_counter() - begun
    ours, theirs = np.median(seconds, axis=0) * 1e6 / (TILES * LANES)
    return ours, theirs, median(seconds[:, 1] / seconds[:, 0])


def speed(baseline: Path, problems: Sequence[Problem]) -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, "baseline.so")
        subprocess.run(["cc", "-O3", "-march=native", "-shared", "-fPIC", "-o", built, baseline], check=True)
        library = ctypes.CDLL(str(built))
    ratios = []
    for problem in problems:
        ours, theirs, ratio = _race(library, problem)
        print(f"{problem.name}: {ours:.2f} µs a future, and {theirs:.2f} in C: {ratio:.2f} times as fast")
        ratios.append(ratio)
    print(f"{geometric_mean(ratios):.2f} times as fast as C, from {min(ratios):.2f} to {max(ratios):.2f}")


def above_the_path(result: Result) -> float:
    pairs = zip(result.runs, result.problems, strict=True)
    return 100 * fmean((run.expected_makespan or 0) / critical_path(problem) - 1 for run, problem in pairs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("speed", "lists", "policies"))
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--durations", nargs="+", choices=DISTRIBUTIONS, default=DISTRIBUTIONS)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--schedules", type=int)
    args = parser.parse_args()
    if args.what == "speed":
        return speed(args.files[0], dgpjax.read_all(args.files[1:], classic=True))
    problems = dgpjax.read_all(args.files, classic=True)
    for durations in args.durations:
        listed = above_the_path(dgpjax.evaluate(problems, manager=None, durations=durations))
        line = f"{durations}: the latest-finish list is {listed:.2f}% above the critical path"
        if args.what == "policies":
            result = dgpjax.solve(problems, durations=durations, time_limit=args.time_limit, schedules=args.schedules)
            found, futures = above_the_path(result), result.evaluations // len(problems)
            line += f"; policies {found:.2f}%, {listed - found:.2f} points less, after {futures:,} futures a file"
        print(line, flush=True)


if __name__ == "__main__":
    main()
