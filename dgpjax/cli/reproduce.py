"""`dgpjax reproduce`."""

import argparse
import sys
from pathlib import Path

from dgpjax.cli.options import add_device_options, add_problem_options, problems_of
from dgpjax.examples import example_paths
from dgpjax.formats.atomic import write_atomically
from dgpjax.formats.csv_out import csv_text
from dgpjax.formats.results import prepare_output
from dgpjax.model.errors import InputError
from dgpjax.model.execution import Execution
from dgpjax.model.settings import Settings, from_keywords
from dgpjax.report.text import table

VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser, required=False)
    parser.add_argument("--out", type=Path, default=Path("reproduction"), metavar="DIR", help="default reproduction")
    parser.add_argument("--quick", action="store_true", help="a small budget; the bundled examples by default")
    parser.add_argument("--runs", type=int, metavar="N", help="default 10, or 2 with --quick")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument(
        "--compare", type=Path, nargs="+", default=[], metavar="RESULTS.json", help="more methods for the tables"
    )
    add_device_options(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.instances or args.quick):
        raise InputError("give --instances, such as PSPLIB's j30 folder, or --quick for the bundled examples")
    runs = (2 if args.quick else 10) if args.runs is None else args.runs
    settings = Settings(runs=runs, seed=args.seed, generations=20 if args.quick else None)
    execution = from_keywords(Execution, {**vars(args), "progress": True})
    problems = problems_of(args, None if args.instances else example_paths())

    from dgpjax.experiments.rivals import rival_scores

    rivals = rival_scores(args.compare, problems)
    prepare_output(args.out)

    from dgpjax.experiments.paper import FIGURE_INSTANCES, PUBLISHED, Experiments
    from dgpjax.report.paper_tables import tables
    from dgpjax.report.plots.paper import write_figures

    experiments = Experiments(problems, settings, execution, _announce)
    scores = {method: experiments.scores(method) for method in PUBLISHED} | rivals
    if args.quick:
        sweeps = experiments.sweeps((0.0, 0.4, 0.8), (10, 30))
    else:
        sweeps = experiments.sweeps((0.0, 0.2, 0.4, 0.6, 0.8, 1.0), (10, 20, 30, 50, 100))

    made = tables([problem.name for problem in problems], scores, sweeps)
    for name, (header, *rows) in made.items():
        write_atomically(args.out / f"{name}.csv", csv_text([[*header, "version"], *([*row, VERSION] for row in rows)]))
    write_figures(args.out, sweeps, f"means of {min(len(problems), FIGURE_INSTANCES)} instances × {runs} runs")
    for name in ("table1", "table2", "differences"):
        titles, *cells = [[f"{x:,.2f}" if isinstance(x, float) else str(x) for x in row] for row in made[name]]
        print(table(titles, cells), end="\n\n")
    for claim, measured in made["findings"][1:]:
        print(f"{claim}: {measured}")
    print(f"\nThe tables and figures are in {args.out}")
    return 0


def _announce(stage: str) -> None:
    if sys.stderr.isatty():
        print(stage, file=sys.stderr)
