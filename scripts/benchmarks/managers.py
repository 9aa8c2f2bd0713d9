"""One pass of some managers, beside simple rules; see docs/managers.md."""

import argparse
import csv
from pathlib import Path
from statistics import fmean

import dgpjax
from dgpjax.bounds.tables import tables_of
from dgpjax.bounds.windows import earliest
from dgpjax.formats.manager_json import read_manager
from dgpjax.report.text import table
from dgpjax.search.managers.genomes import FIRST_RULE

LATEST_FINISH = {
    "latest finish, serial": dgpjax.Manager({"tail": -1}),
    "latest finish, parallel": dgpjax.Manager({"start": 10_000, "tail": -1}),
}
"""The longest tail is the least latest finish. The parallel scheme takes the tasks that can start first."""


def critical_path(problem: dgpjax.Problem) -> int:
    tables = tables_of(problem)
    return int(earliest(tables, tables.affordable()).finish.max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", type=Path, help="folders; each gets a column")
    parser.add_argument("--managers", nargs="+", default=["default"], metavar="FILE")
    against = parser.add_mutually_exclusive_group(required=True)
    against.add_argument("--best-known", type=Path, metavar="CSV", help="with columns name and best_known")
    against.add_argument("--classic", action="store_true", help="against the critical path")
    args = parser.parse_args()
    sets = [dgpjax.read_all([folder], classic=args.classic) for folder in args.sets]
    if args.classic:
        known: dict[str, float] = {problem.name: critical_path(problem) for problems in sets for problem in problems}
    else:
        listed = csv.DictReader(args.best_known.read_text().splitlines())
        known = {row["name"]: float(row["best_known"]) for row in listed}

    def above(result: dgpjax.Result) -> str:
        late = sum(not run.meets_deadline for run in result.runs)
        mean = 100 * fmean(run.cost / known[run.instance] - 1 for run in result.runs)
        return f"{mean:.2f}" + (f" ({late} late)" if late else "")

    managers = (LATEST_FINISH if args.classic else {}) | {"first rule": dgpjax.Manager(FIRST_RULE)}
    managers |= {name: read_manager(name) for name in args.managers}
    rows = [[name, *(above(dgpjax.evaluate(each, manager=one)) for each in sets)] for name, one in managers.items()]
    print(f"Mean % above the {'critical path' if args.classic else 'best known cost'}\n")
    print(table(["manager", *(folder.name for folder in args.sets)], rows))


if __name__ == "__main__":
    main()
