import pytest

from dgpjax.model.check import violations
from dgpjax.model.result import Run
from dgpjax.model.schedule import Placement, makespan
from dgpjax.planning.plan import Plan
from tests.planning.sheets import read, write_folder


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
    tasks = f"name,duration,after,not_before\nBuild,5,,\nGate,0,{milestone}\n" + "Ship,1,2,\n" * is_followed
    project = read(write_folder(tmp_path, tasks))
    ship = Placement("3", "Dev 1", max(5, moment), max(5, moment) + 1)
    schedule = (Placement("1", "Dev 1", 0, 5), Placement("2", None, moment, moment), *[ship] * is_followed)
    assert not violations(project.problem, schedule)
    assert violations(project.problem, (schedule[0], Placement("2", None, moment - 1, moment - 1), *schedule[2:]))
    plan = Plan(project, Run("p", 0, "hybrid", "feasible", 0, makespan(schedule), schedule))
    assert plan.stretches[1].start.day == day <= plan.finish.day
