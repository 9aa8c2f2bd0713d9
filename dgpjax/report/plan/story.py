"""What the owner wants to know first, in sentences. The page and the terminal share them."""

import math
from fractions import Fraction
from typing import NamedTuple

from dgpjax.planning.findings import listed
from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.project.project import Project
from dgpjax.planning.wording import Wording, counted, on, when

_SAME_COST = Fraction(1, 200)


class Match(NamedTuple):
    """How the plan that we worked out from the file compares with the figures that the file stores."""

    holds: bool
    text: str


def headline(words: Wording) -> str | None:
    plan = words.plan
    if plan.as_written is None:
        return None
    was, now = plan.as_written, plan.planned
    finish = f"finishes {on(words.end_of(now))}"
    if not plan.changes:
        loads = ", with nobody overloaded" * bool(plan.project.people and not now.overloads)
        return f"The plan keeps its dates{loads}. It {finish}."
    changed = f"{len(plan.changes):,} of {counted(len(plan.project.tasks), 'task')}"
    if cleared := [person for person in was.overloaded if person not in now.overloaded]:
        opening = f"Changing {changed} clears the overloads of {_people(cleared)}."
    else:
        opening = f"{changed} {'changes' if len(plan.changes) == 1 else 'change'}."
    cost = f", for {words.difference(now.cost - was.cost)}" if now.cost != was.cost else ""
    if words.end_of(now) == words.end_of(was):
        return f"{opening} The project still {finish}{cost}."
    return f"{opening} The project {finish}, {words.shift(was.finish, now.finish)} than written{cost}."


def _people(names: list[str] | tuple[str, ...]) -> str:
    return listed(names) if len(names) <= 3 else f"{len(names):,} people"


def extent(words: Wording, timetable: Timetable) -> str:
    cost = f", for {words.price(timetable.cost)}" if words.has_costs else ""
    return f"{when(words.start(timetable.start))} to {when(words.end_of(timetable))}{cost}"


def match(words: Wording, written: Timetable) -> Match:
    plan, stored_cost = words.plan, words.project.stored_cost
    found = []
    if plan.stored_finish and plan.stored_finish != written.last_day:
        found.append(f"The file stores a finish {on(plan.stored_finish)}.")
    if plan.difference:
        task, start, finish, count = plan.difference
        slot = written.slots[task]
        stored, ours = (
            " to ".join(dict.fromkeys(map(when, days)))
            for days in ((start, finish), (slot.start.date(), slot.last_day))
        )
        which = (
            "One task differs from its stored dates:"
            if count == 1
            else f"{count:,} tasks differ from their stored dates, first"
        )
        found.append(f"{which} {words.name(task)}, stored as {stored} and worked out as {ours}.")
    if stored_cost and abs(written.cost - written.overhead - stored_cost) > _SAME_COST * abs(stored_cost):
        found.append(f"The file stores a cost of {words.price(stored_cost)}.")
    if found:
        return Match(
            False, " ".join(["The finish matches the file's."] * (plan.stored_finish == written.last_day) + found)
        )
    return Match(
        True, f"Worked out afresh, every date {'and the cost match' if stored_cost else 'matches'} the file's."
    )


def loads(words: Wording, written: Timetable) -> str | None:
    if not words.project.people:
        return None
    if not (people := written.overloaded):
        return "Nobody is overloaded."
    remaining = words.plan.planned.overloaded
    rest = f" As planned, {_are(remaining, 'still ')}." if remaining else ""
    return f"{_are(people)} overloaded.{rest}"


def _are(people: tuple[str, ...], still: str = "") -> str:
    return f"{_people(people)} {still}{'is' if len(people) == 1 else 'are'}"


def against_deadline(words: Wording, timetable: Timetable) -> str:
    assert words.deadline
    days = words.days_between(timetable.finish, words.deadline)
    if is_late(words, timetable):
        return f"missed by {words.length(-days)}" if days else "missed"
    return f"met with {words.length(days) if days > 0 else 'no time'} to spare"


def is_late(words: Wording, timetable: Timetable) -> bool:
    return words.project.deadline is not None and timetable.last_day > words.project.deadline


def cost_note(words: Wording) -> str:
    was, cost = words.plan.as_written, words.plan.planned.cost
    notes = []
    if was:
        notes.append("as written" if was.cost == cost else f"{words.difference(cost - was.cost)} than written")
    return "; ".join(filter(None, (*notes, _against_bound(words))))


def _has_choice(project: Project) -> bool:
    """Otherwise every plan costs the same."""
    is_open = any(row.one_of is not None for row in project.tasks)
    return bool(is_open or project.reassign or project.overhead or project.problem)


def _against_bound(words: Wording) -> str | None:
    """How much a better plan could save, where that is known and there was anything to choose."""
    plan, project = words.plan, words.project
    if plan.least_cost is None or project.alterations or plan.misses or not _has_choice(project):
        return None
    rivals, cost = "no plan" if project.deadline is None else "no plan in time", plan.planned.cost
    if cost <= plan.least_cost:
        return f"{rivals} can be cheaper"
    if cost <= 0:
        return None
    gap = math.ceil(1000 * (cost - plan.least_cost) / cost) / 10
    return f"gap {gap}%: {rivals} is under {words.price(plan.least_cost)}"


def is_fastest(words: Wording) -> bool:
    plan = words.plan
    return (
        not plan.project.alterations
        and plan.soonest is not None
        and words.days_between(plan.soonest, plan.planned.finish) <= 0
    )


def alternatives(words: Wording, shown: Timetable) -> list[str]:
    """What finishing sooner would cost and what waiting would save."""
    curve = [option.timetable for option in words.plan.curve]
    week = len(words.project.calendar.weekdays) if words.project.dated else math.inf
    lines = []
    if faster := [other for other in curve if other.finish < shown.finish]:
        by_a_week = [other for other in faster if other.working_days <= shown.working_days - week]
        label, other = ("At least a week sooner", by_a_week[-1]) if by_a_week else ("The fastest plan found", faster[0])
        lines.append(
            f"{label}, finishing {on(words.end_of(other))}, costs {words.difference(other.cost - shown.cost)}."
        )
    if curve and curve[-1].cost < shown.cost:
        saving = words.price(shown.cost - curve[-1].cost)
        lines.append(f"The cheapest plan found, finishing {on(words.end_of(curve[-1]))}, saves {saving}.")
    is_worth_saying = words.plan.searched and _has_choice(words.project)
    return lines or ["No plan was found that is faster or cheaper."] * is_worth_saying
