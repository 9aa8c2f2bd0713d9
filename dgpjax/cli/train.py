"""`dgpjax train`."""

import argparse
from pathlib import Path

from dgpjax.cli.options import (
    CLASSIC_HELP,
    add_checkpoint_options,
    add_device_options,
    add_duration_options,
    add_numbers,
    add_problem_options,
    checkpoint_folder,
    problems_of,
)
from dgpjax.formats.manager_json import FILE_NAME, write_training
from dgpjax.formats.results import prepare_output
from dgpjax.model.execution import Execution
from dgpjax.model.settings import from_keywords
from dgpjax.model.training import Training
from dgpjax.report.training import progress_lines, summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    parser.add_argument("--classic", action="store_true", help=CLASSIC_HELP)
    group = parser.add_argument_group("training")
    add_numbers(
        group,
        Training,
        ("--generations", int, "each tunes every manager in 60 steps"),
        ("--population", int, "managers in a generation"),
        ("--tree-height", int, "4 allows eight rules"),
        ("--held-out", float, "the share of the problems that only picks the winner"),
        ("--seed", int, "of the training"),
    )
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="begin no generation after this")
    add_duration_options(parser, "train on expected costs", "those that pick the winner (default 64)")
    files = parser.add_argument_group("files")
    files.add_argument("--out", type=Path, required=True, metavar="DIR", help=f"for {FILE_NAME} and its rules")
    files.add_argument("--plots", action="store_true", help="draw the manager and the scores")
    add_checkpoint_options(files)
    add_device_options(parser, searches=False)


def run(args: argparse.Namespace) -> int:
    training = from_keywords(Training, vars(args))
    execution = from_keywords(Execution, {**vars(args), "checkpoint_dir": checkpoint_folder(args)})
    problems = problems_of(args)
    prepare_output(args.out)

    from dgpjax.search.managers.training.trainer import train

    trained = train(
        problems, training, execution, lambda done: write_training(args.out, done), progress_lines(training)
    )
    if args.plots:
        from dgpjax.report.plots.manager import draw_training

        draw_training(args.out / "plots", trained)
    print(f"{trained.manager}\n\n{summary(trained)}\n\nThe manager is {args.out / FILE_NAME}")
    return 0
