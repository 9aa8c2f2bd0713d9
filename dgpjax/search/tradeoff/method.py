"""Annealing towards many deadlines at once: chains share what they find across deadlines."""

from dataclasses import dataclass

from dgpjax.model.result import Run
from dgpjax.runner.job import Job
from dgpjax.search.annealing.method import Annealing

DEADLINES_PER_ISLAND = 32


@dataclass(frozen=True)
class Frontier(Annealing):
    """The islands deal out `wanted` among themselves, and keep the best schedule for each in their state."""

    wanted: tuple[int | None, ...] = (None,)

    def deadlines(self, job: Job) -> list[int | None]:
        shares = -(-len(self.wanted) // DEADLINES_PER_ISLAND)
        mine = self.wanted[job.island % shares :: shares]
        return [mine[group % len(mine)] for group in range(DEADLINES_PER_ISLAND)]

    def results(self, job: Job) -> list[Run]:
        """None yet: most will be beaten by another stage's."""
        return []
