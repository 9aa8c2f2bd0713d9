"""A missed deadline, due date, fixed start or budget in names and dates, with what would help.

`bounds.explain` finds what no plan can avoid, and `Plan.chain` holds what this plan waits for. This module words both.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from dgpjax.bounds import Bound
from dgpjax.bounds.explain import Diagnosis, diagnose
from dgpjax.bounds.explain.diagnosis import Overspend
from dgpjax.bounds.explain.loads import Load
from dgpjax.planning.findings import listed
from dgpjax.planning.outcome.plan import ChainStep, Miss, Plan
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import NO_TIME, WorkTime, evening, morning
from dgpjax.planning.wording import STARTS, Wording, counted, number, on, when

_MOST_EXPLAINED, _MOST_LISTED, _LONGEST_CHAIN = 3, 4, 5


class Advice(NamedTuple):
    headline: str
    summary: str
    causes: list[str]
    remedies: list[str]


class Holdup(NamedTuple):
    cause: str
    remedy: str


def advice_for(plan: Plan) -> Advice | None:
    """None where the plan keeps every date and budget."""
    if not plan.misses:
        return None
    words = Wording(plan)
    deadline = next((miss for miss in plan.misses if miss.task is None and miss.what == "deadline"), None)
    # The bound takes most of the time, and only a missed deadline has a use for it.
    diagnosis = diagnose(plan.problem, plan.run.schedule, bound=None if deadline and plan.is_exact else Bound(0, 0))
    others = [miss for miss in plan.misses if miss is not deadline]
    headline, sentences, found = _deadline(words, diagnosis) if deadline else (_headline(words, others), [], [])
    sentences += [_missed(words, diagnosis, miss) for miss in others[:_MOST_EXPLAINED]]
    if rest := others[_MOST_EXPLAINED:]:
        sentences.append(f"Also missed: {listed(dict.fromkeys(words.name(miss.task) or miss.what for miss in rest))}.")
    for miss in others[:_MOST_EXPLAINED]:
        found += _holdups_of(words, diagnosis, miss)
    causes, remedies = ([*filter(None, dict.fromkeys(holdup[side] for holdup in found))] for side in (0, 1))
    return Advice(headline, " ".join(sentences), causes, remedies)


def _deadline(words: Wording, diagnosis: Diagnosis) -> tuple[str, list[str], list[Holdup]]:
    plan, deadline = words.plan, words.deadline
    assert deadline
    finish = words.end_of(plan.planned)
    days = words.days_between(deadline, plan.planned.finish)
    sentences = [f"The fastest plan found finishes {on(finish)}, {f'{words.length(days)} ' * bool(days)}late."]
    if soonest := _soonest(plan, diagnosis):
        is_fastest = words.days_between(soonest, plan.planned.finish) <= 0
        sentences.append(f"No plan can finish {'sooner' if is_fastest else f'before {when(words.finish(soonest))}'}.")
    is_impossible = soonest is not None and soonest > deadline
    found = [
        Holdup("", f"Move the deadline to {when(finish.date() if isinstance(finish, datetime) else finish)} or later."),
        *(_overload(words, load, "before the deadline") for load in diagnosis.overloads),
        _chain(words, diagnosis),
        *_holdups(words, plan.chain),
    ]
    if not is_impossible and plan.searched:
        found.append(Holdup("", "Search for longer with --time-limit, since a plan in time is not ruled out."))
    verdict = "cannot be met" if is_impossible else "is missed by every plan found"
    return f"The deadline, {when(words.finish(deadline))}, {verdict}", sentences, found


def _soonest(plan: Plan, diagnosis: Diagnosis) -> datetime | None:
    known = [plan.axis.finish_at(diagnosis.earliest_possible)] * plan.is_exact
    return None if plan.project.alterations else max(filter(None, (plan.soonest, *known)), default=None)


def _overload(words: Wording, load: Load, span: str) -> Holdup:
    project, unit = words.project, words.plan.axis.unit / words.project.day
    team = listed((name for name in load.resources if name in project.resource), _MOST_LISTED)
    work = _names(words, load.tasks)
    has_choice = project.reassign or project.problem or any(row.one_of is not None for row in project.tasks)
    if not (team and work) or (len(load.resources) > 1 and not has_choice):
        return Holdup("", "")
    who = f"Only {team} can do {work}" if has_choice else f"{team} is on {work}"
    needed, free = words.length(load.needed * unit), words.length(load.free * unit)
    cause = f"{who}: that is at least {needed}, against {free} free {span}."
    return Holdup(cause, _more_of(words, [name for name in load.resources if name in project.resource]))


def _more_of(words: Wording, names: Sequence[str]) -> str:
    if words.noun(names) == "people":
        return f"Add someone who can take work from {listed(names, _MOST_LISTED)}."
    return f"Add to {listed(names, _MOST_LISTED, 'or')}."


def _names(words: Wording, tasks: Sequence[str]) -> str:
    """The problem may have tasks and resources of its own besides the project's."""
    return listed((words.name(task) for task in tasks if task in words.project.row), _MOST_LISTED)


def _chain(words: Wording, diagnosis: Diagnosis) -> Holdup:
    """The linked tasks that are late in any plan, or else those that end this one."""
    plan = words.plan
    tasks = [step.task for step in diagnosis.chain if step.task in plan.project.row]
    follows_others = any(plan.project.row[task].level_of_effort or plan.project.row[task].crews for task in tasks)
    if diagnosis.chain_is_too_long and tasks and not follows_others:
        end = when(words.finish(plan.axis.finish_at(diagnosis.chain[-1].finish)))
        return _long_chain(words, f"Even with no other task in its way, this chain lasts until {end}:", tasks)
    return _long_chain(words, "In the fastest plan, this chain ends last:", [step.task for step in plan.chain])


def _headline(words: Wording, misses: Sequence[Miss]) -> str:
    dates = [miss for miss in misses if miss.task]
    if not dates:
        return "A budget is exceeded" if len(misses) == 1 else f"{len(misses):,} budgets are exceeded"
    if len(misses) == 1:
        return f"{words.name(dates[0].task)} misses its date"
    budgets = len(misses) - len(dates)
    return f"The plan misses {counted(len(dates), 'date')}" + f" and {counted(budgets, 'budget')}" * bool(budgets)


def _missed(words: Wording, diagnosis: Diagnosis, miss: Miss) -> str:
    if not (miss.task and miss.wanted and miss.planned):
        over = _overspend(diagnosis, miss)
        return f"The plan spends {number(over.found or 0)} of the {miss.what}, which is {number(over.limit)}."
    rule = f"is due {when(words.finish(miss.wanted))}"
    if miss.what != "deadline":
        rule = f"must {words.constraint(miss.what, miss.wanted)}"
    edge = (
        f"starts {on(words.start(miss.planned))}"
        if miss.what in STARTS
        else f"finishes {on(words.finish(miss.planned))}"
    )
    was = words.plan.as_written and words.plan.as_written.slots[miss.task]
    already = " It is late as written too." * bool(
        was and (was.start if miss.what in STARTS else was.finish) > miss.wanted
    )
    return f"{words.name(miss.task)} {rule}, but {edge}, {words.shift(miss.wanted, miss.planned)}.{already}"


def _overspend(diagnosis: Diagnosis, miss: Miss) -> Overspend:
    return next(over for over in diagnosis.overspends if miss.what == f"budget {over.budget}")


def _holdups_of(words: Wording, diagnosis: Diagnosis, miss: Miss) -> Iterator[Holdup]:
    if not (miss.task and miss.planned):
        over = _overspend(diagnosis, miss)
        cause = f"Even at their most sparing, {_names(words, over.tasks)} spend {number(over.least)} of {over.budget}."
        yield Holdup(cause * (over.least > over.limit), f"Raise the {miss.what} to {number(over.found or 0)}.")
        return
    name, moment = words.name(miss.task), (words.start if miss.what in STARTS else words.finish)(miss.planned)
    yield Holdup("", f"Move the {'due date' if miss.what == 'deadline' else 'constraint'} of {name} to {when(moment)}.")
    for late in diagnosis.late_tasks:
        if late.task == miss.task and late.crowding:
            load, since, until = late.crowding
            yield _overload(words, load, words.span(words.plan.axis.start_at(since), words.plan.axis.finish_at(until)))
    if before := [step.task for step in miss.chain[:-1]]:
        yield _long_chain(words, f"{name} waits for" + " this chain:" * (len(before) > 1), before)
    yield from _holdups(words, miss.chain)


def _long_chain(words: Wording, opening: str, tasks: Sequence[str]) -> Holdup:
    slots = words.plan.planned.slots
    left = {task: sum((s.work for s in slots[task].stretches if not s.done), NO_TIME) for task in tasks}
    longest = [words.name(task) for task in sorted(left, key=left.__getitem__, reverse=True)[:3] if left[task]]
    remedy = (
        f"Shorten or overlap the chain's longest tasks: {listed(longest)}."
        if len(longest) > 1
        else f"Shorten {listed(longest)}."
    )
    return Holdup(f"{opening} {listed(map(words.name, tasks), _LONGEST_CHAIN, 'and then')}.", remedy * bool(longest))


def _holdups(words: Wording, chain: Sequence[ChainStep]) -> Iterator[Holdup]:
    if chain:
        yield from _opening(words, chain[0])
    yield from _queues(words, chain)
    yield from _bookings(words, chain)
    if names := listed(map(words.name, _needing_gaps(words, chain)), _MOST_LISTED):
        yield Holdup(f"{names} must wait for a long enough gap.", f"Make {names} pausable.")


def _needing_gaps(words: Wording, chain: Sequence[ChainStep]) -> Iterator[str]:
    """The tasks that let free time pass because they need one unbroken stretch."""
    project, slots = words.project, words.plan.planned.slots
    for task, (kind, before, person, *_) in chain:
        if (
            project.row[task].pausable is True
            or project.row[task].elapsed
            or kind not in ("gap", "booking")
            or not person
        ):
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
    for person, _ in Counter(person for _, person in queued).most_common(_MOST_LISTED):
        rows = [row for row, waits_for in queued if waits_for == person]
        names = listed((words.name(row.id) for row in rows), _MOST_LISTED)
        is_alone = all(_able(words, row) == 1 for row in rows)
        cause = f"{names} must wait for {person} to finish other tasks" + ", as nobody else is able" * is_alone
        yield Holdup(f"{cause}.", _more_of(words, [person]))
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
    for place, (task, reason) in enumerate(chain):
        slot = slots[task]
        since = slots[chain[place - 1].task].finish if place else project.not_before or words.plan.planned.start
        since = min(since, slot.start) if reason.kind in ("booking", "gap", "person") else slot.start
        count = len(found)
        for booking in (booking for person in slot.people for booking in project.absences[person]):
            start, end = booking.times or (morning(booking.first), evening(booking.last))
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
    yield from (holdup for _, holdup in sorted(found, reverse=True)[:_MOST_LISTED])
