"""The points of the cost/time curve that the searches find.

They are compared before any is built and checked, since that is slow on a large project.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dgpjax.model.result import Run
from dgpjax.runner import runs
from dgpjax.runner.job import Job

_MOST_PLACEMENTS, _FEWEST_POINTS = 60_000, 12


class Point(NamedTuple):
    shortfall: int
    """By how much it misses due dates, fixed starts and budgets. The deadline is not counted."""
    makespan: int
    cost: int
    job: Job
    lane: int

    @property
    def rank(self) -> tuple[int, int, int]:
        """For the problem's own deadline: less late, then cheaper, then shorter."""
        deadline = self.job.problem.deadline
        return self.shortfall + (0 if deadline is None else max(0, self.makespan - deadline)), self.cost, self.makespan

    def checked(self) -> Run:
        return runs.best_run(self.job, 0, "hybrid", self.lane, self.job.state.best_order[:, self.lane])


def points_of(jobs: Iterable[Job]) -> Iterator[Point]:
    for job in jobs:
        best = job.state.best
        for lane, (makespan, cost) in enumerate(zip(best.makespan.tolist(), best.cost.tolist(), strict=True)):
            yield Point(0 if best.shortfall is None else int(best.shortfall[lane]), makespan, cost, job, lane)


def undominated(points: Iterable[Point]) -> list[Point]:
    """The points that none beats on both time and cost, among those that miss least, from the fastest on."""
    curve: list[Point] = []
    for point in sorted(points, key=lambda point: (point.shortfall, point.makespan, point.cost)):
        if not curve or (point.cost < curve[-1].cost and point.shortfall == curve[-1].shortfall):
            curve.append(point)
    return curve


def thinned(curve: list[Point], chosen: Point) -> list[Point]:
    """A large project keeps only both ends, the chosen point's neighbours, and some points evenly between."""
    most = max(_FEWEST_POINTS, _MOST_PLACEMENTS // len(chosen.job.problem.tasks))
    if len(curve) <= most:
        return curve
    nearest = np.argsort([abs(point.makespan - chosen.makespan) for point in curve], kind="stable")[: most // 3]
    spread = np.linspace(0, len(curve) - 1, most - len(nearest)).round().astype(int)
    return [curve[number] for number in np.union1d(nearest, spread).tolist()]
