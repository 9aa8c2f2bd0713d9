"""What delays a chain of tasks, each with its remedy."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from dgpjax.planning.findings import listed
from dgpjax.planning.outcome.plan import ChainStep
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import NO_TIME, WorkTime, evening, morning
from dgpjax.planning.wording import Wording, when

MOST_LISTED = 4


class Holdup(NamedTuple):
    cause: str
    remedy: str


def long_chain(words: Wording, opening: str, tasks: Sequence[str]) -> Holdup:
    slots = words.plan.planned.slots
    left = {task: sum((s.work for s in slots[task].stretches if not s.done), NO_TIME) for task in tasks}
    longest = [words.name(task) for task in sorted(left, key=left.__getitem__, reverse=True)[:3] if left[task]]
    remedy = (
        f"Shorten or overlap the chain's longest tasks: {listed(longest)}."
        if len(longest) > 1
        else f"Shorten {listed(longest)}."
    )
    return Holdup(f"{opening} {listed(map(words.name, tasks), 10, 'and then')}.", remedy * bool(longest))


def holdups(words: Wording, chain: Sequence[ChainStep]) -> Iterator[Holdup]:
    if chain:
        yield from _opening(words, chain[0])
    yield from _queues(words, chain)
    yield from _bookings(words, chain)
    if names := listed(map(words.name, _needing_gaps(words, chain)), MOST_LISTED):
        yield Holdup(f"{names} must wait for a long enough gap.", f"Make {names} pausable.")


def _needing_gaps(words: Wording, chain: Sequence[ChainStep]) -> Iterator[str]:
    """The tasks that let free time pass because they need one unbroken stretch."""
    project, slots = words.project, words.plan.planned.slots
    for task, (kind, before, person, *_) in chain:
        if project.row[task].pausable is True or kind not in ("gap", "booking") or not person:
            continue
        own_time = WorkTime(project.calendar_of(person).hours_on)
        if kind == "gap" or (before and own_time.between(slots[before].finish, slots[task].start) > NO_TIME):
            yield task


def _opening(words: Wording, first: ChainStep) -> Iterator[Holdup]:
    name, reason = words.name(first.task), first.reason
    if reason.kind == "recorded":
        yield Holdup(f"{name} has begun, and stays as recorded.", "")
    elif reason.moment is None or words.days_between(words.project.start or reason.moment, reason.moment) <= 0:
        return
    elif reason.kind == "constraint":
        rule = f"must {words.constraint(reason.what, reason.moment)}".replace(
            "must start no earlier than", "may not start before"
        )
        yield Holdup(f"{name} {rule}.", f"Let {name} start sooner.")
    elif reason.kind == "date":
        cause = f"{name} keeps its written start, {when(words.start(reason.moment))}."
        yield Holdup(cause, "Let tasks start before their written dates, with --ignore-dates.")
    elif reason.kind == "today":
        yield Holdup(f"{name} is still to do, and today is {when(words.start(reason.moment))}.", "")


def _queues(words: Wording, chain: Sequence[ChainStep]) -> Iterator[Holdup]:
    project = words.project
    queued = [(project.row[task], reason.person) for task, reason in chain if reason.task and reason.person]
    for person, _ in Counter(person for _, person in queued).most_common(MOST_LISTED):
        rows = [row for row, waits_for in queued if waits_for == person]
        names = listed((words.name(row.id) for row in rows), MOST_LISTED)
        is_alone = all(_able(words, row) == 1 for row in rows)
        cause = f"{names} must wait for {person} to finish other tasks" + ", as nobody else is able" * is_alone
        yield Holdup(f"{cause}.", f"Add someone who can take work from {person}.")
    could_trade = any(row.one_of is None and len(words.plan.planned.slots[row.id].team) == 1 for row, _ in queued)
    if could_trade and len(project.people) > 1 and not (project.reassign or project.problem):
        yield Holdup("", "Let people trade tasks, with --reassign.")


def _able(words: Wording, row: Row) -> int:
    """How many people the task was open to; 0 if it has a team instead."""
    if row.one_of is None:
        return 0
    return sum(
        row.skills <= person.skills for person in words.project.people if not row.one_of or person.name in row.one_of
    )


def _bookings(words: Wording, chain: Sequence[ChainStep]) -> Iterator[Holdup]:
    """Those that fall within a task of the chain, or between it and the one before."""
    project, slots = words.project, words.plan.planned.slots
    found: list[tuple[timedelta, Holdup]] = []
    for number, (task, reason) in enumerate(chain):
        slot = slots[task]
        since = slots[chain[number - 1].task].finish if number else project.not_before or words.plan.planned.start
        since = min(since, slot.start) if reason.kind in ("booking", "gap", "person") else slot.start
        count = len(found)
        for booking in (booking for person in slot.people for booking in project.absences[person]):
            start, end = morning(booking.first), evening(booking.last)
            if (lost := min(end, slot.finish) - max(start, since)) > NO_TIME and words.days_between(
                max(start, since), min(end, slot.finish)
            ):
                span = words.span(start, end)
                cause = (
                    f"{words.name(task)} waits while {booking.person} is booked {span}"
                    + f" ({booking.what})" * bool(booking.what)
                )
                found.append((lost, Holdup(f"{cause}.", f"Free {booking.person} {span}.")))
        if reason.kind == "booking" and reason.moment and len(found) == count:
            until = when(words.finish(reason.moment))
            cause = f"{words.name(task)} waits for {reason.person}, who is away until {until}."
            found.append((slot.start - since, Holdup(cause, f"Free {reason.person} before {until}.")))
    yield from (holdup for _, holdup in sorted(found, reverse=True)[:MOST_LISTED])
