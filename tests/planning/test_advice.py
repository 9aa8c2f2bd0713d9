from dgpjax.model.check import violations
from dgpjax.model.result import Run
from dgpjax.model.schedule import Placement
from dgpjax.planning.advice import advice_for
from dgpjax.planning.plan import Plan
from tests.planning.sheets import read, write_folder


def test_each_thing_that_holds_the_plan_up_is_named_with_its_remedy(tmp_path):
    tasks = "name,duration,not_before\nDesign,2,2027-01-05\nBuild,3,2027-01-05\n"
    write_folder(tmp_path, tasks, bookings="person,from,to,what\nDev 1,2027-01-08,2027-01-11,Leave\n")
    schedule = (Placement("1", "Dev 1", 1, 3), Placement("2", "Dev 1", 6, 9))
    run = Run("p", 0, "hybrid", "deadline_missed", 500, 9, schedule)
    project = read(tmp_path, deadline="2027-01-13")
    assert not violations(project.problem, schedule)
    advice = advice_for(Plan(project, run))
    assert advice.headline == "The deadline, Wed 13 Jan 2027, is missed by every plan found"
    assert advice.summary.startswith("The fastest plan found finishes on Thu 14 Jan 2027, 1 working day late.")
    assert advice.causes == [
        "In the fastest plan, this chain ends last: Design and then Build.",
        "Design may not start before Tue 5 Jan 2027.",
        "Build must wait for Dev 1 to finish other tasks, as nobody else is able.",
        "Build waits while Dev 1 is booked from Fri 8 Jan 2027 to Mon 11 Jan 2027 (Leave).",
        "Build must wait for a long enough gap.",
    ]
    assert {"Free Dev 1 from Fri 8 Jan 2027 to Mon 11 Jan 2027.", "Make Build pausable."} < set(advice.remedies)
    assert advice_for(Plan(read(tmp_path, deadline="2027-01-14"), run)) is None


def test_an_impossible_deadline_names_the_overloaded_person_and_the_chain(tmp_path):
    project = read(write_folder(tmp_path, "name,duration,after\nDesign,2,\nBuild,3,1\n"), deadline="2027-01-06")
    schedule = (Placement("1", "Dev 1", 0, 2), Placement("2", "Dev 1", 2, 5))
    advice = advice_for(Plan(project, Run("p", 0, "hybrid", "infeasible", 500, 5, schedule)))
    assert advice.headline.endswith("cannot be met")
    assert advice.summary.endswith("No plan can finish sooner.")
    assert advice.causes == [
        "Only Dev 1 can do Design and Build: that is at least 5 working days, against 3 free before the deadline.",
        "Even with no other task in its way, this chain lasts until Fri 8 Jan 2027: Design and then Build.",
    ]
