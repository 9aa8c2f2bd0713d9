"""The paper's two evolutionary methods, which share one generation loop, one budget and one selection."""

from abc import abstractmethod

import numpy as np

from dgpjax.model.problem import Problem
from dgpjax.model.result import Run
from dgpjax.model.settings import Settings
from dgpjax.runner import runs
from dgpjax.runner.job import Instance, Job, Tile
from dgpjax.runner.method import Call, Method
from dgpjax.search.evolution.encodings import Encoding, Sequences, Trees
from dgpjax.search.evolution.generation import Population, Rules, evolve, unborn
from dgpjax.search.evolution.trees.heaps import tree_of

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


class Dgp(Evolution):
    """Developmental genetic programming: a tree divides the tasks into groups, and gives each group a strategy."""

    def encoding(self, problem: Problem) -> Trees:
        return Trees(self.settings.height_for(len(problem.tasks)))

    def results(self, job: Job[Population]) -> list[Run]:
        height = self.encoding(job.problem).height
        trees = (tree_of(genome, height) for genome in job.state.best_genome.T)
        return [runs.best_run(job, run, self.settings.method, tree=tree) for run, tree in enumerate(trees)]


class Ga(Evolution):
    """The genetic algorithm: a plain sequence holds one mode for each task."""

    def encoding(self, problem: Problem) -> Sequences:
        return Sequences()
