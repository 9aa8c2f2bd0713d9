"""`dgpjax check`."""

import argparse
from pathlib import Path

from dgpjax.cli.options import CLASSIC_HELP, SCENARIO_OPTIONS
from dgpjax.formats.claims import faults, read_claims
from dgpjax.formats.load import gets_scenario, read_problem
from dgpjax.model.errors import InputError

_MOST_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", type=Path, help="such as results/problems/NAME.json")
    parser.add_argument("results", type=Path, help="a results.json; all its runs of that problem are checked")
    parser.add_argument("--classic", action="store_true", help=f"{CLASSIC_HELP} (default: as the results say)")


def run(args: argparse.Namespace) -> int:
    claims = read_claims(args.results)
    # A JSON problem is checked as it stands; other files become problems only through the search's flags.
    flags = () if args.problem.suffix.lower() == ".json" else SCENARIO_OPTIONS
    stated = claims.settings | ({"classic": True} if args.classic else {})
    problem = read_problem(args.problem, **{name: stated[name] for name in flags if name in stated})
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
        if gets_scenario(args.problem, problem.classic) and "scenario_seed" not in stated:
            print("The file was read as the paper's scenario; for its published problem, give --classic.")
        return 1
    late = sum(not run.meets_deadline for run in runs)
    print(f"{problem.name}: {len(runs):,} checked; every schedule keeps the rules and has its stated cost")
    if late:
        missed = "a date or a budget" if problem.has_limits else "the deadline"
        print(f"{late:,} of them miss {missed}, as their status says")
    return 3 if late else 0
