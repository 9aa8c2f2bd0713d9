"""Using the compiled scheduler only where it works, and the JAX one, which gives the same schedules, elsewhere.

New machine code first schedules the problem at hand, and the feasibility check must accept what it makes. The cache
remembers that it passed, so later runs only load it.
"""

import functools
import logging
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import jaxlib
import numpy as np

from dgpjax.formats import cache
from dgpjax.kernels.axes import ByTask
from dgpjax.model.check import violations
from dgpjax.model.problem import Problem
from dgpjax.model.result import STRATEGIES
from dgpjax.model.schedule import cost_units, makespan
from dgpjax.runner.execution import programs
from dgpjax.scheduler.arrays import Shape, pack, shape_of
from dgpjax.scheduler.placements import placements
from dgpjax.scheduler.plans import Plans, Schedules
from dgpjax.scheduler.scalar.placer import variant_of
from dgpjax.scheduler.scalar.signature import Variant
from dgpjax.scheduler.selection import JAX_PLACERS, jax_placer
from dgpjax.scheduler.serial import schedule

log = logging.getLogger("dgpjax")
Trial = Callable[[Problem, Shape, Any], tuple[Schedules, ByTask | None]]
"""Makes a few schedules on a device. It also gives each lane's order, if that is not the problem's own."""
_verdicts: dict[Variant, bool] = {}
_deciding: dict[Variant, threading.Lock] = {}
_said = threading.Semaphore()


def _mixed_strategies(problem: Problem, shape: Shape, device: Any) -> tuple[Schedules, None]:
    """Two lanes, so that the second shows whether the first has left anything behind."""
    genes = (np.arange(shape.tasks)[:, None] + np.arange(2)) % len(STRATEGIES)
    return programs.run(schedule, device, [shape], pack(problem, shape), Plans(genes.astype(np.int16))), None


def runnable_shape(problem: Problem, wide: bool) -> Shape:
    """The shape for the fastest placer that works here."""
    return runnable(problem, shape_of(problem, wide))


def runnable(problem: Problem, shape: Shape, trial: Trial = _mixed_strategies) -> Shape:
    """`shape`, or one for a JAX placer if it needs machine code that cannot be compiled, loaded or trusted."""
    if shape.placer in JAX_PLACERS:
        return shape
    variant = variant_of(shape)
    with _deciding.setdefault(variant, threading.Lock()):
        if variant not in _verdicts:
            _verdicts[variant] = _works(variant, functools.partial(_check, problem, shape, trial))
    if _verdicts[variant]:
        return shape
    placer = "timeline" if shape.managed else jax_placer(problem)  # Gap lists cannot tell a manager what it asks.
    return replace(shape_of(problem, shape.wide, placer), managed=shape.managed)


def _works(variant: Variant, check: Callable[[], None]) -> bool:
    try:
        from dgpjax.scheduler.scalar import machine_code

        machine_code.register(variant)
        passed = f"checked-{cache.digest(machine_code.entry_name(variant), jaxlib.__version__)}"
        if cache.read_entry(passed) != (code := machine_code.loaded_digest(variant)):
            check()
            cache.write_entry(passed, code)
    except Exception as error:  # A broken installation can fail in any way.
        if _said.acquire(blocking=False):
            reason = str(error).strip().partition("\n")[0][:200] or type(error).__name__
            log.warning(
                "the compiled scheduler cannot be used (%s), so the slower JAX scheduler makes the same schedules; "
                "unless you turned Numba off, reinstall numba and llvmlite",
                reason,
            )
        return False
    return True


def _check(problem: Problem, shape: Shape, trial: Trial) -> None:
    done, orders = trial(problem, shape, jax.local_devices(backend="cpu")[0])
    count = len(problem.tasks)
    for lane in range(len(done.cost)):
        tasks = problem.order if orders is None else [problem.order[place] for place in orders[:count, lane]]
        made = placements(problem, tasks, *(table[:count, lane] for table in (done.mode, done.start, done.finish)))
        claimed = done.cost[lane], done.makespan[lane]
        if violations(problem, made) or claimed != (cost_units(problem, made), makespan(made)):
            raise RuntimeError("it made a wrong schedule in its self-check")
