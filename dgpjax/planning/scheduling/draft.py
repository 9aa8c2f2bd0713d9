"""A problem in minutes of the axis, and the same in the largest time unit that fits it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from dgpjax.model.limits import MAX_TIME, MONEY_DECIMALS
from dgpjax.model.problem import Link, Mode, Problem, Resource, Task
from dgpjax.model.values import WHOLE
from dgpjax.planning.project.rows import LinkType


class Way(NamedTuple):
    minutes: int
    uses: Mapping[str, int]
    """In hundredths."""
    cost: Fraction
    """All of it, the people's rates too."""


class Job(NamedTuple):
    id: str
    ways: tuple[Way, ...]
    links: Sequence[tuple[str, LinkType, int]]
    release: int
    due: int | None = None
    pausable: bool | Literal["bookings"] = False


class Pool(NamedTuple):
    """A person, or a calendar whose tasks all use it."""

    name: str
    capacity: int
    busy: Sequence[tuple[int, ...]]
    rate: Fraction = Fraction(0)
    """For a minute."""
    hire_cost: Fraction = Fraction(0)


@dataclass(frozen=True)
class Draft:
    name: str
    jobs: Sequence[Job]
    pools: Sequence[Pool]
    origin: int
    deadline: int | None
    overhead: Fraction
    """For a minute."""

    def largest_unit(self, day: int, positions: Iterable[int] = ()) -> int:
        """That divides a day, all lengths, and the time from the origin to all dates and to `positions`."""
        lengths = {way.minutes for ways in self._distinct_ways() for way in ways}
        lengths.update(lag for job in self.jobs for _, _, lag in job.links)
        moments = {*positions, *(job.release for job in self.jobs)}
        moments.update(moment for pool in self.pools for booking in pool.busy for moment in booking[:2])
        return math.gcd(day, *lengths, *(moment - self.origin for moment in moments if moment > self.origin))

    def problem(self, unit: int, priced: bool) -> Problem:
        """Where `unit` does not fit, everything is rounded to the safe side. Unpriced, the cost is the makespan."""
        rates = self._rates(unit) if priced else {}
        resources = [
            Resource(
                pool.name,
                float(rates.get(pool.name, 0) * unit),
                float(pool.hire_cost) if priced else 0.0,
                list(self._bookings(pool, unit)),
                pool.capacity / WHOLE,
            )
            for pool in self.pools
        ]
        forms = {id(ways): self._form(ways, unit, rates if priced else None) for ways in self._distinct_ways()}
        tasks = [
            Task(
                job.id,
                after=[
                    Link(task, kind, -(-lag // unit)) if lag or kind != "FS" else task for task, kind, lag in job.links
                ],
                release=max(0, -(-(job.release - self.origin) // unit)),
                due=self._latest(job.due, unit),
                pausable=job.pausable,
                **forms[id(job.ways)],
            )
            for job in self.jobs
        ]
        overhead = float(self.overhead * unit) if priced else 1
        return Problem(tasks, resources, self._latest(self.deadline, unit), overhead, self.name)

    def _distinct_ways(self) -> Iterable[tuple[Way, ...]]:
        return {id(job.ways): job.ways for job in self.jobs}.values()

    def _latest(self, position: int | None, unit: int) -> int | None:
        return None if position is None else min(max(0, (position - self.origin) // unit), MAX_TIME)

    def _bookings(self, pool: Pool, unit: int) -> Iterator[tuple]:
        for begin, end, *amount in pool.busy:
            if end > self.origin:
                span = max(0, (begin - self.origin) // unit), -(-(end - self.origin) // unit)
                yield (*span, amount[0] / WHOLE) if amount else span

    def _rates(self, unit: int) -> dict[str, Fraction]:
        """None of them, where they would not add up to the ways' costs. The modes then carry those whole."""
        rates = {pool.name: pool.rate for pool in self.pools if pool.rate}
        rests = {_beyond(way, rates) for ways in self._distinct_ways() for way in ways} if rates else set()
        are_exact = all((rate * unit * 10**MONEY_DECIMALS).denominator == 1 for rate in rates.values())
        return rates if min(rests, default=0) >= 0 and (are_exact or (not any(rests) and unit >= 60)) else {}

    def _form(self, ways: Sequence[Way], unit: int, rates: Mapping[str, Fraction] | None) -> dict:
        """A task's `duration` where that can say it all, and otherwise its `modes`."""
        lengths = [-(-way.minutes // unit) for way in ways]
        costs = [0.0 if rates is None else max(0.0, float(_beyond(way, rates))) for way in ways]
        if self.pools and not any(costs):
            if lengths == [0]:
                return {"duration": 0}
            if all(list(way.uses.values()) == [WHOLE] for way in ways):
                by_person = {next(iter(way.uses)): length for way, length in zip(ways, lengths, strict=True)}
                is_the_same_for_all = len(set(lengths)) == 1 and len(by_person) == len(self.pools)
                if len(by_person) == len(ways):
                    return {"duration": lengths[0] if is_the_same_for_all else by_person}
        return {
            "modes": [
                Mode(length, {name: amount / WHOLE for name, amount in way.uses.items()}, cost)
                for way, length, cost in zip(ways, lengths, costs, strict=True)
            ]
        }


def _beyond(way: Way, rates: Mapping[str, Fraction]) -> Fraction:
    """What a way costs besides its people's rates."""
    by_rate = (
        rates[name] * Fraction(amount * way.minutes, WHOLE) for name, amount in way.uses.items() if name in rates
    )
    return way.cost - sum(by_rate)
