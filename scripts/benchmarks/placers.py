"""Time the scheduler, called from JAX, beside a baseline in C, on one core, and check that the two agree.

    python scripts/benchmarks/placers.py people people_baseline.c PROBLEM.json...
    python scripts/benchmarks/placers.py pool pool_baseline.c j1201_1.sm...

`people` gives each task, all pausable and linked finish to start, to whoever finishes it first. `pool` schedules random
task orders of a published problem with four resources. The baselines' `evaluate` takes the arguments built here.
"""

import argparse
import ctypes
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np

import dgpjax
from dgpjax.kernels.padding import offsets, padded
from dgpjax.model.problem import Problem
from dgpjax.scheduler.arrays import pack, shape_of
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.serial import schedule
from dgpjax.scheduler.strategies import EARLIEST_FINISH

LANES, POOL_TILES, REPEATS = 128, 32, 9


class Race(NamedTuple):
    """Each returns the makespans of the same schedules."""

    ours: Callable[[], Any]
    baseline: Callable[[], Any]


def _in_c(library: Any, *arguments: Any) -> Callable[[], int]:
    return lambda: library.evaluate(*(x if isinstance(x, int) else x.ctypes for x in arguments))


def _in_jax(problem: Problem, placer: str | None, orders: np.ndarray | None) -> Callable[[], np.ndarray]:
    """`orders` are [tile, lane, position]. Every table of the schedules is brought out, as a search would need it."""
    shape = shape_of(problem, placer=placer)
    genes = np.full((1 if orders is None else len(orders), shape.tasks, LANES), EARLIEST_FINISH, np.int16)
    order = None if orders is None else np.stack([padded(tile.T, shape.tasks, np.int16) for tile in orders])
    program = jax.jit(lambda arrays, tiles: jax.lax.map(lambda plans: schedule(arrays, plans), tiles))
    with jax.enable_x64(shape.large_money):
        arguments = jax.device_put((pack(problem, shape), Plans(genes, order=order)))
        executable = program.lower(*arguments).compile()
    return lambda: np.ravel(executable(*arguments).makespan)


def _links(problem: Problem) -> list[list[int]]:
    position = np.argsort(problem.order).tolist()
    return [[position[link.task] for link in problem.predecessors[task]] for task in problem.order]


def people(path: str, library: Any, placer: str | None) -> Race:
    problem = dgpjax.read(path)
    ours = _in_jax(problem, placer, None)
    words = 2 * int(ours().max()) // 64 + 2  # the baseline copies whole calendars, so it gets short ones
    free = np.ones((len(problem.resources), 64 * words), bool)
    for calendar, bookings in zip(free, problem.bookings, strict=True):
        for start, end in bookings:
            calendar[start:end] = False
    links, durations = _links(problem), problem.durations[list(problem.order)]
    can = durations > 0
    tables = offsets(np.array(list(map(len, links)))), np.concatenate(links), offsets(can.sum(axis=1))
    columns = (table.astype(np.int32) for table in (*tables, can.nonzero()[1], durations[can]))
    bits = np.packbits(free, axis=1, bitorder="little")
    evaluate = _in_c(library, LANES, len(links), len(free), words, bits, *columns)
    return Race(ours, lambda: np.full(LANES, evaluate()))


def _random_orders(links: list[list[int]], lengths: np.ndarray, count: int) -> np.ndarray:
    """By latest finish, with noise: like the orders in a search."""
    noisy = lengths[:, None] * np.random.default_rng(0).uniform(0.2, 1.8, (len(links), count)) + 0.01
    tails = noisy.copy()
    for task in reversed(range(len(links))):
        tails[links[task]] = np.maximum(tails[links[task]], noisy[links[task]] + tails[task])
    return np.argsort(-tails.T, axis=1).astype(np.int16, order="C")


def pool(path: str, library: Any, placer: str | None) -> Race:
    problem = dgpjax.read(path, classic=True)
    modes = [problem.usable_modes[task][0] for task in problem.order]
    lengths, links = np.array([mode.duration for mode in modes], np.int32), _links(problem)
    demands = np.array([[mode.uses.get(resource.id, 0) for resource in problem.resources] for mode in modes], np.uint8)
    capacity = np.array([resource.capacity for resource in problem.resources], np.uint8).view(np.uint32).item()
    before = np.stack([padded(tasks, max(map(len, links)), np.int32, len(links)) for tasks in links])
    orders = _random_orders(links, lengths, POOL_TILES * LANES)
    makespans = np.zeros(len(orders), np.int32)
    sizes = len(orders), len(links), before.shape[1], problem.horizon + 1
    evaluate = _in_c(library, *sizes, capacity, orders, lengths, demands, before, makespans)
    return Race(_in_jax(problem, placer, orders.reshape(POOL_TILES, LANES, -1)), lambda: (evaluate(), makespans)[1])


def _seconds(run: Callable[[], Any]) -> float:
    begun = time.process_time()
    run()
    return time.process_time() - begun


def _compare(name: str, race: Race) -> float:
    makespans = race.ours()
    if not np.array_equal(makespans, race.baseline()):
        raise SystemExit(f"{name}: the makespans differ")
    ours, baseline = np.median([[_seconds(run) for run in race] for _ in range(REPEATS)], axis=0)
    rates = f"ours {len(makespans) / ours:,.0f} schedules a second, C {len(makespans) / baseline:,.0f}"
    print(f"{name}: {rates}, ratio {baseline / ours:.2f}", flush=True)
    return baseline / ours


def main() -> None:
    races = {"people": people, "pool": pool}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=races)
    parser.add_argument("baseline", help="a C file, which gcc compiles")
    parser.add_argument("files", nargs="+")
    parser.add_argument("--placer", help="in place of the one that the product chooses")
    options = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        built = f"{folder}/baseline.so"
        subprocess.run(["gcc", "-O3", "-march=native", "-shared", "-fPIC", options.baseline, "-o", built], check=True)
        library = ctypes.CDLL(built)
        ratios = [
            _compare(Path(path).stem, races[options.kind](path, library, options.placer)) for path in options.files
        ]
    print(f"median ratio {statistics.median(ratios):.2f}, from {min(ratios):.2f} to {max(ratios):.2f}")


if __name__ == "__main__":
    main()
