"""Plan ten random projects of 100 tasks that share 40 people in crews of 3: together, and one after another.

python scripts/benchmarks/portfolio.py --time-limit 20

One after another, each project gets a tenth of the time limit and is booked out of the people's time for the rest.
The score is the sum of the projects' delays beyond their finishes with no levelling. Run it once to fill the cache.
"""

import argparse
import random
import tempfile
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from dgpjax.planning.audit import audit
from dgpjax.planning.budget import Budget
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.outcome.timetable import Timetable, ratio
from dgpjax.planning.pipeline import Request
from dgpjax.planning.planner import plan_project
from dgpjax.planning.portfolio.people import commitments
from dgpjax.planning.project.project import Booking
from dgpjax.planning.reading import read_project

TRADES = ("Welder", "Fitter", "Electrician", "Painter")


def write_inputs(folder: Path, projects: int, tasks: int, people: int, seed: int) -> tuple[list[Path], Options]:
    draw = random.Random(seed)
    rows = (f"{TRADES[n % len(TRADES)]} {n // len(TRADES) + 1},400,{TRADES[n % len(TRADES)]}\n" for n in range(people))
    (folder / "people.csv").write_text("name,rate,group\n" + "".join(rows))
    paths = [folder / f"project{number + 1}.csv" for number in range(projects)]
    for path in paths:
        lines = ["ID,Task,Duration,Predecessors,Resource Names"]
        for task in range(1, tasks + 1):
            earlier = range(max(1, task - 12), task)
            before = draw.sample(earlier, min(len(earlier), draw.randint(1, 2))) if task > 4 else []
            lines.append(
                f"{task},Task {task},{draw.randint(1, 8)},{';'.join(map(str, before))},3 x {draw.choice(TRADES)}"
            )
        path.write_text("\n".join(lines) + "\n")
    return paths, Options(start="2027-01-04", people=folder / "people.csv")


def unlevelled(path: Path, options: Options) -> Timetable:
    project = read_project(path, options)
    free = tuple(replace(person, has_limit=False) for person in project.resources)
    return plan_project(replace(project, resources=free), Budget(generations=0)).planned


def one_after_another(paths: list[Path], options: Options, budget: Budget) -> list[Timetable]:
    """Earlier projects' work is booked. A task may not pause for it, as it may not for other tasks in a portfolio."""
    booked: list[Booking] = []
    timetables = []
    for path in paths:
        project = read_project(path, options)
        rows = tuple(replace(row, pausable=False) for row in project.rows)
        timetables.append(plan_project(replace(project, rows=rows, bookings=tuple(booked)), budget).planned)
        booked += commitments(timetables[-1], project, Findings())
    return timetables


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--projects", type=int, default=10)
    parser.add_argument("--tasks", type=int, default=100)
    parser.add_argument("--people", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    budget = Budget(args.time_limit)
    with tempfile.TemporaryDirectory() as folder:
        paths, options = write_inputs(Path(folder), args.projects, args.tasks, args.people, args.seed)
        alone = [unlevelled(path, options) for path in paths]

        def show(how: str, finishes: list, seconds: float) -> None:
            spans = (
                table.project.work_time.between(table.finish, end) for table, end in zip(alone, finishes, strict=True)
            )
            delay = sum((ratio(span, alone[0].project.day) for span in spans), Fraction(0))
            print(
                f"{how}: delays of {float(delay):,.0f} working days in all, the last finish on {max(finishes).date()}, "
                f"in {seconds:.1f} s ({seconds / args.time_limit:.2f} times the limit)",
                flush=True,
            )

        begun = time.perf_counter()
        plan = Request(paths, options, budget).plan()
        show("Together", [plan.planned.slots[path.stem].finish for path in paths], time.perf_counter() - begun)
        print("The audit", "accepts it." if audit(plan.project, plan.planned).accepted else "REJECTS it.")
        begun = time.perf_counter()
        timetables = one_after_another(paths, options, budget.share(1 / len(paths)))
        show("One after another", [timetable.finish for timetable in timetables], time.perf_counter() - begun)


if __name__ == "__main__":
    main()
