"""Timing the scheduler. Rivals are timed in turns, so that noise on the machine hits them alike."""

import time
from collections.abc import Callable, Mapping

import jax
import numpy as np
from jax import lax

from dgpjax.kernels.axes import Array
from dgpjax.model.problem import Problem
from dgpjax.model.result import STRATEGIES
from dgpjax.runner.execution.devices import Devices
from dgpjax.runner.execution.programs import Arguments
from dgpjax.runner.execution.self_check import runnable_shape
from dgpjax.scheduler.arrays import ProblemArrays, pack
from dgpjax.scheduler.gaps.narrow.placer import LEAST_LANES
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.serial import schedule

SCHEDULES = 2**14
Scheduler = Callable[[], np.ndarray]


def random_strategies(problem: Problem) -> np.ndarray:
    """[schedule, position]; fewer schedules for a large problem."""
    count = max(1, min(SCHEDULES, 2**24 // problem.durations.size) // LEAST_LANES) * LEAST_LANES
    return np.random.default_rng(0).integers(0, len(STRATEGIES), (count, len(problem.tasks)), np.int32)


def tile_costs(problem: ProblemArrays, tiles: Array) -> Array:
    return lax.map(lambda genes: schedule(problem, Plans(genes)).cost, tiles)


def our_scheduler(problem: Problem, strategies: np.ndarray, devices: Devices) -> Scheduler:
    """One device call on one worker, copies to and from the device included."""
    arrays = pack(problem, runnable_shape(problem, devices.wide))
    genes = np.pad(strategies.astype(np.int16), ((0, 0), (0, arrays.shape.tasks - len(problem.tasks))))
    tiles = genes.reshape(-1, len(genes) if devices.wide else LEAST_LANES, arrays.shape.tasks).transpose(0, 2, 1)
    own = arrays, np.ascontiguousarray(tiles)
    program = devices.program(
        tile_costs, Arguments(jax.tree.map(lambda leaf: leaf[None], own) if devices.wide else own, ()), 0
    )
    return lambda: program()[0].ravel()


def baseline_scheduler(problem: Problem, strategies: np.ndarray) -> Scheduler | None:
    """None without Numba, or for a problem that the baseline cannot do."""
    try:
        from dgpjax.experiments import baseline
    except ImportError:
        return None
    if not baseline.is_compiled() or not baseline.suits(problem):
        return None
    scalar = baseline.scalar_problem(problem)
    return lambda: baseline.costs(scalar, strategies)


def rates(schedulers: Mapping[str, Scheduler], turns: int = 7) -> dict[str, float]:
    """Schedules a second, by each one's best turn. They must agree on every cost."""
    first, *others = (scheduler() for scheduler in schedulers.values())
    if not all(np.array_equal(first, costs) for costs in others):
        raise RuntimeError(f"{' and '.join(schedulers)} disagree on some costs. Please report this.")
    best = dict.fromkeys(schedulers, 0.0)
    for _ in range(turns):
        for name, scheduler in schedulers.items():
            begun = time.perf_counter()
            scheduler()
            best[name] = max(best[name], len(first) / (time.perf_counter() - begun))
    return best
