"""The host's side of annealing: cycles, temperatures and the state between calls."""

import math
from dataclasses import dataclass

import numpy as np

from dgpjax.model.result import Run
from dgpjax.runner import runs
from dgpjax.runner.incumbent import no_incumbent
from dgpjax.runner.job import Instance, Job, Tile
from dgpjax.runner.method import Call, Method
from dgpjax.scheduler.arrays import Shape
from dgpjax.search.annealing import chains
from dgpjax.search.annealing.chains import CHAINS, steps_per_round
from dgpjax.search.annealing.rounds import Annealer, Clock, Parameters, anneal, rounds_per_generation
from dgpjax.search.annealing.starts import gains_from_the_manager, starts_of, uses_relaxation
from dgpjax.search.evolution.encodings import Trees
from dgpjax.search.evolution.method import rules_of
from dgpjax.search.scales import scales_of

_CYCLE_AT_32_TASKS = 50
_MOST_RELAXATIONS, _SECONDS_A_RELAXATION = 3, 1.5
_HEAT = 0.55
_AMPLE_MOVES_PER_TASK = 200
_RESAMPLING_AT_30_TASKS = 2


def cycle_length(shape: Shape) -> int:
    """The generations of one cooling. Small problems gain more from starting again than from cooling slower."""
    return round(_CYCLE_AT_32_TASKS * (shape.tasks / 32) ** 1.5 * 24 / rounds_per_generation(shape))


def _cycle(shape: Shape, generation: int) -> range:
    """The whole cycle that a generation is in, whatever the budget."""
    length = cycle_length(shape)
    first = max(generation - 1, 0) // length * length + 1
    return range(first, first + length)


@dataclass(frozen=True)
class Annealing(Method[Annealer]):
    """Generation 0 starts the chains; cycles of cooling follow, each from new chains and the last one cut to fit."""

    warm_start: Annealer | None = None
    """The end of an earlier search, whose chains the first cycle takes over."""

    def deadlines(self, job: Job) -> list[int | None]:
        return [job.problem.deadline]

    def tile(self, instance: Instance) -> Tile:
        shape = instance.shape
        schedules = CHAINS * steps_per_round(shape) * rounds_per_generation(shape)
        variant, head_start = uses_relaxation(instance.problem), instance.derive(gains_from_the_manager)
        return Tile(lanes=CHAINS, schedules=schedules, variant=variant, head_start=head_start)

    def init(self, job: Job[Annealer]) -> Annealer:
        best, clock = no_incumbent(job.shape, len(self.deadlines(job))), Clock(np.int32(0), *np.zeros(2, np.float32))
        return self.warm_start or Annealer(
            chains.blank(job.shape), np.zeros(CHAINS, np.float32), best, best.mode, clock
        )

    def step(self, job: Job[Annealer], most: int) -> Call:
        generation, cycle, was = job.generation, _cycle(job.shape, job.generation), job.state.clock
        restarts = generation == cycle.start > 1 if generation else not self.warm_start
        clock = Clock(
            last_generation=np.int32(job.budget.last_generation),
            cycle_began=np.float32(job.seconds if generation <= 1 or restarts else was.cycle_began),
            searching_since=np.float32(job.seconds if generation <= 1 else was.searching_since),
        )
        count = min(most, cycle.stop - generation) if generation else 1
        return Call(anneal, job.state._replace(clock=clock), count, self._parameters(job, clock), (np.bool_(restarts),))

    def results(self, job: Job[Annealer]) -> list[Run]:
        return [runs.best_run(job, 0, self.settings.method, order=job.state.best_order[:, 0])]

    def can_resume(self, job: Job[Annealer]) -> bool:
        """A cycle that was cut to fit a smaller budget has cooled too fast."""
        planned = int(job.state.clock.last_generation)
        was_cut = planned != job.budget.last_generation and planned < _cycle(job.shape, job.generation - 1)[-1]
        return job.generation <= 1 or job.budget.is_timed or not was_cut

    def _relaxations(self, job: Job) -> tuple[int, ...]:
        if not uses_relaxation(job.problem):
            return ()
        affordable = 1 if self.warm_start else job.budget.seconds / _SECONDS_A_RELAXATION
        return int(np.clip(affordable, 1, _MOST_RELAXATIONS)), job.island % 2

    def _parameters(self, job: Job[Annealer], clock: Clock) -> Parameters:
        shape, scales = job.shape, job.instance.derive(scales_of)
        deadlines = tuple(math.inf if deadline is None else deadline for deadline in self.deadlines(job))
        tasks, rounds, cycle = len(job.problem.tasks), rounds_per_generation(shape), _cycle(shape, job.generation)
        phase_step = 1 / (rounds * max(1, min(len(cycle), job.budget.last_generation + 1 - cycle.start)))
        clock_phase = clock_step = 0.0
        if job.budget.is_timed and job.generation:
            left = max(job.budget.seconds - float(clock.cycle_began), 1e-9)
            clock_phase = (job.seconds - float(clock.cycle_began)) / left
            if job.generation > 1:
                clock_step = (job.seconds - float(clock.searching_since)) / ((job.generation - 1) * rounds) / left
        # Generation 0 must not depend on the budget, or a larger one could not continue from it.
        step = max(phase_step, clock_step) if job.generation else 1 / len(cycle) / rounds
        # With few moves a task there is no time to recover from heat, or to let weak chains catch up.
        heat = _HEAT * scales.heat * min(1, steps_per_round(shape) / step / tasks / _AMPLE_MOVES_PER_TASK) ** 0.7
        return Parameters(
            key=job.keys,
            rules=rules_of(self.settings, Trees(self.settings.height_for(tasks))),
            deadlines=np.minimum(deadlines, shape.never).astype(shape.time),
            starts=job.instance.derive(starts_of, deadlines, *self._relaxations(job))._replace(managed=job.head_start),
            target=shape.money(job.bound.cost_units if job.bound else -1),
            blocks=np.int32(min(8, -(-tasks // 12))),
            longest_wait=None if shape.plain else np.int32(scales.longest_wait),
            heat=np.float32(heat),
            resampling=np.float32(_RESAMPLING_AT_30_TASKS * max(1, tasks / 30) ** 2 * step * len(set(deadlines))),
            idleness_cap=shape.time(max(1, round(scales.length / 2))),
            penalty_range=np.array([heat / scales.length / 10, 2 * scales.dearest_move], np.float32),
            cycle_first=np.int32(cycle.start),
            phase_step=np.float32(phase_step),
            clock_phase=np.float32(clock_phase),
            clock_step=np.float32(clock_step),
        )
