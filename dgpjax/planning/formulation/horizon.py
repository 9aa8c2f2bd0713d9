"""How far ahead the days off must be booked. Each booking slows the search, so it is no further than needed."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from dgpjax.model.intervals import Interval
from dgpjax.planning.scheduling.week import Week


class Need(NamedTuple):
    """What one task may take, in days."""

    ways: Collection[tuple[Week, int]]
    pausable: bool
    lag: int


def latest_finish(needs: Sequence[Need], last_release: int, interruptions: Iterable[Interval]) -> int:
    """A day that no plan passes if it starts each task as early as it fits, in any order and with any people.

    At worst the tasks run one after another, each with its slowest person. `interruptions` are the bookings, and
    the holidays as empty intervals: taking a day out of a week can make a task miss its turn in that week.
    """
    end_to_end = longest_unbroken = a_week = 0
    for ways, pausable, lag in needs:
        span = max((week.longest_span(days, pausable) for week, days in ways), default=0)
        a_week = max([a_week, *(len(week.works) for week, _ in ways if week.has_days_off)])
        end_to_end += span + lag
        if not pausable:
            longest_unbroken = max(longest_unbroken, span)
    calm_from = last_release
    latest = calm_from + end_to_end
    for start, end in sorted(interruptions):
        if start >= latest:
            break
        delay = a_week + (end - start + longest_unbroken if end > start else 0)
        calm_from = max(calm_from, end)
        latest = min(latest + delay, calm_from + end_to_end)
    return latest
