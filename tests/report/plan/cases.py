"""Two plans of one small project, worked out by hand. Day 0 is Monday 4 January 2027, and the 12th is a holiday."""

from dgpjax.model.check import violations
from dgpjax.model.result import Run
from dgpjax.model.schedule import Placement, cost, makespan
from dgpjax.planning.advice import advice_for
from dgpjax.planning.plan import Plan
from dgpjax.report.plan.write import write_plan
from tests.planning.sheets import read, write_folder

MARKUP = "</script><b>x"
FORMULA = "=1+1"
PERSON = "<img src=x> & $data"
TASKS = f"""id,name,duration,predecessors,pausable,outline level
1,Kick-off,0,,,1
2,Build,,1,,1
3,{MARKUP},6,,yes,2
4,{FORMULA},2,3SS+1,,2
5,Review,1,2FS+1,,1
6,Done,0,5,,1
"""
PEOPLE = f"name,rate,hire_cost,days_off\nDev 1,$100,,Fri\n{PERSON},$300,50,\n"
BOOKINGS = f"person,from,to,what\nall,2027-01-12,,Holiday\n{PERSON},2027-01-04,2027-01-04,{MARKUP}\n"
FAST = (
    Placement("1", None, 0, 0),
    Placement("3", "Dev 1", 0, 7, ((0, 4), (5, 7))),
    Placement("4", PERSON, 1, 3),
    Placement("5", PERSON, 8, 9),
    Placement("6", None, 9, 9),
)
CHEAP = (*FAST[:2], Placement("4", "Dev 1", 9, 11), Placement("5", "Dev 1", 12, 13), Placement("6", None, 13, 13))


def written(folder, deadline="2027-01-18"):
    project = read(write_folder(folder / "in", TASKS, PEOPLE, BOOKINGS), deadline=deadline, overhead="10")
    problem, curve = project.problem, []
    for schedule in (FAST, CHEAP):
        assert not violations(problem, schedule)
        status = "feasible" if makespan(schedule) <= problem.deadline else "deadline_missed"
        run = Run("in", 0, "hybrid", status, cost(problem, schedule), makespan(schedule), schedule, lower_bound=1476)
        curve.append(Plan(project, run))
    write_plan(folder / "out", curve[0], curve, advice_for(curve[0]))
    return folder / "out"
