"""`hybrid` or CP-SAT on published problems, against their best known makespans; see docs/classic.md."""

import argparse
import csv
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

import dgpjax
from dgpjax.formats.paths import problem_files
from dgpjax.model.critical_path import critical_path
from dgpjax.model.execution import Execution
from dgpjax.model.settings import Settings
from dgpjax.report.text import table
from dgpjax.runner.bounding import units_if_on_time
from dgpjax.runner.execution.devices import usable_cores
from dgpjax.runner.job import Job
from dgpjax.runner.runs import checked_run
from dgpjax.runner.search import search
from dgpjax.runner.solver import Solver
from dgpjax.search.cpsat.solver import solve_exactly
from dgpjax.search.registry import solver_for

Row = dict[str, str]
_FIELDS = ["set", "name", "critical_path", "lower", "upper", "makespan", "bound", "schedules", "seconds"]
_COLUMNS = ["set", "files", "makespan", "% above best", "% above path", "at best", "at own bound", "schedules", "s"]


@dataclass(frozen=True)
class _UntilProved(Solver):
    """Also ends a run at a makespan that is known to be optimal. The search is not told, so only its time changes."""

    lower: dict[str, int] = field(default_factory=dict)

    def is_done(self, job: Job) -> bool:
        found = (units_if_on_time(island) for island in job.islands if island.generation)
        return super().is_done(job) or self.lower.get(job.problem.name, -1) in set(found)


def _measured(files: dict[Path, Row], settings: Settings, until_proved: bool) -> Iterator[Row]:
    problems = [dgpjax.read(file, classic=True) for file in files]
    lower = {one.name: int(row["lower"]) for one, row in zip(problems, files.values(), strict=True) if until_proved}
    result = search(problems, _UntilProved(**vars(solver_for(settings)), lower=lower), Execution())
    for problem, run, record in zip(problems, result.runs, files.values(), strict=True):
        if not run.meets_deadline:
            raise SystemExit(f"{run.instance}: no schedule within the budgets was found")
        if run.makespan < int(record["lower"]) or (run.lower_bound or 0) > int(record["upper"]):
            raise SystemExit(f"{run.instance}: {run.lower_bound} to {run.makespan} contradicts the published bounds")
        figures = run.makespan, int(run.lower_bound or 0), run.evaluations, round(result.search_seconds / len(files), 2)
        yield _row(problem, record, figures)


def _measured_by_cpsat(files: dict[Path, Row], seconds: float) -> Iterator[Row]:
    """On all cores, and from the schedule of `greedy-time`."""
    for file, record in files.items():
        problem = dgpjax.read(file, classic=True)
        start, begun = dgpjax.solve(problem, method="greedy-time").best.schedule, time.perf_counter()
        exact = solve_exactly(problem, start, seconds=seconds, workers=usable_cores(), seed=0)
        makespan = checked_run(problem, exact.schedule or start, None, 0, "CP-SAT").makespan
        yield _row(problem, record, (makespan, exact.bound_units, 0, round(time.perf_counter() - begun, 2)))


def _row(problem: dgpjax.Problem, record: Row, figures: tuple) -> Row:
    return (
        {"critical_path": str(critical_path(problem))}
        | record
        | dict(zip(_FIELDS[-4:], map(str, figures), strict=True))
    )


def _summary(rows: list[Row]) -> list[str]:
    def mean(column: str) -> float:
        return fmean(float(row[column]) for row in rows)

    def above(column: str) -> str:
        return f"{100 * fmean(int(row['makespan']) / int(row[column]) - 1 for row in rows):.3f}"

    def reached(column: str) -> str:
        return str(sum(int(row["makespan"]) <= int(row[column]) for row in rows))

    quality = f"{mean('makespan'):.2f}", above("upper"), above("critical_path"), reached("upper"), reached("bound")
    return [rows[0]["set"], str(len(rows)), *quality, f"{mean('schedules'):,.0f}", f"{mean('seconds'):.2f}"]


def _read(path: Path) -> list[Row]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines())) if path.exists() else []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", help="quoted patterns or folders; a file's folder names its set")
    parser.add_argument(
        "--best-known",
        type=Path,
        required=True,
        action="append",
        metavar="CSV",
        help="with the columns name, lower and upper, and set unless its folder is the set; may be repeated",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="CSV", help="files that it lists are skipped")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--schedules", type=int)
    parser.add_argument("--until-proved", action="store_true", help="end a run at the published lower bound too")
    parser.add_argument("--cpsat", action="store_true", help="run CP-SAT for --time-limit in place of hybrid")
    args = parser.parse_args()
    if args.cpsat and not args.time_limit:
        parser.error("--cpsat needs --time-limit")
    settings = Settings(method="hybrid", time_limit=args.time_limit, schedules=args.schedules)
    known = ({"set": path.resolve().parent.name} | row for path in args.best_known for row in _read(path))
    records = {(row["set"], row["name"]): row for row in known}
    for row in _read(args.out):
        records.pop((row["set"], row["name"]), None)
    listed = problem_files(args.patterns) if args.patterns else []
    due = [(file, records[key]) for file in listed if (key := (file.parent.name, file.stem)) in records]
    together = 1 if args.time_limit else 20  # a time limit is for one problem on all cores
    with args.out.open("a", encoding="utf-8", newline="", buffering=1) as out:
        writer = csv.DictWriter(out, _FIELDS, extrasaction="ignore")
        if not out.tell():
            writer.writeheader()
        for first in range(0, len(due), together):
            files = dict(due[first : first + together])
            if args.cpsat:
                writer.writerows(_measured_by_cpsat(files, args.time_limit))
            else:
                writer.writerows(_measured(files, settings, args.until_proved))
    sets: dict[str, list[Row]] = {}
    for row in _read(args.out):
        sets.setdefault(row["set"], []).append(row)
    print(table(_COLUMNS, [_summary(rows) for rows in sets.values()]))


if __name__ == "__main__":
    main()
