"""Plan real project files with --hire, and check each against a plain plan that has the hires among its people.

python scripts/checks/real_hires.py plans/*.xml plans/*.xer --time-limit 5

A file passes if the audit accepts its plan, the finish as written is kept or an obstacle is named, no crew is larger
than its peak as written, and the plain plan keeps the date too. A file that needs no hires and has no crews is skipped.
"""

import argparse
import csv
import sys
import tempfile
import time
from pathlib import Path

from dgpjax.planning.audit import audit
from dgpjax.planning.budget import Budget
from dgpjax.planning.options import Options
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.pipeline import Request
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import read_project


def is_short_of_people(path: Path) -> bool:
    project = read_project(path, Options())
    written = Planner(project).as_written
    return bool(written and (written.overloads or not all(person.has_limit for person in project.people)))


def with_hires_among_people(path: Path, plan: Plan, budget: Budget) -> Plan:
    assert plan.staffing
    with tempfile.TemporaryDirectory() as folder:
        people = Path(folder, "people.csv")
        with people.open("w", newline="", encoding="utf-8") as file:
            sheet = csv.writer(file)
            sheet.writerow(["name", "max_units"])
            for name in {**plan.staffing.crews, **plan.planned.hires}:
                person = plan.project.resource[name].with_hires(plan.planned.hires.get(name, 0))
                sheet.writerow([name, f"{float(100 * person.largest_capacity):.2f}%"])
        return Request(path, Options(people=people), budget).plan()


def check(path: Path, budget: Budget) -> list[str]:
    """Prints the file's figures, and returns what is wrong."""
    begun = time.perf_counter()
    plan = Request(path, Options(hire=True), budget).plan()
    seconds, staffing = time.perf_counter() - begun, plan.staffing
    assert staffing and staffing.target
    faults = [] if audit(plan.project, plan.planned).accepted else ["the audit rejects it"]
    faults += [f"{name} is above its peak" for name, crew in staffing.crews.items() if crew.size > crew.written_peak]
    if plan.planned.last_day > staffing.target:
        faults += [] if staffing.obstacle.startswith("No hire can") else [staffing.obstacle]
    elif plan.planned.hires or staffing.crews:
        finish = with_hires_among_people(path, plan, budget).planned.last_day
        if finish > staffing.target:
            faults.append(f"with the hires among the people, a plain plan finishes on {finish}")
    sizes, peaks = (sum(crew[field] for crew in staffing.crews.values()) for field in (0, 1))
    print(
        f"{path}: {staffing.curve[0].finish} -> {plan.planned.last_day} for {staffing.target}, "
        f"{sum(plan.planned.hires.values())} hires, crews of {sizes} against peaks of {peaks}, {seconds:.0f} s",
        *([staffing.obstacle[:200]] if staffing.obstacle else ()),
        *(f"FAULT: {fault}" for fault in faults),
        sep="\n  ",
        flush=True,
    )
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--generations", type=int, help="0 searches on the real calendars only")
    args = parser.parse_args()
    budget = Budget(args.time_limit, args.generations)
    faults = [check(path, budget) for path in args.files if is_short_of_people(path)]
    print(f"{faults.count([])} of {len(faults)} files pass")
    return int(any(faults))


if __name__ == "__main__":
    sys.exit(main())
