"""How far ahead the days off must be booked. Each booking slows the search, so it is no further than needed."""

from collections.abc import Iterable, Mapping, Sequence

from dgpjax.model.problem import Interval
from dgpjax.planning.project import TaskRow
from dgpjax.planning.week import Week


def latest_finish(
    tasks: Sequence[TaskRow],
    durations: Sequence[Mapping[str, int]],
    weeks: Mapping[str, Week],
    last_release: int,
    interruptions: Iterable[Interval],
) -> int:
    """A day that no plan passes if it starts each task as early as it fits, in any order and with any people.

    At worst the tasks run one after another, each with its slowest person. `interruptions` are the bookings, and
    the holidays as empty intervals: taking a day out of a week can make a task miss its turn in that week.
    """
    end_to_end = longest_unbroken = 0
    for task, needed in zip(tasks, durations, strict=True):
        span = max((weeks[name].longest_span(days, task.pausable) for name, days in needed.items()), default=0)
        end_to_end += span + max((link.lag for link in task.links), default=0)
        if not task.pausable:
            longest_unbroken = max(longest_unbroken, span)
    a_week = max((len(week.works) for week in weeks.values() if week.has_days_off), default=0)
    calm_from = last_release
    latest = calm_from + end_to_end
    for start, end in sorted(interruptions):
        if start >= latest:
            break
        delay = a_week + (end - start + longest_unbroken if end > start else 0)
        calm_from = max(calm_from, end)
        latest = min(latest + delay, calm_from + end_to_end)
    return latest
