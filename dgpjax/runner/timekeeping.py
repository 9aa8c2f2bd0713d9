"""A worker's time, and which jobs it is charged to."""

from collections import Counter
from collections.abc import Iterator, Sequence
from time import perf_counter

from dgpjax.runner.job import Instance, Job


class Stopwatch:
    """A worker's time, compilation aside."""

    def __init__(self) -> None:
        self._begun = perf_counter()

    def now(self) -> float:
        return perf_counter() - self._begun

    def skip_to(self, earlier: float) -> None:
        self._begun = perf_counter() - earlier


class HostTime:
    """The host's work around one call, by problem, since each has a time limit of its own.

    Up to `slots` jobs of a problem run side by side, and so each waits for the work of all.
    """

    def __init__(self, watch: Stopwatch, jobs: Sequence[Job], slots: float) -> None:
        self._watch, self._jobs = watch, jobs
        self._shares = {one: min(1, slots / count) for one, count in Counter(job.instance for job in jobs).items()}
        self._owed = dict.fromkeys(self._shares, 0.0)

    def timed(self) -> Iterator[Job]:
        """The jobs; the time until the next is asked for is the last one's."""
        for job in self._jobs:
            begun = self._watch.now()
            yield job
            self._owed[job.instance] += self._shares[job.instance] * (self._watch.now() - begun)

    def charges(self) -> dict[Instance, float]:
        """For each job of a problem, since the last time."""
        owed, self._owed = self._owed, dict.fromkeys(self._shares, 0.0)
        return owed
