"""Projects that mix every feature, checked on the real calendars by plain rules."""

import os
import random
from collections import Counter
from datetime import timedelta

import pytest

from dgpjax.model.check import violations
from dgpjax.planning.planner import Planner
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.passes import written_layout
from dgpjax.planning.scheduling.timetables import Timetables
from tests.planning.files import ms_project as ms
from tests.planning.files.samples import handed_over

QUARTER = timedelta(minutes=15)
SEEDS = range(int(os.environ.get("RANDOM_PROJECTS", 40)))


def random_file(chance):
    pick, rarely = chance.choice, lambda: chance.random() < 0.15
    calendars = [
        ms.calendar(2, ms.exceptions(6, pick([6, 12]))),
        ms.calendar(3, ms.weekdays(Wed=[], Sat=[(9, 14)])),
        ms.calendar(4, ms.weekdays(**{day: [(14, 22)] for day in ("Mon", "Tue", "Wed", "Thu", "Fri")})),
    ]
    people = [
        ms.person(n, MaxUnits=pick([1, 1, 2]), StandardRate=pick([0, 10, 25]), CalendarUID=pick([None, None, 2, 3, 4]))
        for n in (1, 2, 3)
    ]
    tasks, assignments = [], []
    for uid in range(1, chance.randint(3, 8)):
        length, fields = pick([0, 2.5, 4, 8, 8, 16, 24]), {}
        links = [
            ms.link(before, pick([ms.FS] * 3 + [ms.SS, ms.FF, ms.SF]), *pick([(), (), (8,), (-4,), (48, 8), (50, 19)]))
            for before in chance.sample(range(1, uid), min(uid - 1, pick([0, 1, 1, 2])))
        ]
        if rarely():
            fields |= {
                "ConstraintType": chance.randint(2, 7),
                "ConstraintDate": ms.at(chance.randint(4, 20), pick([8, 17])),
            }
        if rarely():
            fields |= pick([{"DurationFormat": 8}, {"CalendarUID": 3}, {"LevelingDelay": 14400}])
        if rarely() and length >= 4:
            fields |= {"ActualStart": ms.at(pick([4, 5])), "PercentComplete": pick([25, 50, 100])}
        tasks.append(ms.task(uid, length, *links, **fields))
        for who in chance.sample((1, 2, 3), pick([0, 1, 1, 1, 2])):
            units = pick([1, 1, 0.5])
            assignments.append(ms.assign(uid, who, Units=units, Work=ms.hours(length * units * pick([1, 1, 1, 0.4]))))
    return ms.document(tasks, people, assignments, calendars, [ms.exceptions(15, 15)])


def random_flags(chance, folder):
    (folder / "leave.csv").write_text("person,from,to\nP1,2027-01-07,2027-01-11\nall,2027-01-19,\n")
    (folder / "people.csv").write_text("name,rate,days_off,speed\nP2,100,Mon,1\nExtra,20,,1\n")
    flags = {"bookings": folder / "leave.csv", "people": folder / "people.csv", "reassign": True, "pausable": True}
    flags |= {"today": "2027-01-08", "ignore_dates": True, "start": "2027-01-06", "overhead": "30"}
    return {name: value for name, value in flags.items() if chance.random() < 0.25}


def faults_of(plan):
    project, slots, load = plan.project, plan.planned.slots, Counter()
    for row in project.tasks:
        slot = slots[row.id]
        for link in () if row.progress else row.links:
            point = slots[link.task].start if link.type[0] == "S" else slots[link.task].finish
            lag = link.lag + project.row[link.task].duration * float(link.share)
            if link.type[1] == "S" and not row.calendar:
                gap = slot.start - point if link.elapsed else project.work_time.between(point, slot.start)
                if gap < lag - timedelta(minutes=1):
                    yield f"{row.id} breaks {link}"
        for part in slot.team:
            calendar = project.calendar_of(part.person)
            for stretch in (stretch for stretch in part.stretches if not stretch.done):
                if project.not_before and stretch.start < project.not_before:
                    yield f"{row.id} is too early"
                moments = (stretch.start + QUARTER * n for n in range((stretch.finish - stretch.start) // QUARTER))
                worked = [m for m in moments if is_open(calendar, m) and (not row.calendar or is_open(row.calendar, m))]
                if abs(len(worked) * QUARTER - stretch.work) > QUARTER * (2 + len(worked) // 8):
                    yield f"{part.person} has {len(worked) * QUARTER} for {stretch}"
                load.update({(part.person, m): part.units for m in worked if m.minute % 15 == 0})
    yield from (f"{key} is overloaded" for key, units in load.items() if units > project.resource[key[0]].capacity)


def is_open(calendar, moment):
    return any(a <= moment.hour * 60 + moment.minute < b for a, b in calendar.hours_on(moment.date()))


def dates_of(timetable):
    return {task: (slot.start, slot.finish, slot.people) for task, slot in timetable.slots.items()}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_keeps_the_rules_and_its_own_file_gives_it_back(tmp_path, seed):
    chance = random.Random(seed)
    text = random_file(chance)
    if seed % 4:
        text = with_dates(tmp_path, text)
    project = ms.project_of(tmp_path, text, **random_flags(chance, tmp_path))
    for plan in (ms.solved(project, seconds=1), handed_over(project)):
        assert not violations(plan.problem, plan.run.schedule)
        assert not list(faults_of(plan))
        assert not plan.planned.overloads
        again = Planner(ms.project_of(tmp_path, project.exporter.content(plan)))
        assert not again.needs_search
        assert dates_of(again.plan().planned) == dates_of(plan.planned)


def with_dates(folder, text):
    """As its program would store them, clashes and all."""
    project = ms.project_of(folder, text)
    network = Network(project, Outline(project.rows), as_written=True)
    for task, slot in Timetables(network, project).of(written_layout(network)).slots.items():
        dates = f"<Start>{slot.start.isoformat()}</Start><Finish>{slot.finish.isoformat()}</Finish>"
        text = text.replace(f"<Name>T{task}</Name>", f"<Name>T{task}</Name>{dates}")
    return text
