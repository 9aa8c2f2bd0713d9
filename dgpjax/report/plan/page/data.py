"""All that the page's scripts show."""

from collections.abc import Sequence
from datetime import timedelta
from fractions import Fraction
from itertools import zip_longest

from dgpjax.planning.advice import Advice
from dgpjax.planning.findings import listed
from dgpjax.planning.outcome.timetable import Timetable, ratio
from dgpjax.planning.project.project import Resource
from dgpjax.planning.project.work_time import morning
from dgpjax.planning.wording import HOUR, Wording, counted, when
from dgpjax.report.plan import story
from dgpjax.report.plan.changes import Explained, decisions_first, tally
from dgpjax.report.plan.page.figures import figures
from dgpjax.report.plan.page.schedules import Schedules, compact
from dgpjax.report.plan.page.timeline import Timeline
from dgpjax.report.plan.tables import days_moved, other_costs, shares, work_in

VERSION = 2
MOST_PLACED_ROWS = 24_000
"""In all the page's plans together. Beyond that, some points of the curve have only their figures."""


def page_data(words: Wording, changes: list[Explained], advice: Advice | None) -> dict[str, object]:
    plan, project, was = words.plan, words.project, words.plan.as_written
    curve = [option.timetable for option in plan.curve] if words.has_costs else [plan.planned]
    shown = _thinned(curve, plan.planned, max(3, MOST_PLACED_ROWS // len(project.rows)))
    numbers = {id(timetable): number for number, timetable in enumerate(shown)}
    timeline = Timeline(words, [*shown, *filter(None, [was])])
    schedules = Schedules(words, timeline)
    is_alone = all(len(slot.team) == 1 for slot in plan.planned.slots.values() if slot.stretches)
    return {
        "version": VERSION,
        "subtitle": _subtitle(words),
        "story": _story(words, timeline, changes, advice),
        "view": "person" if project.people and is_alone and not was else "task",
        "axis": timeline.data(),
        "deadline": words.deadline and timeline.time(words.deadline),
        "today": project.today and timeline.time(morning(project.today)),
        "hasCosts": words.has_costs,
        "currency": project.currency,
        "rows": schedules.rows(),
        "people": [
            {**_person(words, timeline, person), "away": timeline.absences(project.calendar_of(person.name))}
            for person in project.people
        ],
        "written": was and {**_point(words, was), **_chart(words, timeline, schedules, was)},
        "plans": [{**_point(words, t), **_chart(words, timeline, schedules, t), **_totals(words, t)} for t in shown],
        "chosen": numbers[id(plan.planned)],
        "curve": [{**_point(words, t), "at": timeline.time(t.finish), "plan": numbers.get(id(t))} for t in curve],
        "changes": [
            [schedules.row_number[new.task], text, compact(days_moved(words, old, new))]
            for old, new, _, _, text in decisions_first(changes)
        ],
        "teams": list(schedules.teams),
    }


def _thinned(curve: Sequence[Timetable], chosen: Timetable, most: int) -> list[Timetable]:
    """The ends of the curve, the chosen plan, and others evenly spread."""
    last = len(curve) - 1
    kept = {round(step * last / (most - 2)) for step in range(most - 1)} if last >= most else range(most)
    return [timetable for number, timetable in enumerate(curve) if number in kept or timetable is chosen]


def _subtitle(words: Wording) -> str:
    project, planned = words.project, words.plan.planned
    stretches = [stretch for slot in planned.slots.values() for stretch in slot.stretches]
    done = work_in([stretch for stretch in stretches if stretch.done])
    parts = (
        counted(len(project.tasks), "task"),
        project.people and counted(len(project.people), "person", "people"),
        project.dated and f"starts {when(planned.start.date())}",
        done and f"{min(99, round(100 * (done / work_in(stretches)))) if done < work_in(stretches) else 100}% done",
    )
    return " · ".join(part for part in parts if isinstance(part, str))


def _story(words: Wording, timeline: Timeline, changes: list[Explained], advice: Advice | None) -> dict[str, object]:
    project, was = words.project, words.plan.as_written
    written = was and {
        "summary": f"{story.extent(words, was)}.",
        "match": story.match(words, was),
        "loads": story.loads(words, was),
    }
    return {
        "headline": story.headline(words),
        "advice": advice and advice._asdict(),
        "written": written,
        "changes": f"{tally(changes, 'task')}.",
        "unhonoured": project.alterations,
        "notes": [*project.notices, *_holidays(words, timeline)],
    }


def _holidays(words: Wording, timeline: Timeline) -> list[str]:
    first, last, worked = timeline.days[0], timeline.days[-1], set(timeline.days)
    shown = [
        " to ".join(dict.fromkeys(map(when, (day.first, day.last)))) + (f" ({day.what})" if day.what else "")
        for day in sorted(set(words.project.calendar.specials), key=lambda day: day.first)
        if words.project.dated and not day.hours and day.last >= first and day.first <= last and day.first not in worked
    ]
    return [f"Holidays, which the chart leaves out like weekends: {listed(dict.fromkeys(shown), 40)}."] if shown else []


def _person(words: Wording, timeline: Timeline, person: Resource) -> dict[str, object]:
    steps = person.later_capacities
    # A capacity of nil that ends again is among the absences.
    reduced = [
        [
            timeline.day_number(step.since.date()),
            timeline.day_number((following.since + timedelta(hours=12)).date()) if following else len(timeline.days),
            compact(person.capacity - step.value),
        ]
        for step, following in zip_longest(steps, steps[1:])
        if step.value < person.capacity and (step.value or not following)
    ]
    rate = words.price(person.rate * ratio(words.project.day, HOUR)) if person.rate else ""
    return {"name": person.name, "capacity": compact(person.capacity), "rate": rate, "reduced": reduced}


def _point(words: Wording, timetable: Timetable) -> dict[str, object]:
    extra = timetable.cost - words.plan.planned.cost
    return {
        "finish": when(words.end_of(timetable)),
        "length": words.length(timetable.working_days),
        "late": story.is_late(words, timetable),
        "cost": {"value": float(timetable.cost), "text": words.price(timetable.cost)},
        "extra": "" if timetable is words.plan.planned else "+" * (extra >= 0) + words.price(extra),
    }


def _chart(words: Wording, timeline: Timeline, schedules: Schedules, timetable: Timetable) -> dict[str, object]:
    chain = words.plan.chain if timetable is words.plan.planned else ()
    return {
        **schedules.of(timetable),
        "at": timeline.time(timetable.finish),
        "until": timeline.time(timeline.end_of(timetable)),
        "chain": [schedules.row_number[task] for task, _ in chain],
        "queued": [schedules.row_number[task] for task, reason in chain if reason.task and reason.person],
    }


def _totals(words: Wording, timetable: Timetable) -> dict[str, object]:
    own = shares(timetable)
    parts = {
        "Work": sum((share.cost for share in own.values()), Fraction()),
        "Hiring": sum(timetable.hire_costs.values(), Fraction()),
        "Materials and fixed costs": other_costs(timetable),
        "Overhead": timetable.overhead,
    }
    return {
        "figures": list(figures(words, timetable, sum((share.days for share in own.values()), Fraction()))),
        "alternatives": story.alternatives(words, timetable),
        "costs": [[name, float(amount), words.price(amount)] for name, amount in parts.items() if amount],
        "shares": [
            [tasks, compact(days), words.price(cost + timetable.hire_costs.get(person, 0))]
            for person, (tasks, days, cost) in own.items()
        ],
    }
