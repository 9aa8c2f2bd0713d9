"""What `dgp` and `ga` share: one generation loop, one budget, one selection."""

from abc import abstractmethod

import numpy as np

from dgpjax.model.problem import Problem
from dgpjax.model.settings import Settings
from dgpjax.runner.job import Instance, Job, Tile
from dgpjax.runner.method import Call, Method
from dgpjax.search.evolution.encodings import Encoding
from dgpjax.search.evolution.generation import Population, Rules, evolve, unborn

_TILE_LANES = 160


def rules_of(settings: Settings, encoding: Encoding) -> Rules:
    chances = np.float32(settings.crossover), np.float32(settings.mutation)
    return Rules(*chances, encoding, settings.selection, settings.tournament_size)


class Evolution(Method[Population]):
    @abstractmethod
    def encoding(self, problem: Problem) -> Encoding: ...

    def tile(self, instance: Instance) -> Tile:
        members = self.settings.population
        return Tile(lanes=members, runs=max(1, _TILE_LANES // members), pools=True)

    def init(self, job: Job[Population]) -> Population:
        return unborn(job.shape, self.encoding(job.problem), self.settings.population, job.keys)

    def step(self, job: Job[Population], most: int) -> Call:
        return Call(evolve, job.state, most, rules_of(self.settings, self.encoding(job.problem)))
