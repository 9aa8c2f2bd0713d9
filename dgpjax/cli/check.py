"""`dgpjax check`."""

import argparse
from pathlib import Path

from dgpjax.cli.options import SCENARIO_OPTIONS
from dgpjax.formats.claims import faults, read_claims
from dgpjax.formats.load import read_problem
from dgpjax.model.errors import InputError

_MOST_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", type=Path, help="such as results/problems/NAME.json")
    parser.add_argument("results", type=Path, help="a results.json; all its runs of that problem are checked")


def run(args: argparse.Namespace) -> int:
    claims = read_claims(args.results)
    # A JSON problem is checked as it stands; other files become problems only through the search's flags.
    flags = () if args.problem.suffix.lower() == ".json" else SCENARIO_OPTIONS
    problem = read_problem(args.problem, **{name: claims.settings[name] for name in flags if name in claims.settings})
    runs = [run for run in claims.runs if run.instance == problem.name]
    if not runs:
        raise InputError(f"{args.results}: no run is of {problem.name!r}; give the problem that these results are for")
    wrong = 0
    for run in runs:
        found = list(faults(problem, run))
        wrong += bool(found)
        for fault in found[:_MOST_SHOWN]:
            print(f"run {run.run}: {fault}")
        if len(found) > _MOST_SHOWN:
            print(f"run {run.run}: {len(found) - _MOST_SHOWN:,} more faults")
    if wrong:
        print(f"{problem.name}: {wrong:,} of {len(runs):,} runs are wrong")
        return 1
    late = sum(not run.meets_deadline for run in runs)
    print(f"{problem.name}: {len(runs):,} checked; every schedule keeps the rules and has its stated cost")
    if late:
        print(f"{late:,} of them miss the deadline, as their status says")
    return 3 if late else 0
