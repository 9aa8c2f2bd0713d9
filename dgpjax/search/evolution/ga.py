"""The paper's genetic algorithm: a plain sequence of modes, one a task."""

from dgpjax.model.problem import Problem
from dgpjax.search.evolution.encodings import Sequences
from dgpjax.search.evolution.method import Evolution


class Ga(Evolution):
    def encoding(self, problem: Problem) -> Sequences:
        return Sequences()
