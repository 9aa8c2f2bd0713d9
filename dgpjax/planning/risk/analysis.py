"""`plan --risk`: the chance of the date, the S-curves, criticality and the tornado."""

from collections.abc import Iterator

import numpy as np

from dgpjax.planning.budget import Watch
from dgpjax.planning.risk.futures import Futures
from dgpjax.planning.risk.outcome import MilestoneDates, Outlook, Risk, Swing

REPORTING, SEARCHING, _SWINGING = range(3)
"""What futures are drawn for. A report never uses those that a search has seen."""
_MOST_TRACED = 10_000
"""Futures whose critical chains are followed. More would not change a whole percent."""
_BARS = 12
_FEWEST_A_BAR, _MOST_A_BAR = 16, 250


class _Tally:
    """The mean and percentiles of some quantities, in memory that does not grow with the number of futures.

    Every batch is an even sample of the same distribution, so their percentiles are averaged.
    """

    def __init__(self, percents: np.ndarray) -> None:
        self._percents, self._count = percents, 0
        self.mean: np.ndarray = np.zeros(())
        self.percentiles: np.ndarray = np.zeros(())

    def add(self, values: np.ndarray) -> None:
        """The futures are the last axis."""
        weight = values.shape[-1] / (self._count + values.shape[-1])
        own = np.percentile(values, self._percents, axis=-1, method="hazen").T
        self.mean = self.mean + weight * (values.mean(axis=-1) - self.mean)
        averaged = self.percentiles + weight * (own - self.percentiles)
        if self._count:
            averaged = np.where(self._percents == 0, np.minimum(own, self.percentiles), averaged)
            averaged = np.where(self._percents == 100, np.maximum(own, self.percentiles), averaged)
        self.percentiles, self._count = averaged, self._count + values.shape[-1]

    def outlook(self) -> Outlook:
        return Outlook(float(self.mean), tuple(self.percentiles.tolist()))


def analyse(futures: Futures, seed: int, watch: Watch) -> Risk:
    """If the watch stops it, the figures are those of the futures so far."""
    plan, assumptions = futures.plan, futures.assumptions
    target = plan.project.deadline or plan.planned.last_day
    to_do = {row.id: nth for nth, row in enumerate(futures.rows) if not row.is_finished and row.id in futures.last_node}
    milestones = [task for task in to_do if not plan.planned.slots[task].stretches]
    ends, days, costs = (_Tally(np.arange(101)) for _ in range(3))
    reached, critical = _Tally(np.array([50, 80, 90])), np.zeros(len(futures.rows))
    count = traced = on_time = 0
    for batch in futures.batches(assumptions.futures, seed, REPORTING):
        ends.add(batch.end)
        days.add(lengths := futures.days(batch))
        costs.add(futures.costs(batch, lengths))
        if milestones:
            reached.add(batch.finish[[futures.last_node[task] for task in milestones]])
        count, on_time = count + len(lengths), on_time + int(futures.is_on_time(batch, target).sum())
        if traced < _MOST_TRACED:
            critical, traced = critical + futures.critical_rows(batch).sum(axis=1), count
        watch.report("simulating futures", count / assumptions.futures)
        if watch.stop.is_set():
            break
    return Risk(
        futures=count,
        chance=on_time / count,
        target=target,
        finish=tuple(map(futures.day_of, ends.percentiles)),
        days=days.outlook(),
        cost=costs.outlook(),
        milestones=tuple(
            MilestoneDates(task, *(futures.day_of(time, task) for time in reached.percentiles[nth]))
            for nth, task in enumerate(milestones)
        ),
        criticality={task: float(critical[nth] / traced) for task, nth in to_do.items()},
        tornado=tuple(sorted(_swings(futures, critical, count, seed), key=lambda bar: bar.short - bar.long)),
        assumptions=assumptions.sentences(plan.project),
    )


def _swings(futures: Futures, critical: np.ndarray, count: int, seed: int) -> Iterator[Swing]:
    """Try the tasks that are likeliest to matter at each end of their ranges, all in the same futures."""
    lengths = np.bincount(futures.row_of_node + 1, futures.lengths, len(futures.rows) + 1)[1:]
    promise = critical * lengths * [high - low for low, high in futures.ranges]
    size = min(max(count // (3 * _BARS), _FEWEST_A_BAR), _MOST_A_BAR)
    usual = next(futures.batches(size, seed, _SWINGING))
    mean = futures.days(usual).mean()
    for row in np.argsort(-promise, kind="stable")[: min(_BARS, np.count_nonzero(promise))]:
        multiples = np.tile(usual.multiples, 2)
        multiples[row] = np.repeat(futures.ranges[row], size)
        short, long = futures.days(futures.carry_out(multiples)).reshape(2, size).mean(axis=1) - mean
        if short != long:
            yield Swing(futures.rows[row].id, float(short), float(long))
