"""All that the page's views show. The report embeds it, and the app fetches it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from dgpjax.planning.findings import Note
from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.portfolio.parts import ProjectOutcome
from dgpjax.planning.project.work_time import evening, morning
from dgpjax.planning.staffing.outcome import Staffing
from dgpjax.planning.wording import counted, rounded, when
from dgpjax.report.plan import risk, staffing
from dgpjax.report.plan.changes import days_moved, decisions_first, tally
from dgpjax.report.plan.page.chart import Chart, Timeline
from dgpjax.report.plan.story import Story
from dgpjax.report.plan.tables import number, other_costs, shares, work_in
from dgpjax.report.plan.use import profiles

VERSION = 3
MOST_PLACED_ROWS = 24_000
"""This counts all the page's plans together. Beyond it, some points of the curve have only their figures."""


class Figure(NamedTuple):
    """One of the large figures at the top of the page."""

    name: str
    value: str
    note: str
    tone: str = ""


def page_data(story: Story) -> dict[str, Any]:
    plan, project, was = story.plan, story.project, story.plan.as_written
    curve = [option.timetable for option in plan.curve] if story.has_costs else [plan.planned]
    shown = _thinned(curve, plan.planned, max(3, MOST_PLACED_ROWS // len(project.rows)))
    numbers = {id(timetable): index for index, timetable in enumerate(shown)}
    timeline = Timeline(story, [*shown, *filter(None, [was])])
    chart = Chart(story, timeline)
    is_alone = all(len(slot.team) == 1 for slot in plan.planned.slots.values() if slot.stretches)

    def placed(timetable: Timetable) -> dict[str, object]:
        chain = plan.chain if timetable is plan.planned else ()
        return {
            **_point(story, timetable),
            **chart.of(timetable),
            "at": timeline.time(timetable.finish),
            "until": timeline.time(timeline.end_of(timetable)),
            "chain": [chart.row_number[task] for task, _ in chain],
            "queued": [chart.row_number[task] for task, reason in chain if reason.task and reason.person],
            "use": chart.use(story.use if timetable is plan.planned else profiles(timetable)),
            "hires": [timetable.hires.get(name, 0) for name in story.everyone],
            "floats": list(chart.floats()) if timetable is plan.planned else [],
            "projects": [_project(story, timeline, one) for one in story.projects if timetable is plan.planned],
        }

    return {
        "version": VERSION,
        "subtitle": _subtitle(story),
        "story": _sentences(story, timeline, chart),
        "view": "person" if project.people and is_alone and not was else "task",
        "noun": story.noun(story.everyone, plural=False),
        "axis": timeline.data(),
        "deadline": story.deadline and timeline.time(story.deadline),
        "today": project.today and timeline.time(morning(project.today)),
        "hasCosts": story.has_costs,
        "currency": project.currency,
        "rows": chart.rows(),
        "people": chart.people(),
        "written": was and placed(was),
        "plans": [{**placed(timetable), **_totals(story, timetable)} for timetable in shown],
        "chosen": numbers[id(plan.planned)],
        "curve": [{**_point(story, t), "at": timeline.time(t.finish), "plan": numbers.get(id(t))} for t in curve],
        "changes": [
            [chart.row_number[change.new.task], change.text, number(days_moved(story, change))]
            for change in decisions_first(story.changes)
        ],
        "teams": list(chart.teams),
        "projects": [part.name for part in project.subprojects],
        "staffing": plan.staffing and _staffing(story, timeline, plan.staffing),
        "risk": plan.risk and risk.page_data(story, plan.risk, chart.row_number),
    }


def _thinned(curve: Sequence[Timetable], chosen: Timetable, most: int) -> list[Timetable]:
    """The ends of the curve, the chosen plan, and others evenly spread."""
    last = len(curve) - 1
    kept = {round(step * last / (most - 2)) for step in range(most - 1)} if last >= most else range(most)
    return [timetable for index, timetable in enumerate(curve) if index in kept or timetable is chosen]


def _subtitle(story: Story) -> str:
    project, planned = story.project, story.plan.planned
    stretches = [stretch for slot in planned.slots.values() for stretch in slot.stretches]
    done, whole = work_in([stretch for stretch in stretches if stretch.done]), work_in(stretches)
    parts = (
        counted(len(project.tasks), "task"),
        project.people and story.resources(story.everyone, most_named=0),
        project.dated and f"starts {when(planned.start.date())}",
        done and f"{min(99, round(100 * (done / whole))) if done < whole else 100}% done",
    )
    return " · ".join(part for part in parts if isinstance(part, str))


def _sentences(story: Story, timeline: Timeline, chart: Chart) -> dict[str, object]:
    project, was = story.project, story.plan.as_written
    return {
        "broken": story.broken(),
        "headline": story.headline(),
        "breaches": [(breach.text, chart.row_number.get(breach.task or "")) for breach in story.other_breaches],
        "advice": story.advice and story.advice._asdict(),
        "written": was and {"summary": f"{story.extent(was)}.", "match": story.match(was), "loads": story.loads(was)},
        "changes": f"{tally(story, story.changes, 'task')}.",
        "notLevelled": story.not_levelled(),
        "unhonoured": [_note(note) for note in project.alterations],
        "notes": [*map(_note, project.notices), *_holidays(story, timeline)],
    }


def _note(note: str) -> tuple[str, Sequence[str]]:
    """The sentence, and the cases that it applies to."""
    return (note.message, note.cases) if isinstance(note, Note) and note.cases else (note, ())


def _holidays(story: Story, timeline: Timeline) -> list[tuple[str, Sequence[str]]]:
    first, last, worked = timeline.days[0], timeline.days[-1], set(timeline.days)
    shown = [
        " to ".join(dict.fromkeys(map(when, (day.first, day.last)))) + (f" ({day.what})" if day.what else "")
        for day in sorted(set(story.project.calendar.specials), key=lambda day: day.first)
        if story.project.dated and not day.hours and day.last >= first and day.first <= last and day.first not in worked
    ]
    return [("Holidays, which the chart leaves out like weekends", list(dict.fromkeys(shown)))] if shown else []


def _staffing(story: Story, timeline: Timeline, found: Staffing) -> dict[str, object]:
    planned = story.plan.planned
    needs = [
        [
            name,
            unit if planned.hires[name] > 1 else None,
            [list(map(timeline.time, span)) for span in spans],
            number(days),
        ]
        for name, unit, spans, days in story.needs
    ]
    curve = [
        {
            "hires": staffing.hires_text(story, hires) or "No hires",
            "count": sum(hires.values()),
            "finish": when(story.day(finish)),
            "day": story.day_number(finish),
            "cost": story.price(cost),
        }
        for hires, finish, cost in found.curve
    ]
    return {
        "verdict": staffing.verdict(story),
        "isKept": found.target and planned.last_day <= found.target,
        "target": found.target and story.day_number(found.target),
        "needs": needs,
        "curve": curve,
        "crews": [[name, *crew] for name, crew in found.crews.items()],
        "gains": staffing.gain_lines(story),
    }


def _project(story: Story, timeline: Timeline, outcome: ProjectOutcome) -> dict[str, object]:
    return {
        "name": outcome.name,
        "span": [timeline.time(outcome.start), timeline.time(evening(outcome.finish))],
        "finish": when(outcome.finish),
        "alone": when(outcome.unlevelled_finish) if outcome.delay else None,
        "delay": staffing.delay_text(story, outcome),
        "deadline": outcome.deadline and when(outcome.deadline),
        "isLate": staffing.is_late(outcome),
        "cost": story.price(outcome.cost),
    }


def _point(story: Story, timetable: Timetable) -> dict[str, object]:
    extra = timetable.cost - story.plan.planned.cost
    return {
        "finish": when(story.end_of(timetable)),
        "length": story.length(timetable.working_days),
        "late": story.is_late(timetable),
        "cost": {"value": float(timetable.cost), "text": story.price(timetable.cost)},
        "extra": "" if timetable is story.plan.planned else "+" * (extra >= 0) + story.price(extra),
    }


def _totals(story: Story, timetable: Timetable) -> dict[str, object]:
    own = shares(timetable)
    parts = {
        "Work": sum((share.cost for share in own.values()), Fraction()),
        "Hiring": sum(timetable.hire_costs.values(), Fraction()),
        "Materials and fixed costs": other_costs(timetable),
        "Overhead": timetable.overhead,
    }
    return {
        "figures": list(_figures(story, timetable, sum((share.days for share in own.values()), Fraction()))),
        "alternatives": story.alternatives(timetable),
        "costs": [[name, float(amount), story.price(amount)] for name, amount in parts.items() if amount],
        "shares": [
            [
                tasks,
                number(days),
                story.price(cost + timetable.hire_costs.get(person, 0)),
                list(map(number, by_project)),
            ]
            for person, (tasks, days, cost, by_project) in own.items()
        ],
    }


def _figures(story: Story, shown: Timetable, days_of_work: Fraction) -> Iterator[Figure]:
    plan, project, was = story.plan, story.project, story.plan.as_written
    is_chosen = shown is plan.planned
    notes = [story.against_written(shown) or story.length(shown.working_days)]
    if is_chosen and plan.searched and story.is_fastest():
        notes.append("no plan can finish sooner")
    yield Figure("Finish", when(story.last_day_of(shown)), "; ".join(notes))
    if story.has_costs:
        extra = f"{story.difference(shown.cost - plan.planned.cost)} than the recommended plan"
        yield Figure("Cost", story.price(shown.cost), story.cost_note() if is_chosen else extra)
    if story.deadline:
        tone = "is-late" if story.is_late(shown) else "is-met"
        yield Figure("Deadline", when(story.finish(story.deadline)), story.against_deadline(shown), tone)
    if plan.risk and is_chosen:
        name = "Chance of the deadline" if story.deadline else "Chance of that finish"
        safe = f"80% by {when(story.day(plan.risk.finish[80]))}"
        yield Figure(name, risk.chance_text(plan.risk.chance).capitalize(), safe)
    if shown.hires:
        yield Figure("Hires", f"+{sum(shown.hires.values()):,}", story.resources(list(shown.hires)))
    elif was and was.overloads:
        name, left = f"{story.noun(was.overloaded).capitalize()} overloaded", len(shown.overloaded)
        yield Figure(name, f"{len(was.overloaded):,} → {left:,}", "as written → as planned", "is-late" * bool(left))
    elif project.people:
        work = counted(rounded(days_of_work), "day" if project.dated else "time unit")
        working = f"{len(shown.hire_costs):,} of {len(project.people):,}"
        yield Figure(story.noun(story.everyone).capitalize(), working, f"{work} of work")
    if was and is_chosen:
        counts = {"moved": sum(c.moved for c in plan.changes), "reassigned": sum(c.reassigned for c in plan.changes)}
        note = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count) or "all are as written"
        yield Figure("Tasks changed", f"{len(plan.changes):,} of {len(project.tasks):,}", note)
