"""Random projects in each native format, planned by the search that ships. `RANDOM_PROJECTS=2000` tries more."""

import os
import random
from dataclasses import replace

import pytest

import dgpjax
from dgpjax.planning.audit import audit
from tests.planning.audit.all_plans import better_plan, merit
from tests.planning.audit.random_projects import FORMATS, random_flags, random_sketch

GENERATIONS = 4
SEEDS = range(int(os.environ.get("RANDOM_PROJECTS", 90)))
ONCE_MISSED = [seed for seed in (549, 1116, 1352, 2754) if seed not in SEEDS]


def planned(path, content, **flags):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return dgpjax.plan(path, generations=GENERATIONS, **flags)


def dated(sketch, timetable):
    slots = {timetable.project.row[task].name: slot for task, slot in timetable.slots.items()}
    spans = ((slots[f"T{number}"].start, slots[f"T{number}"].finish) for number in range(1, len(sketch.tasks) + 1))
    return replace(sketch, tasks=[replace(task, dates=span) for task, span in zip(sketch.tasks, spans, strict=True)])


def random_plan(folder, seed):
    """Of three projects one is saved without dates, one with its clashes, and one levelled."""
    chance, suffix = random.Random(seed), list(FORMATS)[seed % 3]
    tiny, write, path = seed % 2 == 0, FORMATS[suffix], folder / f"project.{suffix}"
    sketch = random_sketch(chance, tiny)
    if source := chance.choice([None, sketch.unlimited(), sketch]):
        sketch = dated(sketch, planned(path, write(source))._plan.planned)
    flags = random_flags(chance, folder, tiny)
    if source and min(task.dates[0] for task in sketch.tasks).date().isoformat() > flags.get("deadline", "9"):
        del flags["deadline"]  # one before the first day is refused
    return planned(path, write(sketch), **flags), tiny


def missed(project, timetable):
    """When each date that is missed is reached instead."""
    slots = timetable.slots
    return {
        (breach.kind, breach.task, breach.person): slots[breach.task].finish if breach.task else timetable.finish
        for breach in audit(project, timetable).breaches
    }


def assert_no_worse_than_written(plan):
    project, written = plan.project, plan.as_written
    if written is None or written.overloads or not audit(project, replace(written, project=project)).accepted:
        return
    before, after = missed(project, written), missed(project, plan.planned)
    if before == after:
        assert merit(plan.planned) <= merit(replace(written, project=project))
    else:
        assert any(key not in after or after[key] < moment for key, moment in before.items()), (before, after)


def places(timetable):
    rows = timetable.project.tasks
    slots = ((row.name, timetable.slots[row.id]) for row in rows if not row.level_of_effort)
    return {name: (slot.start.date(), slot.last_day, set(slot.people)) for name, slot in slots if slot.stretches}


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 6)) for seed in (*SEEDS, *ONCE_MISSED)]
)
def test_a_plan_passes_the_audit_and_none_is_better(tmp_path, seed):
    outcome, tiny = random_plan(tmp_path, seed)
    plan = outcome._plan
    found = audit(plan.project, plan.planned)
    assert found.accepted, found.breaches
    # Only the planner knows where a task that stays would be without levelling.
    is_delayed = any(miss.task and plan.project.row[miss.task].stays for miss in plan.misses)
    assert outcome.in_time == (not found.breaches and not is_delayed), (found.breaches, plan.misses)
    assert_no_worse_than_written(plan)
    for option in plan.curve:
        theirs = audit(replace(plan.project, deadline=None), option.timetable)
        assert theirs.accepted, theirs.breaches
        if not audit(plan.project, option.timetable).breaches:
            assert not found.breaches and merit(option.timetable) >= merit(plan.planned)
    if tiny and (plan.searched or plan.changes or not plan.as_written):  # a file with no clash keeps its own dates
        to_beat = merit(plan.planned) if not found.breaches else (10**9, plan.planned.finish)
        better = better_plan(plan.project, plan.planned, to_beat, plan.as_written)
        assert better is None, (merit(better), to_beat, places(better), places(plan.planned))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 3 != 1][:40])
def test_the_owners_file_comes_back_with_the_plan_in_it(tmp_path, seed):
    outcome, _ = random_plan(tmp_path, seed)
    outcome.write(tmp_path / "plan")
    again = dgpjax.plan(tmp_path / "plan" / f"plan.{list(FORMATS)[seed % 3]}", generations=GENERATIONS)
    assert places(again._plan.as_written) == places(outcome._plan.planned)
