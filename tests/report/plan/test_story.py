from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import pytest

from dgpjax.planning.outcome.plan import Change, Reason
from dgpjax.planning.project.rows import Dependency
from dgpjax.planning.wording import Wording
from dgpjax.report.plan.changes import explained, tally
from dgpjax.report.plan.planned import Planned
from tests.report.plan.cases import FORMULA, MARKUP, in_hours, overloaded, planned, read, with_a_choice


def story_lines(plan):
    return str(Planned(plan)).split("\n")


def test_an_overload_and_its_cure_in_a_few_lines(tmp_path):
    assert story_lines(overloaded(tmp_path)) == [
        "Written   Mon 4 Jan 2027 to Mon 11 Jan 2027, for $3,100",
        "          Worked out afresh, every date matches the file's.",
        "Overloads Fitter is overloaded.",
        "          Fitter: 200% from Wed 6 Jan 2027 to Thu 7 Jan 2027",
        "",
        "Cost      $3,100 (as written)",
        "Finish    Wed 13 Jan 2027, after 8 working days (2 working days later than written)",
        "People    2 of 2",
        "Changed   3 of 5 tasks: 1 waits for someone's other work and 2 follow their links",
        f"          {MARKUP}: Waits for Fitter to finish {FORMULA}.",
        f"          Dry: Follows {MARKUP}, which moved.",
        "          Done: Follows Dry, which moved.",
    ]


EVENING, MORNING = datetime(2027, 1, 7, 23, 59, 59), datetime(2027, 1, 8, 8)
REASONS = {
    Reason("link", "1", link=Dependency("1", "SS")): "Starts with Survey; as written it came too early for this link.",
    Reason(
        "booking", None, "Fitter", None, EVENING, "Leave"
    ): "Waits for Fitter, who is away until Thu 7 Jan 2027 (Leave).",
    Reason(
        "booking", "1", "Fitter", None, EVENING
    ): "Waits for Fitter to finish Survey, and then to be back after Thu 7 Jan 2027.",
    Reason("gap", person="Fitter"): "Waits until Fitter is free for long enough.",
    Reason("constraint", moment=MORNING, what="SNET"): "Must start no earlier than Fri 8 Jan 2027.",
    Reason("date", moment=MORNING): "May not start before its written date, Fri 8 Jan 2027.",
    Reason("start", moment=MORNING): "Starts with the project, on Fri 8 Jan 2027.",
    Reason("today", moment=MORNING): "Is still to do, so goes on or after today, Fri 8 Jan 2027.",
    Reason("recorded"): "Has begun: what is done stays, and the rest is planned anew.",
}


def test_every_kind_of_reason_has_its_sentence(tmp_path):
    plan = replace(overloaded(tmp_path), changes=tuple(Change("3", True, False, reason) for reason in REASONS))
    found = explained(Wording(plan))
    assert [change.text for change in found] == list(REASONS.values())
    assert (
        tally(Wording(plan), found[1:4], "task")
        == "2 tasks wait for someone who is away and 1 waits for a long enough gap"
    )


def test_a_task_that_changes_hands_says_between_whom_and_what_it_saves(tmp_path):
    plan = overloaded(tmp_path)
    slot = plan.planned.slots["4"]
    slots = {
        **plan.planned.slots,
        "4": slot._replace(team=(slot.team[0]._replace(person="Painter", cost=Fraction(400)),)),
    }
    plan = replace(
        plan, planned=replace(plan.planned, slots=slots), changes=(Change("4", False, True, Reason("date")),)
    )
    assert story_lines(plan)[-2:] == [
        "Changed   1 of 5 tasks: 1 changes hands",
        f"          {FORMULA}: Goes from Fitter to Painter, for $400 less.",
    ]


def test_with_no_costs_there_is_no_word_of_money(tmp_path):
    text = "\n".join(story_lines(overloaded(tmp_path, rates=False))).lower()
    assert "finish    wed 13 jan 2027" in text
    assert not any(word in text for word in ("cost", "cheap", "$", ", for "))


def test_a_file_that_we_work_out_differently_names_the_first_task_that_differs(tmp_path):
    tasks = "name,duration,start,finish\nWire,2d,2027-01-04,2027-01-05\nPaint,1d,2027-01-06,2027-01-06\n"
    project = read(tmp_path, tasks, start=None)
    rows = (project.rows[0], replace(project.rows[1], duration=3 * project.day))
    lines = story_lines(planned(replace(project, rows=rows, as_saved=None, stored_cost=Fraction(50))))
    assert lines[1].strip() == (
        "The file stores a finish on Wed 6 Jan 2027. One task differs from its stored dates: Paint, stored as "
        "Wed 6 Jan 2027 and worked out as Wed 6 Jan 2027 to Fri 8 Jan 2027. The file stores a cost of 50."
    )


def test_hours_are_given_within_a_day(tmp_path):
    assert "Finish    Tue 5 Jan 2027 12:00, after 1.5 working days (as written)" in story_lines(in_hours(tmp_path))


@pytest.mark.parametrize(
    ("least", "claim"), [(1640, "no plan in time can be cheaper"), (1476, "gap 10.0%: no plan in time is under $1,476")]
)
def test_no_bound_is_claimed_for_a_project_that_was_changed_in_reading(tmp_path, least, claim):
    plan = replace(with_a_choice(tmp_path), least_cost=Fraction(least))
    assert story_lines(plan)[0] == f"Cost      $1,640 ({claim})"
    altered = replace(plan, project=replace(plan.project, alterations=("A link was left out.",)))
    assert story_lines(altered)[0] == "Cost      $1,640"


def test_a_name_cannot_steer_the_terminal(tmp_path):
    plan = overloaded(tmp_path)
    rows = tuple(replace(row, name="\x1b[2J\nx") for row in plan.project.rows)
    lines = story_lines(replace(plan, project=replace(plan.project, rows=rows)))
    assert all(line.isprintable() for line in lines)
    assert r"\x1b[2J\nx (3): Waits for Fitter" in "".join(lines)
