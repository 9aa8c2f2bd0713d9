"""Small projects whose plans are worked out by hand, so that no search runs. Day 0 is Monday 4 January 2027."""

from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction

from dgpjax.model.check import violations
from dgpjax.model.result import Result, Run
from dgpjax.model.schedule import Placement, cost, makespan, shortfall
from dgpjax.planning.budget import Budget
from dgpjax.planning.options import Options
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import read_project
from dgpjax.planning.risk.outcome import MilestoneDates, Outlook, Risk, Safety, Swing
from dgpjax.planning.staffing.outcome import Float, Gain, Staffing, StaffingOption

MARKUP = "</script><b>x"
FORMULA = "=1+1"
PERSON = "<img src=x> & $data"


def read(folder, tasks, people=None, bookings=None, **options):
    (folder := folder / "in").mkdir(exist_ok=True)
    for name, text in {"tasks": tasks, "people": people, "bookings": bookings}.items():
        (folder / f"{name}.csv").unlink(missing_ok=True)
        if text is not None:
            (folder / f"{name}.csv").write_text(text, "utf-8")
    return read_project(folder, Options(**{"start": "2027-01-04", **options}))


def planned(project, *schedules, lower_bound=None):
    """As if a search had found these, the best first. With none, the project must need no search."""
    planner = Planner(project)
    if not schedules:
        plan = planner.plan()
        assert not plan.searched
        return plan
    problem, runs = planner.search_model.problem, []
    for schedule in schedules:
        modes = {task.id: 0 if task.modes else None for task in problem.tasks}
        schedule = tuple(row._replace(mode=modes[row.task] if row.mode is None else row.mode) for row in schedule)
        assert not violations(problem, schedule)
        short = shortfall(problem, schedule)
        figures = cost(problem, schedule), makespan(schedule), schedule
        status = "deadline_missed" if short else "feasible"
        runs.append(Run(problem.name, 0, "hybrid", status, *figures, lower_bound=lower_bound, shortfall=short))
    return planner.plan_from(Result((problem,), (runs[0],), {"method": "hybrid"}, 0.0, "cpu"), runs)


def choice_project(folder, deadline="2027-01-18"):
    """No dates, and two people to choose from. The 12th is a holiday."""
    tasks = f"""id,name,duration,predecessors,pausable,outline level,people
1,Kick-off,0,,,1,
2,Build,,1,,1,
3,{MARKUP},6,,yes,2,
4,{FORMULA},2,3SS+1,,2,
5,Review,1,2FS+1,,1,
6,Done,0,5,,1,
"""
    people = f"name,rate,hire_cost,days_off\nDev 1,$100,,Fri\n{PERSON},$300,50,\n"
    bookings = f"person,from,to,what\nall,2027-01-12,,Holiday\n{PERSON},2027-01-04,2027-01-04,{MARKUP}\n"
    return read(folder, tasks, people, bookings, deadline=deadline, overhead="10")


FAST = (
    Placement("1", None, 0, 0),
    Placement("3", "Dev 1", 0, 7, ((0, 4), (5, 7))),
    Placement("4", PERSON, 1, 3),
    Placement("5", PERSON, 8, 9),
    Placement("6", None, 9, 9),
)
CHEAP = (*FAST[:2], Placement("4", "Dev 1", 9, 11), Placement("5", "Dev 1", 12, 13), Placement("6", None, 13, 13))


def with_a_choice(folder, deadline="2027-01-18"):
    return planned(choice_project(folder, deadline), FAST, CHEAP, lower_bound=1476)


def overloaded(folder, rates=True, **options):
    """As written, the fitter does 3 and 4 at once. As planned, 3 waits for 4, and the rest follows."""
    tasks = f"""id,name,outline level,duration,start,finish,predecessors,team,% complete
1,Survey,1,2d,2027-01-04,2027-01-05,,Fitter,100%
2,Build,1,,,,,,
3,{MARKUP},2,3d,2027-01-06,2027-01-08,1,"Fitter, Painter[50%]",
4,{FORMULA},2,2d,2027-01-06,2027-01-07,1,Fitter,
5,Dry,1,1d,2027-01-11,2027-01-11,"3,4",,
6,Done,1,0d,2027-01-11,2027-01-11,5,,
"""
    people = "name,rate\nFitter,$400\nPainter,$200\n" if rates else None
    schedule = (
        Placement("3", None, 2, 5),
        Placement("4", "Fitter", 0, 2),
        Placement("5", None, 5, 6),
        Placement("6", None, 6, 6),
    )
    return planned(read(folder, tasks, people, start=None, **options), schedule)


def in_hours(folder):
    tasks = """id,name,duration,predecessors,team,% complete,start
1,Drain,3h,,Fitter,100%,2027-01-04
2,Swap the pump,7h,1,Fitter,50%,
3,Test,90 min,2FF+2h,Tester[50%],,
"""
    return planned(read(folder, tasks, "name,rate\nFitter,$50/hr\nTester,$40/hr\n"))


def with_resources(plan, **changes):
    """The same plan, with some of its resources described otherwise."""
    resources = tuple(replace(one, **changes.get(one.name, {})) for one in plan.project.resources)
    return replace(plan, project=replace(plan.project, resources=resources))


def crews(folder):
    """Nobody has set a limit for the masons, of whom ten are at work from Wednesday to Friday."""
    tasks = "name,duration,start,team\nWall,5d,2027-01-04,Masons[600%]\nArch,5d,2027-01-06,Masons[400%]\n"
    project = read(folder, tasks, "name,rate,max_units\nMasons,0,10\n", start=None)
    return with_resources(planned(project), Masons={"has_limit": False, "capacity": Fraction(1)})


def with_hires(folder):
    """A second fitter lets the overloaded plan keep its dates."""
    plan = overloaded(folder)
    hired = replace(plan.as_written, overloads=(), hires={"Fitter": 1})
    curve = tuple(StaffingOption(one.hires, one.last_day, one.cost) for one in (plan.planned, hired))
    plan = replace(plan, planned=hired, curve=(plan.curve[0]._replace(timetable=hired),), changes=(), chain=())
    return replace(plan, staffing=Staffing(hired.last_day, curve))


def with_risk(folder, is_safe=True):
    """The overloaded plan, with made-up float and futures whose percentiles lie on a line."""
    plan = overloaded(folder)
    finish = tuple(date(2027, 1, 13) + timedelta(level // 10) for level in range(101))
    days, cost = (
        Outlook(low + 50 * step, tuple(low + level * step for level in range(101)))
        for low, step in ((8, 0.1), (3000, 10))
    )
    safety = None if is_safe else Safety(0.8, False, True, finish[0], 3100, 3500, 0.09, "No plan is that safe.")
    milestones = (MilestoneDates("6", finish[50], finish[80], finish[90]),)
    tornado = (Swing("3", -0.3, 1.2), Swing("4", -0.2, 0.8))
    risk = Risk(
        1000, 0.09, finish[0], finish, days, cost, milestones, {"3": 1.0, "4": 0.75}, tornado, ("A guess.",), safety
    )
    staffing = Staffing(gains=(Gain("Fitter", date(2027, 1, 11), Fraction(2)),))
    return replace(plan, risk=risk, staffing=staffing, floats={"4": Float(timedelta(hours=12), timedelta(hours=8))})


def portfolio(folder):
    """The fitter does the short project first."""
    tasks = "project,name,duration,team\nshop,Wire,4,Fitter\ncafe,Plumb,2,Fitter\n"
    return Planner(read(folder, tasks)).plan(Budget(generations=0))
