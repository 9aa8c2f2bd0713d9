"""`hybrid` beside CP-SAT on the resource investment problem; see docs/classic.md.

Each PSPLIB file gets capacities of 1, extra units at a random cost of 1 to 10, no overhead, and a deadline of 1.2 times
its critical path. Costs are stored by solver and budget, so a later call makes only the runs that are missing.
"""

import argparse
import csv
import random
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import dgpjax
from dgpjax.formats.paths import problem_files
from dgpjax.model.critical_path import critical_path
from dgpjax.report.text import table
from dgpjax.runner.execution.devices import usable_cores
from dgpjax.runner.runs import checked_run
from dgpjax.search.cpsat.solver import solve_exactly

_FIELDS = ["set", "name", "solver", "seconds", "cost", "is_proved"]


def investment_problem(file: Path) -> dgpjax.Problem:
    published, draw = dgpjax.read(file, classic=True), random.Random(file.stem)
    resources = [replace(old, capacity=1, extra=dgpjax.Extra(draw.randint(1, 10))) for old in published.resources]
    return replace(published, resources=resources, overhead=0, deadline=int(1.2 * critical_path(published)))


def solved(problem: dgpjax.Problem, solver: str, seconds: float) -> tuple[float, bool]:
    """The cost, and whether it is proved to be the least. CP-SAT starts from the earliest schedule."""
    if solver == "hybrid":
        run = dgpjax.solve(problem, method="hybrid", time_limit=seconds).best
        return run.cost if run.meets_deadline else float("inf"), run.status == "optimal"
    start = dgpjax.solve(problem, method="greedy-time").best.schedule
    exact = solve_exactly(problem, start, seconds=seconds, workers=usable_cores(), seed=0)
    return checked_run(problem, exact.schedule or start, None, 0, "CP-SAT").cost, exact.proved_optimal


def summary(name: str, pairs: list[tuple[dict[str, str], dict[str, str]]]) -> list[str]:
    above = [100 * (float(ours["cost"]) / float(theirs["cost"]) - 1) for ours, theirs in pairs]
    proved = sum(theirs["is_proved"] == "True" for _, theirs in pairs)
    counts = len(pairs), sum(gap < 0 for gap in above), sum(gap > 0 for gap in above), proved
    return [name, f"{fmean(above):+.3f}", *map(str, counts)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="+", help="quoted patterns; each is a set")
    parser.add_argument("--out", type=Path, required=True, metavar="CSV", help="runs that it lists are not made again")
    parser.add_argument("--files", type=int, default=20, help="how many of each set, evenly spread over it")
    parser.add_argument("--seconds", type=float, default=10, help="for hybrid")
    parser.add_argument("--cpsat-seconds", type=float, default=60)
    parser.add_argument("--only", choices=["hybrid", "CP-SAT"], help="make no runs of the other")
    args = parser.parse_args()
    stored = list(csv.DictReader(args.out.read_text(encoding="utf-8").splitlines())) if args.out.exists() else []
    known = {(row["name"], row["solver"], float(row["seconds"])): row for row in stored}
    budgets, rows = {"hybrid": args.seconds, "CP-SAT": args.cpsat_seconds}, []
    with args.out.open("a", encoding="utf-8", newline="", buffering=1) as out:
        writer = csv.DictWriter(out, _FIELDS)
        if not out.tell():
            writer.writeheader()
        for pattern in args.patterns:
            files, pairs = problem_files([pattern]), []
            for file in dict.fromkeys(files[nth * len(files) // args.files] for nth in range(args.files)):
                keys = [(file.stem, *budget) for budget in budgets.items()]
                for key in keys:
                    if key not in known and args.only in (None, key[1]):
                        values = file.parent.name, *key, *solved(investment_problem(file), *key[1:])
                        known[key] = dict(zip(_FIELDS, map(str, values), strict=True))
                        writer.writerow(known[key])
                if all(key in known for key in keys):
                    pairs.append((known[keys[0]], known[keys[1]]))
            rows += [summary(files[0].parent.name, pairs)] if pairs else []
    print(table(["set", "% above CP-SAT", "files", "cheaper", "dearer", "proved by CP-SAT"], rows))


if __name__ == "__main__":
    main()
