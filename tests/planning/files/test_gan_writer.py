import re
from dataclasses import replace
from datetime import date, timedelta
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgpjax.model.errors import InputError
from dgpjax.planning.planner import Planner
from tests.planning.files.ganttproject import moved_on_opening
from tests.planning.files.samples import changed, days, read
from tests.planning.plans import handed_over, levelled

NO_VACATION = ('<vacation start="2027-01-13" end="2027-01-14" resourceid="1"/>', "")
NO_CLASH = ('task-id="3" resource-id="0"', 'task-id="5" resource-id="0"')


def round_trip(folder, content, **options):
    """GanttProject must keep the dates, and planning the file again must change nothing."""
    plan = levelled(read(folder / "in.gan", content, **options))
    back = plan.project.exporter.content(plan)
    assert moved_on_opening(back) == []
    again = levelled(read(folder / "plan.gan", back))
    for task in plan.project.tasks:
        old, new = plan.planned.slots[task.id], again.planned.slots[task.id]
        assert not again.project.work_time.between(old.start, new.start)
        assert not again.project.work_time.between(old.finish, new.finish)
        assert (again.project.row[task.id].duration, new.people) == (task.duration, old.people)
    assert (again.changes, again.difference, again.as_written.overloads) == ((), None, ())
    assert again.project.exporter.content(again) == back
    return plan, back.decode()


def canonical(text):
    return ElementTree.canonicalize(text, with_comments=True)


def test_the_reference_sees_tasks_that_would_move():
    assert moved_on_opening(changed("sample.gan")) == []
    assert moved_on_opening(changed("sample.gan", ("2027-01-08", "2027-01-11"))) == ["3"]


def test_a_sound_file_comes_back_as_it_was(tmp_path):
    content = changed("sample.gan", NO_VACATION, NO_CLASH)
    assert canonical(round_trip(tmp_path, content)[1]) == canonical(content)


def test_only_the_task_that_waits_is_changed(tmp_path):
    _, back = round_trip(tmp_path, changed("sample.gan", NO_VACATION))
    moves = ("2027-01-08", "2027-01-13"), ('difference="1" hardness="Strong"', 'difference="1" hardness="Rubber"')
    assert canonical(back) == canonical(changed("sample.gan", NO_VACATION, *moves))
    assert "<![CDATA[Mind the <gas> & water]]>" in back
    assert moved_on_opening(back, earliest_begins=False) == []


def test_a_pause_lengthens_the_task_and_is_kept_in_a_column(tmp_path):
    plan, back = round_trip(tmp_path, changed("sample.gan", NO_CLASH))
    assert days(plan.planned)["4"] == "12-15"
    assert 'name="Façade" meeting="false" start="2027-01-12" duration="4"' in back
    assert '<customproperty taskproperty-id="tpc1" value="1 day after day 1"/>' in back
    for complete in (40, 70, 100):
        round_trip(tmp_path, back.replace('complete="0" thirdDate', f'complete="{complete}" thirdDate'))
    with pytest.raises(InputError, match="correct or clear the column"):
        read(tmp_path / "in.gan", back.replace("after day 1", "after day 3"))


def test_today_splits_started_work(tmp_path):
    content = changed("sample.gan", NO_CLASH, ('duration="4" complete="0"', 'duration="4" complete="50"'))
    plan, back = round_trip(tmp_path, content, today="2027-01-18")
    assert days(plan.planned)["2"] == "07-19"
    assert "5 days after day 2" in back


def test_done_work_stays_where_its_predecessor_moves(tmp_path):
    done = ('"2027-01-08" duration="2" complete="0"', '"2027-01-08" duration="2" complete="100"')
    plan, back = round_trip(tmp_path, changed("sample.gan", done), today="2027-01-18")
    assert (days(plan.planned)["2"], days(plan.planned)["3"]) == ("18-21", "08-11")
    assert '<depend id="3" type="1" difference="-6"' in back


def test_added_holidays_and_opened_days_go_into_the_calendar(tmp_path):
    bookings = tmp_path / "bookings.csv"
    bookings.write_text("person,from,to,what,working\nall,2027-01-08,,Fair <1>,\nElectrician,2027-01-09,,,yes\n")
    _, back = round_trip(tmp_path, changed("sample.gan"), bookings=bookings)
    assert '<date year="2027" month="1" date="8" type="HOLIDAY">Fair &lt;1&gt;</date>' in back
    assert '<date year="2027" month="1" date="9" type="WORKING_DAY"/>' in back


def test_a_task_that_changes_hands_goes_to_a_new_resource(tmp_path):
    people = tmp_path / "people.csv"
    people.write_text("name,rate,group\nMate & Co,100,Trades\n")
    plan = handed_over(read(tmp_path / "in.gan", changed("sample.gan"), people=people, reassign=True))
    back = plan.project.exporter.content(plan)
    again = Planner(read(tmp_path / "plan.gan", back)).as_written
    assert [again.slots[task].people for task in "023"] == [("Electrician",), ("Mate & Co",), ("Mate & Co",)]
    assert (again.cost, days(again)["3"]) == (plan.planned.cost, days(plan.planned)["3"])
    assert b'task-id="2" resource-id="2" function="Default:0" responsible="true" load="100.0"' in back


@st.composite
def files(draw):
    """Two phases and a loose task, with links of every kind, progress and vacations."""

    def day():
        return date(2027, 1, 4) + timedelta(draw(st.integers(0, 20)))

    def links(successors):
        kinds = st.tuples(st.sampled_from("1234"), st.integers(-2, 3), st.sampled_from(("Strong", "Rubber")))
        chosen = draw(st.dictionaries(st.sampled_from(successors), kinds, max_size=2)) if successors else {}
        return "".join(
            f'<depend id="{k}" type="{t}" difference="{d}" hardness="{h}"/>' for k, (t, d, h) in chosen.items()
        )

    def task(key):
        length, complete = draw(st.integers(0, 5)), draw(st.sampled_from((0, 0, 0, 0, 50, 100)))
        earliest = f'thirdDate="{day()}" thirdDate-constraint="{draw(st.sampled_from("001"))}"'
        return (
            f'<task id="{key}" meeting="{str(not length).lower()}" start="{day()}" duration="{length}" '
            f'complete="{complete}" {earliest}>{links([*range(key + 1, 7), *[11] * (key < 3)])}</task>'
        )

    def phase(key, tasks, successors):
        return f'<task id="{key}" start="{day()}" duration="1">{links(successors)}{"".join(map(task, tasks))}</task>'

    tasks = phase(10, (0, 1, 2), [11, 3, 6]) + phase(11, (3, 4, 5), [6]) + task(6)
    pairs = draw(st.sets(st.tuples(st.integers(0, 6), st.integers(0, 1))))
    team = "".join(f'<allocation task-id="{t}" resource-id="{r}" load="100"/>' for t, r in sorted(pairs))
    text = re.sub(r'(?s)<task id="0".*</tasks>', tasks + "</tasks>", changed("sample.gan"))
    return re.sub(r"(?s)<allocation .*</allocations>", team + "</allocations>", text)


@pytest.mark.slow
@given(content=files(), today=st.sampled_from((None, "2027-01-19")))
def test_any_plan_goes_back_and_stays(tmp_path_factory, content, today):
    round_trip(tmp_path_factory.mktemp("gan"), content, today=today)


@pytest.mark.slow
def test_real_files_go_back_and_stay(shared, tmp_path):
    paths = sorted((shared / "projects" / "gan").glob("*.gan"))
    assert paths
    for path in paths:
        round_trip(tmp_path, path.read_bytes())


def test_hires_go_into_a_column_and_are_read_back(tmp_path):
    plan = levelled(read(tmp_path / "cafe.gan", changed("sample.gan")))
    first, *others = (person.name for person in plan.project.people)
    for hires in (2, 1):
        plan = replace(plan, planned=replace(plan.planned, hires={first: hires}))
        plan = levelled(read(tmp_path / "plan.gan", content := plan.project.exporter.content(plan)))
    assert {person.name: person.capacity for person in plan.project.people} == {first: 4} | dict.fromkeys(others, 1)
    assert content.count(b"Max units (dgpjax)") == 1
