import itertools
from datetime import date, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from dgpjax.planning.project.calendars import WEEKDAYS
from tests.planning.sheets import planner, problem_of, read, refusal, write_folder


def checked(path, **options):
    return planner(path, **options).plan().problem


PART_TIMER = "name,rate,days_off\nDev 1,100,Fri\n"


def test_the_deadline_day_may_be_worked_and_a_weekend_adds_nothing(tmp_path):
    write_folder(tmp_path)
    assert checked(tmp_path, deadline="2027-01-08").deadline == 5
    on_sunday = read(tmp_path, deadline="2027-01-10")
    assert checked(tmp_path, deadline="2027-01-10").deadline == 5
    assert "must end by 2027-01-08" in on_sunday.notices[0]
    assert checked(tmp_path, deadline="2027-01-10", workdays="Sun-Thu").deadline == 5
    assert checked(tmp_path, deadline="2027-01-10", workdays="Mon-Sat").deadline == 6


def test_bookings_are_cut_to_the_part_that_a_plan_can_meet(tmp_path):
    bookings = """person,from,to
Dev 1,2026-11-02,2026-11-06
Dev 1,2026-12-28,2027-01-05
Dev 1,2027-01-09,2027-01-10
Dev 1,2035-01-01,2035-12-31
"""
    project = read(write_folder(tmp_path, bookings=bookings))
    assert problem_of(tmp_path).bookings == (((0, 2),),)
    assert project.notices == ("Bookings that end before the start: Dev 1 to 2026-11-06.",)


def test_overhead_is_zero_unless_given(tmp_path):
    write_folder(tmp_path)
    assert [checked(tmp_path, overhead=text).overhead for text in (None, "300", "pool")] == [0, 300, 100]


def test_an_unbroken_task_goes_only_to_those_whose_week_holds_it(tmp_path):
    people = "name,rate,days_off\nDev 1,100,Wed\nDev 2,100,\n"
    tasks = problem_of(write_folder(tmp_path, "name,duration\nA,4\nB,5\n", people)).tasks
    assert [task.duration for task in tasks] == [4, {"Dev 2": 5}]  # Thursday to Tuesday is four days


def test_a_task_that_fits_nobody_is_explained(tmp_path):
    message = refusal(write_folder(tmp_path, "name,duration\nBuild,10\n", PART_TIMER))
    assert "row 2: nobody can do 'Build'" in message
    assert "Dev 1 needs 10 days but is off every Friday; set pausable to yes" in message
    assert problem_of(tmp_path, pausable=True).tasks[0].pausable


def test_skills_that_no_one_person_has_together(tmp_path):
    people = "name,rate,skills\nDev 1,1,ui\nDev 2,1,db\n"
    assert "Dev 1 lacks 'db'" in refusal(write_folder(tmp_path, 'name,duration,skills\nA,1,"ui, db"\n', people))


def test_days_off_are_booked_no_further_than_a_plan_can_reach(tmp_path):
    holidays = "person,from\n" + "".join(f"all,{year}-12-24\n" for year in range(2027, 2037))
    write_folder(tmp_path, "name,duration,pausable\nA,10,yes\n", PART_TIMER, holidays)
    assert problem_of(tmp_path).bookings == (((4, 5), (9, 10)),)


def day(offset):
    return date(2027, 1, 4) + timedelta(offset)


@st.composite
def awkward_sheets(draw):
    offsets = st.integers(-5, 70)
    people, tasks, bookings = ["name,rate,speed,days_off"], ["name,duration,after,not_before,pausable"], []
    for number in range(count := draw(st.integers(1, 2))):
        off = " ".join(draw(st.sets(st.sampled_from(WEEKDAYS[:5]), min_size=1 - number, max_size=2)))
        people.append(f"Dev {number},1,{draw(st.sampled_from([1, 1.5]))},{off}")
    for number in range(draw(st.integers(1, 4))):
        pausable = draw(st.booleans())
        link = draw(st.sampled_from(["", f"{number}FS+3", f"{number}SS+1"])) if number else ""
        release = draw(st.just("") | offsets.map(day))
        tasks.append(f"T,{draw(st.integers(1, 9 if pausable else 2))},{link},{release},{pausable}")
    for first in draw(st.lists(offsets, max_size=8)):
        who = draw(st.sampled_from(["all", *(f"Dev {number}" for number in range(count))]))
        bookings.append(f"{who},{day(first)},{day(first + draw(st.sampled_from([0, 0, 1, 20])))}")
    return "\n".join(tasks), "\n".join(people), "\n".join(["person,from,to", *bookings])


def worked_days(problem, order, people):
    """Each task as early as the problem's bookings allow, a day at a time."""
    taken = [{day for start, end in spans for day in range(start, end)} for spans in problem.bookings]
    worked = {}
    for task in order:
        person, links = people[task], problem.predecessors[task]
        ready = [(worked[k.task][0] if k.from_start else worked[k.task][-1] + 1) + k.lag for k in links]
        now, days = max([problem.tasks[task].release, *ready]), []
        while len(days) < problem.durations[task, person]:
            days = [*days, now] if now not in taken[person] else days if problem.tasks[task].pausable else []
            now += 1
        worked[task] = days
        taken[person].update(days)
    return worked


@settings(max_examples=150)
@given(sheets=awkward_sheets())
def test_no_order_or_allocation_lands_on_a_day_off_or_a_booking(tmp_path_factory, sheets):
    made = planner(write_folder(tmp_path_factory.mktemp("project"), *sheets))
    problem, axis = made.search_model.problem, made.search_model.axis
    assert problem.is_plain
    for order in itertools.permutations(range(len(problem.tasks))):
        if any(order.index(link.task) > order.index(task) for task in order for link in problem.predecessors[task]):
            continue
        for people in itertools.product(range(len(problem.resources)), repeat=len(order)):
            for task, days in worked_days(problem, order, people).items():
                person = made.project.resources[people[task]]
                dates = [axis.start_at(day).date() for day in days]
                away = [booking for booking in made.project.bookings if booking.person in (None, person.name)]
                assert not {day.weekday() for day in dates} & {5, 6, *person.days_off}
                assert not any(booking.first <= day <= booking.last for day in dates for booking in away)
