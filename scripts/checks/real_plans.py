"""Plan a folder of project files with no flag, and compare with what their own programs stored.

FOLDER/expected.csv has the columns file, finish and cost, and perhaps tasks. An empty or zero cost is not compared.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path
from statistics import fmean

from dgpjax.model.check import violations
from dgpjax.model.errors import InputError
from dgpjax.model.result import Result, Run
from dgpjax.model.schedule import cost, makespan
from dgpjax.planning.budget import Budget
from dgpjax.planning.files import mpxj
from dgpjax.planning.options import Options
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import read_project
from dgpjax.report.plan.planned import Planned

COST_TOLERANCE = 0.005
READ_BY_MPXJ = """
import converter, json, sys
converter.start_java()
answers = {}
for path in sys.argv[1:]:
    project = converter.java("org.mpxj.reader.UniversalProjectReader")().read(path)
    tasks = [task for task in project.getTasks() if task.getStart() is not None and task.getFinish() is not None]
    answers[path] = {"dates": [[str(t.getID()), t.getName(), str(t.getStart()), str(t.getFinish())] for t in tasks]}
    try:
        start = project.getProjectProperties().getStartDate()
        converter.java("org.mpxj.cpm.MicrosoftScheduler")().schedule(project, start)
    except Exception as error:
        answers[path]["refusal"] = str(error)[:200]
print(json.dumps(answers))
"""


class Tally:
    def __init__(self) -> None:
        self._outcomes: dict[str, dict[str, bool]] = defaultdict(dict)

    def add(self, claim: str, file: str, holds: object) -> None:
        self._outcomes[claim][file] = bool(holds)

    def show(self) -> None:
        for claim, outcomes in self._outcomes.items():
            failed = [file for file, holds in outcomes.items() if not holds]
            print(f"{len(outcomes) - len(failed):3} of {len(outcomes):3}  {claim}", *failed and ["; not", *failed])


def compare_with_stored(plan: Plan, expected: dict[str, str], tally: Tally) -> None:
    file, written = expected["file"], plan.as_written
    if "tasks" in expected:
        tally.add("have the right number of tasks", file, len(plan.project.tasks) == int(expected["tasks"]))
    tally.add("are accepted by the audit, with no fall back", file, not (plan.fall_back or has_fault(plan)))
    tally.add("pass the checker", file, not violations(plan.problem, plan.run.schedule))
    tally.add("have no overload left", file, not plan.planned.overloads)
    tally.add("have the stored finish as written", file, written and str(written.last_day) == expected["finish"])
    tally.add("have every task's stored days as written", file, written and not plan.difference)
    if stored := float(expected["cost"] or 0):
        is_near = written and abs(float(written.cost) / stored - 1) <= COST_TOLERANCE
        tally.add("have the stored cost as written", file, is_near)
    if written and not written.overloads and not breaks_a_link(plan):
        tally.add("with no clash and no broken link keep their dates", file, not plan.changes and not plan.searched)


def has_fault(plan: Plan) -> bool:
    return any(breach.is_fault for breach in plan.breaches)


def breaks_a_link(plan: Plan) -> bool:
    """Judged from the dates as written alone, and only for plain finish-start and start-start links."""
    assert plan.as_written
    slots, time = plan.as_written.slots, plan.project.work_time
    return any(
        time.between(slots[link.task].finish if link.type == "FS" else slots[link.task].start, slots[row.id].start)
        < (timedelta() if link.elapsed or link.share else link.lag)
        for row in plan.project.rows
        for link in row.links
        if link.type[1] == "S" and not row.progress and not link.elapsed
    )


def against_cp_sat(planner: Planner, plan: Plan, seconds: float) -> float | None:
    """How much longer the plan is than the one made from CP-SAT's schedule for the same problem."""
    from dgpjax.search.cpsat.solver import solve_exactly

    problem = planner.search_model.problem
    found = solve_exactly(problem, None, seconds=seconds, workers=os.cpu_count() or 1, seed=0)
    if found.schedule is None:
        return None
    schedule = tuple(found.schedule)
    run = Run(problem.name, 0, "cpsat", "feasible", cost(problem, schedule), makespan(schedule), schedule)
    rival = planner.plan_from(Result((problem,), (run,), {}, 0.0, "cpu"))
    print(f"    CP-SAT {rival.planned.last_day}{', proved' * found.proved_optimal}")
    return float(plan.planned.working_days / rival.planned.working_days) - 1


def plan_again(plan: Plan, budget: Budget, out: Path, file: str, tally: Tally) -> None:
    for name in (name for name in ("plan.xml", "plan.gan") if (out / name).exists()):
        again = Planner(read_project(out / name, Options())).plan(budget)
        is_same = not (again.changes or again.difference) and again.planned.last_day == plan.planned.last_day
        tally.add(f"are unchanged when their {name} is planned again", file, is_same)


def read_by_mpxj(plans: dict[Path, tuple[str, Plan]], tally: Tally) -> None:
    command = [sys.executable, "-c", READ_BY_MPXJ, *map(str, plans)]
    done = subprocess.run(command, cwd=Path(mpxj.__file__).parent, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"MPXJ did not run; it needs the mpp extra and Java:\n{done.stderr[-2000:]}")
    for path, answer in json.loads(done.stdout.splitlines()[-1]).items():
        file, plan = plans[Path(path)]
        theirs = {(name, datetime.fromisoformat(a), datetime.fromisoformat(b)) for _, name, a, b in answer["dates"]}
        days = {((name or "").strip(), start.date(), finish.date()) for name, start, finish in theirs}
        slots = ((row.name, plan.planned.slots[row.id]) for row in plan.project.tasks)
        ours = {(name, slot.start.date(), slot.finish.date()) for name, slot in slots}
        unnamed = {("", start, finish) for name, start, finish in ours - days}
        tally.add("have our dates when MPXJ reads their plan.xml", file, unnamed <= days)
        tally.add("are accepted by MPXJ's scheduler", file, "refusal" not in answer)
        if "refusal" in answer:
            print(f"{file}: {answer['refusal']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", default=[""], metavar="TEXT", help="files with this in their names")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for each search (default 20)")
    parser.add_argument("--generations", type=int, help="a fixed budget, in the place of the time limit")
    parser.add_argument("--cpsat-seconds", type=float, help="also run CP-SAT on overloaded files, until a proof")
    parser.add_argument("--no-mpxj", action="store_true", help="do not read the plans back with MPXJ")
    args = parser.parse_args()
    with (args.folder / "expected.csv").open(encoding="utf-8-sig", newline="") as lines:
        rows = [row for row in csv.DictReader(lines) if any(text in row["file"] for text in args.only)]
    budget = Budget(time_limit=args.time_limit) if args.generations is None else Budget(generations=args.generations)
    tally, gaps, plans = Tally(), {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        for number, expected in enumerate(rows):
            file, out = expected["file"], Path(scratch, str(number))
            try:
                planner = Planner(read_project(args.folder / file, Options()))
            except InputError as error:
                print(error)
                tally.add("plan with no flag", file, False)
                continue
            plan = planner.plan(budget)
            tally.add("plan with no flag", file, True)
            how = f"searched {plan.result.search_seconds:.1f} s" if plan.searched else "no search"
            differ = f"{plan.difference.count if plan.difference else 0} of {len(plan.project.tasks)} differ as written"
            moved = f"{expected['finish']} -> {plan.planned.last_day}, {len(plan.changes)} changes"
            print(f"{file}: {differ}, {moved}, {how}", flush=True)
            compare_with_stored(plan, expected, tally)
            if args.cpsat_seconds and plan.as_written and plan.as_written.overloads:
                gaps[file] = against_cp_sat(planner, plan, args.cpsat_seconds)
            (planned := Planned(plan)).write(out)
            tally.add("have all their files written", file, not planned.unwritten)
            plan_again(plan, budget, out, file, tally)
            plans[out / "plan.xml"] = file, plan
        if not args.no_mpxj:
            read_by_mpxj(plans, tally)
    tally.show()
    if known := [gap for gap in gaps.values() if gap is not None]:
        print(
            f"Length against CP-SAT on {len(known)} of {len(gaps)}: mean {fmean(known):+.2%}, worst {max(known):+.2%}"
        )


if __name__ == "__main__":
    main()
