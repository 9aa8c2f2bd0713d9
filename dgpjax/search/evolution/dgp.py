"""The paper's developmental genetic programming: trees of strategies."""

import numpy as np

from dgpjax.model.problem import Problem
from dgpjax.model.result import Run, Tree
from dgpjax.runner import runs
from dgpjax.runner.job import Job
from dgpjax.search.evolution.encodings import Trees
from dgpjax.search.evolution.generation import Population
from dgpjax.search.evolution.method import Evolution
from dgpjax.search.evolution.trees.nodes import ROOT, cut_of, divide_of, strategy_of


def heap_of(entries: np.ndarray, height: int) -> Tree:
    """A tree's live entries, put back in their heap slots."""
    cuts, divides, strategies = (field(entries).tolist() for field in (cut_of, divide_of, strategy_of))
    nodes, waiting = {}, [(0, ROOT)]
    for slot, entry in waiting:
        nodes[slot] = divides[entry], strategies[entry]
        if cuts[entry]:
            waiting += (2 * slot + 1, 2 * cuts[entry]), (2 * slot + 2, 2 * cuts[entry] + 1)
    return Tree(height, nodes)


class Dgp(Evolution):
    def encoding(self, problem: Problem) -> Trees:
        return Trees(self.settings.height_for(len(problem.tasks)))

    def results(self, job: Job[Population]) -> list[Run]:
        height = self.encoding(job.problem).height
        trees = (heap_of(genome, height) for genome in job.state.best_genome.T)
        return [runs.best_run(job, run, self.settings.method, tree=tree) for run, tree in enumerate(trees)]
