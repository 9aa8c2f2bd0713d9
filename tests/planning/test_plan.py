import json
from datetime import date

import pytest

from tests.planning.plans import solved
from tests.planning.sheets import planner, read, refusal, write_folder


@pytest.mark.parametrize(
    ("milestone", "is_followed", "moment", "day"),
    [
        (",", True, 0, 4),
        ("1,", True, 5, 8),
        ("1SS+2,", True, 2, 6),
        ("1FS+1,", True, 6, 11),
        ("1,2027-01-11", True, 5, 11),
        ("1,2027-01-16", False, 11, 18),
    ],
)
def test_the_date_of_a_milestone(tmp_path, milestone, is_followed, moment, day):
    """Build takes Monday the 4th to Friday the 8th."""
    tasks = (
        f"name,duration,after,not_before,people\nBuild,5,,,\nGate,0,{milestone},\n" + "Ship,1,2,,nobody\n" * is_followed
    )
    plan = planner(write_folder(tmp_path, tasks)).plan()
    assert plan.run.schedule[1].start == moment
    assert plan.planned.slots["2"].last_day.day == day <= plan.planned.last_day.day


def test_a_problem_file_needs_no_dates_but_may_have_them(tmp_path):
    path = tmp_path / "small.json"
    path.write_text(json.dumps({"resources": [{"id": "R", "rate": 2}], "tasks": [{"id": "a", "duration": 3}]}))
    plain = read(path, start=None, deadline="9")
    assert (plain.dated, plain.problem.deadline, plain.problem.overhead, plain.overhead) == (False, 9, None, 2)
    dated = read(path, deadline="2027-01-11", overhead="5")
    assert (dated.problem.deadline, dated.problem.overhead, dated.deadline) == (6, 5, date(2027, 1, 11))
    assert "together with --start" in refusal(path, start=None, deadline="2027-01-11")
    assert "--reassign: it does not apply" in refusal(path, reassign=True)


@pytest.mark.parametrize("scale", [1, 1_000_000])
def test_a_problem_with_modes_keeps_its_numbers_and_its_cost(tmp_path, scale):
    modes = [{"duration": 4 * scale, "uses": {"R": 1.5}}, {"duration": scale, "cost": 90, "spends": {"steel": 3}}]
    tasks = [
        {"id": "wall", "modes": modes, "release": scale},
        {"id": "cure", "modes": [{"duration": 2 * scale}], "after": [{"task": "wall", "type": "FF", "lag": scale}]},
    ]
    resources = [{"id": "R", "rate": 2, "hire_cost": 5, "capacity": 2, "busy": [[0, 2 * scale, 1]]}]
    content = {"version": 2, "overhead": 1, "budgets": {"steel": 2}, "resources": resources, "tasks": tasks}
    (tmp_path / "wall.json").write_text(json.dumps(content))
    plan = solved(read(tmp_path / "wall.json", start=None))
    times = [(plan.axis.floor(slot.start), plan.axis.floor(slot.finish)) for slot in plan.planned.slots.values()]
    assert times == [(2 * scale, 6 * scale), (5 * scale, 7 * scale)]
    assert plan.planned.cost == plan.run.cost == (12 + 7) * scale + 5


def test_a_problem_with_extra_units_and_a_penalty_has_one_price(tmp_path):
    tasks = [{"id": name, "duration": 2, "penalty": {"after": 1, "rate": 10}} for name in "ab"]
    resources = [{"id": "R", "rate": 1, "hire_cost": 3, "extra": {"cost": 5, "most": 1}}]
    content = {"version": 3, "overhead": 0, "resources": resources, "tasks": tasks}
    (tmp_path / "two.json").write_text(json.dumps(content))
    plan = solved(read(tmp_path / "two.json", start=None))
    assert (plan.planned.hires, plan.planned.cost, plan.run.cost) == ({"R": 1}, 4 + 3 + 5 + 20, 32)
