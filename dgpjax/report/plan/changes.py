"""Why each task changed, in a sentence for the task and in a tally for the plan."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from dgpjax.planning import wording
from dgpjax.planning.findings import listed
from dgpjax.planning.outcome.plan import Change, Reason
from dgpjax.planning.outcome.timetable import Slot
from dgpjax.planning.wording import Wording, counted, when

# What one task does, and what several do. The planner's own decisions come first, and their knock-on effects last.
_CAUSES = {
    "people": ("changes hands", "change hands"),
    "person": ("waits for {who}'s other work", "wait for {who}'s other work"),
    "booking": ("waits for {who} {that} is away", "wait for {who} {that} is away"),
    "gap": ("waits for a long enough gap", "wait for a long enough gap"),
    "today": ("was still to do before today", "were still to do before today"),
    "start": ("moves to the project's start", "move to the project's start"),
    "constraint": ("moves to its constraint", "move to their constraints"),
    "date": ("keeps its start but not its finish", "keep their starts but not their finishes"),
    "recorded": ("has begun and goes on at other times", "have begun and go on at other times"),
    "late": ("is as late as possible", "are as late as possible"),
    "spans": ("stretches with its links", "stretch with their links"),
    "link": ("follows its links", "follow their links"),
}
_WITHOUT_DETAILS = {
    "recorded": "Has begun: what is done stays, and the rest is planned anew.",
    "late": "Is as late as possible, so it follows its successors.",
    "spans": "Is level of effort, so it stretches with the tasks that it is linked to.",
}
_KNOCK_ON = ("late", "spans", "link")
_LINKS = {"FS": "Follows", "SS": "Starts with", "FF": "Finishes with", "SF": "Finishes at the start of"}


class Explained(NamedTuple):
    old: Slot
    new: Slot
    reason: Reason
    cause: str
    text: str


def explained(words: Wording) -> list[Explained]:
    """Each change with its sentence, in the order of the outline."""
    plan = words.plan
    if plan.as_written is None:
        return []
    moved = {change.task for change in plan.changes if change.moved}
    found = []
    for change in plan.changes:
        old, new = plan.as_written.slots[change.task], plan.planned.slots[change.task]
        sentences = [_handover(words, old, new)] if change.reassigned else []
        sentences += [_move(words, change, old, new, moved)] if change.moved else []
        cause = "people" if change.reassigned else change.reason.kind
        found.append(Explained(old, new, change.reason, cause, " ".join(sentences)))
    return found


def decisions_first(changes: list[Explained]) -> list[Explained]:
    return sorted(changes, key=lambda change: (change.cause in _KNOCK_ON, change.new.start))


def tally(words: Wording, changes: list[Explained], noun: str = "") -> str:
    """As in "2 wait for someone's other work and 1 follows its links". The first count is followed by `noun`."""
    counts = Counter(change.cause for change in changes)
    awaited = {change.reason.person or "" for change in changes}
    kind = words.noun(awaited & words.project.resource.keys(), plural=False)
    who, that = ("someone", "who") if kind == "person" else (f"a {kind}", "that")
    phrases: list[str] = []
    for cause, verbs in _CAUSES.items():
        if count := counts[cause]:
            subject = counted(count, noun) if noun and not phrases else f"{count:,}"
            phrases.append(f"{subject} {verbs[count > 1].format(who=who, that=that)}")
    return listed(phrases)


def days_moved(words: Wording, change: Explained) -> Fraction:
    """The working days by which the start moved, or the finish if the start stays."""
    old, new = change.old, change.new
    return words.days_between(old.start, new.start) or words.days_between(old.finish, new.finish)


def _handover(words: Wording, old: Slot, new: Slot) -> str:
    cost = f", for {words.difference(new.cost - old.cost)}" if new.cost != old.cost else ""
    source = f" from {listed(wording.team(old))}" if old.team else ""
    return f"Goes{source} to {listed(wording.team(new)) or 'nobody'}{cost}."


def _move(words: Wording, change: Change, old: Slot, new: Slot, moved: set[str]) -> str:
    kind, task, person, link, moment, what = change.reason
    if kind == "link":
        follows = f"{_LINKS[link.type if link else 'FS']} {words.name(task)}"
        if task in moved:
            return f"{follows}, which moved."
        return f"{follows}; as written it came too early for this link." if new.start > old.start else f"{follows}."
    if kind == "person":
        return f"Waits for {person} to finish {words.name(task)}."
    rival = f" to finish {words.name(task)}, and then" if task else ""
    if kind == "gap":
        return (
            f"Waits for {person}{rival} for a long enough gap."
            if task
            else f"Waits until {person} is free for long enough."
        )
    if kind in _WITHOUT_DETAILS or moment is None:
        return _WITHOUT_DETAILS.get(kind, "Is planned anew.")
    if kind == "booking":
        back = f"{when(words.finish(moment))}{f' ({what})' * bool(what)}"
        if task:
            return f"Waits for {person}{rival} to be back after {back}."
        return f"Waits for {person}, {'who' if words.kind(person or '') == 'person' else 'which'} is away until {back}."
    if kind == "constraint":
        return f"Must {words.constraint(what, moment)}."
    day = when(words.start(moment))
    return {
        "date": f"May not start before its written date, {day}.",
        "start": f"Starts with the project, on {day}.",
        "today": f"Is still to do, so goes on or after today, {day}.",
    }[kind]
