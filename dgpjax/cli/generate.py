"""`dgpjax generate`."""

import argparse
from pathlib import Path

from dgpjax.formats.atomic import write_atomically
from dgpjax.formats.generate import generated_sm, instance_name
from dgpjax.formats.results import prepare_output
from dgpjax.model.limits import MAX_RUNS, MAX_TASKS
from dgpjax.model.settings import whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tasks", type=int, default=30, metavar="N", help="in each problem (default 30)")
    parser.add_argument("--count", type=int, default=10, metavar="N", help="of problems (default 10)")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")


def run(args: argparse.Namespace) -> int:
    tasks, count = whole_number("tasks", args.tasks, 1, MAX_TASKS), whole_number("count", args.count, 1, MAX_RUNS)
    seed = whole_number("seed", args.seed, 0, 2**64 - 1)
    prepare_output(args.out)
    for index in range(count):
        name = instance_name(tasks, index)
        write_atomically(args.out / f"{name}.sm", generated_sm(tasks, seed, name), durable=False)
    print(f"{count:,} problems of {tasks:,} tasks are in {args.out}")
    return 0
