"""The plan as rows, for the CSV files and the workbook."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, time, timedelta
from fractions import Fraction
from typing import NamedTuple

from dgpjax.planning import wording
from dgpjax.planning.outcome.timetable import Part, Slot, Stretch, Timetable, ratio
from dgpjax.planning.staffing.outcome import Staffing
from dgpjax.planning.wording import HOUR
from dgpjax.report.plan import risk, staffing
from dgpjax.report.plan.changes import days_moved
from dgpjax.report.plan.story import Story
from dgpjax.report.plan.use import capacity_at

Row = Sequence[str | int | float | date | time | None]
_NOTHING = Fraction(0)


class Share(NamedTuple):
    """One person's part in a plan. Work is in days at 100%."""

    tasks: int
    days: Fraction
    cost: Fraction
    by_project: list[Fraction]
    """The days in each project of a portfolio."""


def money(amount: Fraction) -> float:
    return round(float(amount), 2)


def number(value: Fraction | float, decimals: int = 4) -> int | float:
    """A whole number is written without a decimal point."""
    rounded = round(float(value), decimals)
    return int(rounded) if rounded.is_integer() else rounded


def shares(timetable: Timetable) -> dict[str, Share]:
    project = timetable.project
    parts: dict[str, list[tuple[str, Part]]] = {person.name: [] for person in project.people}
    for slot in timetable.slots.values():
        for part in slot.team:
            parts[part.person].append((project.row[slot.task].project, part))
    found = {}
    for person, own in parts.items():
        # Times add up much faster than fractions do.
        worked: dict[tuple[str, Fraction], timedelta] = defaultdict(timedelta)
        for name, part in own:
            worked[name, part.units] += work_in(part.stretches)
        days: dict[str, Fraction] = defaultdict(Fraction)
        for (name, units), length in worked.items():
            days[name] += units * ratio(length, project.day)
        tasks, cost = sum(bool(part.stretches) for _, part in own), sum((part.cost for _, part in own), _NOTHING)
        by_project = [days.get(subproject.name, _NOTHING) for subproject in project.subprojects]
        found[person] = Share(tasks, sum(days.values(), _NOTHING), cost, by_project)
    return found


def work_in(stretches: Sequence[Stretch]) -> timedelta:
    return sum((stretch.work for stretch in stretches), timedelta())


def sheets(story: Story, schedule: list[Row], changes: list[Row]) -> dict[str, list[Row]]:
    """The sheets of the workbook, by title. The two longest tables are passed in, since the CSV files have them too."""
    plan = story.plan
    found = {"Schedule": schedule, "Costs": cost_rows(plan.planned), "Trade-off": tradeoff_rows(story)}
    if plan.as_written:
        found |= {"Changes": changes, "Overloads as written": overload_rows(story, plan.as_written)}
    if story.use:
        found["Use"] = use_rows(story)
    if plan.breaches:
        found["Not kept"] = [
            ("kind", "task", "person", "text"),
            *((b.kind, b.task, b.person, b.text) for b in plan.breaches),
        ]
    if story.projects:
        found |= _portfolio_sheets(story)
    if plan.staffing and plan.staffing.target:
        found |= _staffing_sheets(story, plan.staffing)
    return found | (risk.sheets(story, plan.risk) if plan.risk else {})


def _portfolio_sheets(story: Story) -> dict[str, list[Row]]:
    projects: list[Row] = [("project", "start", "finish", "delay", "deadline", "cost")]
    for one in story.projects:
        projects.append((one.name, one.start.date(), one.finish, number(one.delay, 2), one.deadline, money(one.cost)))
    loads: list[Row] = [("person", "project", "days")]
    for person, share in shares(story.plan.planned).items():
        parts = zip(story.project.subprojects, share.by_project, strict=True)
        loads += [(person, part.name, number(days, 2)) for part, days in parts if days]
    return {"Projects": projects, "Load by project": loads}


def _staffing_sheets(story: Story, found: Staffing) -> dict[str, list[Row]]:
    hires: list[Row] = [("resource", "unit", "start", "finish", "days")]
    for name, unit, spans, _ in story.needs:
        hires += [(name, unit, *story.days(*span), number(story.days_between(*span), 2)) for span in spans]
    curve: list[Row] = [("extra", "hires", "finish", "cost")]
    for added, finish, cost in found.curve:
        curve.append(
            (sum(added.values()), staffing.hires_text(story, added, len(added)), story.day(finish), money(cost))
        )
    crews: list[Row] = [("crew", "size", "peak_as_written"), *((name, *crew) for name, crew in found.crews.items())]
    return {title: rows for title, rows in {"Hires": hires, "Staffing": curve, "Crews": crews}.items() if rows[1:]}


def schedule_rows(story: Story) -> list[Row]:
    plan = story.plan
    header = (
        *("task", "name", "person", "start", "finish", "cost"),
        *("share", "hours", "done", "start_time", "finish_time", "other_cost", "total_float", "free_float", "project"),
    )
    slots = plan.planned.slots
    return [header, *(row for task in plan.project.tasks for row in _task_rows(story, slots[task.id]))]


def _task_rows(story: Story, slot: Slot) -> Iterator[Row]:
    plan = story.plan
    row, dated, other_cost = plan.project.row[slot.task], plan.project.dated, slot.other_cost
    lengths = plan.floats.get(slot.task)
    floats = [number(length / plan.project.day, 2) for length in lengths] if lengths else [None, None]
    moment = (Stretch(slot.start, slot.finish, timedelta(), row.is_finished),)
    for person, units, stretches, cost in slot.team or [Part("", _NOTHING, slot.stretches, _NOTHING)]:
        whole, worked, paid = work_in(stretches), timedelta(), 0.0
        for start, finish, work, done in stretches or moment:
            # Rounding the running total makes a task's rows add up to its cost.
            worked, paid_before = worked + work, paid
            paid = money(cost if worked == whole else cost * ratio(worked, whole))
            yield (
                *(row.id, row.name, person or None, *story.days(start, finish), round(paid - paid_before, 2)),
                number(units) if person else None,
                number(ratio(work, HOUR)) if dated else None,
                "yes" if done else "no",
                *((start.time(), finish.time()) if dated else (None, None)),
                *(money(other_cost), *floats, row.project or None),
            )
            other_cost = _NOTHING


def change_rows(story: Story) -> list[Row]:
    plan = story.plan
    header = (
        *("task", "name", "old_start", "old_finish", "start", "finish", "days_moved", "old_people", "people"),
        *("cause", "waits_for_task", "waits_for_person", "reason"),
    )
    rows: list[Row] = [header]
    for change in story.changes:
        old, new, reason, cause, text = change
        dates = *story.days(old.start, old.finish), *story.days(new.start, new.finish)
        teams = ("; ".join(wording.team(slot)) for slot in (old, new))
        name, moved = plan.project.row[new.task].name, number(days_moved(story, change), 2)
        rows.append((new.task, name, *dates, moved, *teams, cause, reason.task, reason.person, text))
    return rows


def overload_rows(story: Story, written: Timetable) -> list[Row]:
    rows: list[Row] = [("person", "start", "finish", "needed", "capacity", "tasks")]
    for person, start, finish, units, capacity, tasks in written.overloads:
        names = "; ".join(story.project.row[task].name for task in tasks)
        rows.append((person, *story.days(start, finish), number(units), number(capacity), names))
    return rows


def use_rows(story: Story) -> list[Row]:
    rows: list[Row] = [("resource", "start", "finish", "units", "capacity")]
    for name, profile in story.use.items():
        resource = story.project.resource[name].with_hires(story.plan.planned.hires.get(name, 0))
        for start, finish, units in profile.levels:
            capacity = number(capacity_at(resource, start)) if resource.has_limit else None
            rows.append((name, *story.days(start, finish), number(units), capacity))
    return rows


def tradeoff_rows(story: Story) -> list[Row]:
    curve = [option.timetable for option in story.plan.curve]
    rows: list[Row] = [(story.last_day_of(t), number(t.working_days), money(t.cost)) for t in curve]
    return [("finish", "makespan", "cost"), *rows]


def other_costs(timetable: Timetable) -> Fraction:
    return sum((slot.other_cost for slot in timetable.slots.values() if slot.other_cost), _NOTHING)


def cost_rows(timetable: Timetable) -> list[Row]:
    other = other_costs(timetable)
    return [
        ("item", "person", "days", "cost"),
        *(
            ("work", person, number(days), money(cost))
            for person, (_, days, cost, _) in shares(timetable).items()
            if days or cost
        ),
        *(("hiring", person, None, money(cost)) for person, cost in timetable.hire_costs.items() if cost),
        *([("materials and fixed costs", None, None, money(other))] if other else []),
        ("overhead", None, number(timetable.working_days), money(timetable.overhead)),
        ("total", None, None, money(timetable.cost)),
    ]
