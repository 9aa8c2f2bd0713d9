"""The flags that several commands share."""

import argparse
from pathlib import Path

from dgpjax.formats.load import read_problems
from dgpjax.model.execution import DEVICES, LAYOUTS
from dgpjax.model.problem import Problem

SCENARIO_OPTIONS = ("resources", "scenario_seed", "deadline", "deadline_factor")


def add_problem_options(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    group = parser.add_argument_group("problems")
    group.add_argument(
        "--instances",
        nargs="+",
        action="extend",
        required=required,
        metavar="PATH",
        help="files, folders or globs (.sm .rcp .def .json)",
    )
    deadline = group.add_mutually_exclusive_group()
    deadline.add_argument("--deadline", type=int, metavar="N", help="replaces each problem's deadline")
    deadline.add_argument("--deadline-factor", type=float, metavar="F", help="multiplies each problem's deadline")
    group.add_argument("--resources", type=int, default=4, metavar="N", help="for .sm and .rcp files (default 4)")
    group.add_argument(
        "--scenario-seed", type=int, default=0, metavar="N", help="draws their rates and bookings (default 0)"
    )


def problems_of(args: argparse.Namespace, paths: list[Path] | None = None) -> list[Problem]:
    return read_problems(paths or args.instances, **scenario_of(args))


def scenario_of(args: argparse.Namespace) -> dict:
    return {name: getattr(args, name) for name in SCENARIO_OPTIONS}


def add_device_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("devices")
    group.add_argument("--device", choices=DEVICES, default="auto", help="auto: every GPU, or else every core")
    group.add_argument("--threads", type=int, metavar="N", help="workers (default: one a core or GPU)")
    group.add_argument("--batch-size", type=int, metavar="RUNS", help="runs in memory at once (default: as fit)")
    group.add_argument("--layout", choices=LAYOUTS, default="auto", help="auto: narrow on CPUs, wide on GPUs")
