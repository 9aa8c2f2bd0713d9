"""The flags that several commands share."""

import argparse
import hashlib
import re
from pathlib import Path
from typing import NamedTuple

from dgpjax.formats.best_known import Record, read_records
from dgpjax.formats.load import Loader, gets_scenario, read_problems
from dgpjax.model.durations import DISTRIBUTIONS, MOST_FUTURES
from dgpjax.model.errors import InputError
from dgpjax.model.execution import DEVICES, LAYOUTS
from dgpjax.model.problem import Problem

SCENARIO_OPTIONS = ("resources", "scenario_seed", "deadline", "deadline_factor", "classic")
CLASSIC_HELP = "read .sm, .rcp and .def files as published: the shortest makespan within their own resources"


def add_problem_options(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    group = parser.add_argument_group("problems")
    group.add_argument(
        "--instances",
        nargs="+",
        action="extend",
        required=required,
        metavar="PATH",
        help="files, folders or globs (.sm .mm .rcp .def .fjs .json)",
    )
    deadline = group.add_mutually_exclusive_group()
    deadline.add_argument("--deadline", type=int, metavar="N", help="replaces each problem's deadline")
    deadline.add_argument("--deadline-factor", type=float, metavar="F", help="multiplies each problem's deadline")
    group.add_argument("--resources", type=int, default=4, metavar="N", help="for .sm and .rcp files (default 4)")
    group.add_argument(
        "--scenario-seed", type=int, default=0, metavar="N", help="draws their rates and bookings (default 0)"
    )


def add_classic_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("published problems")
    group.add_argument("--classic", action="store_true", help=CLASSIC_HELP)
    group.add_argument("--best-known", type=Path, metavar="FILE.csv", help="adds the deviations from its values")


def add_duration_options(parser: argparse.ArgumentParser, effect: str, futures: str) -> None:
    group = parser.add_argument_group("uncertain durations")
    group.add_argument("--durations", choices=DISTRIBUTIONS, help=f"draw them around the given ones, and {effect}")
    group.add_argument("--futures", type=int, metavar="N", help=f"{futures}, up to {MOST_FUTURES:,}")


class Inputs(NamedTuple):
    problems: list[Problem]
    records: dict[str, Record] | None
    has_scenarios: bool


def inputs_of(args: argparse.Namespace) -> Inputs:
    problems = Loader(**scenario_of(args)).read_all(args.instances)
    drawn = next((file for file in problems if gets_scenario(file, args.classic)), None)
    if args.best_known and drawn:
        raise InputError(f"{drawn}: its scenario is drawn, so --best-known's values do not apply; give --classic")
    records = read_records(args.best_known, problems) if args.best_known else None
    return Inputs(list(problems.values()), records, drawn is not None)


def problems_of(args: argparse.Namespace, paths: list[Path] | None = None) -> list[Problem]:
    return read_problems(paths or args.instances, **scenario_of(args))


def scenario_of(args: argparse.Namespace) -> dict:
    """Results record these, and `classic` only where it is given."""
    return {name: getattr(args, name) for name in SCENARIO_OPTIONS if name != "classic" or getattr(args, name, False)}


def add_numbers(group: argparse._ArgumentGroup, defaults: type, *flags: tuple[str, type, str]) -> None:
    """Each is (flag, kind, help), and takes its default from the field of the same name."""
    for flag, kind, text in flags:
        default = getattr(defaults, flag[2:].replace("-", "_"))
        group.add_argument(flag, type=kind, default=default, metavar="N", help=f"{text} (default {default})")


def add_checkpoint_options(files: argparse._ArgumentGroup) -> None:
    where = files.add_mutually_exclusive_group()
    where.add_argument("--checkpoint-dir", type=Path, metavar="DIR", help="default checkpoints/NAME, named after --out")
    where.add_argument("--no-checkpoint", action="store_true", help="keep no checkpoint")
    files.add_argument("--checkpoint-every", type=int, metavar="GENERATIONS", help="as well as every 15 seconds")
    files.add_argument("--resume", action="store_true", help="continue from the checkpoint")


def default_checkpoint_dir(out: Path) -> Path:
    """Runs that write different results never share a checkpoint."""
    out = out.resolve()
    name = re.sub(r"[^\w.-]", "_", out.name)[:60]
    if out.parent != Path.cwd() or name != out.name:
        name += "-" + hashlib.sha256(bytes(out)).hexdigest()[:8]
    return Path("checkpoints", name)


def checkpoint_folder(args: argparse.Namespace) -> Path | None:
    return None if args.no_checkpoint else args.checkpoint_dir or default_checkpoint_dir(args.out)


def add_device_options(parser: argparse.ArgumentParser, *, searches: bool = True) -> None:
    group = parser.add_argument_group("devices")
    auto = "the GPUs where they prove faster" if searches else "the CPU"
    group.add_argument("--device", choices=DEVICES, default="auto", help=f"auto: {auto}")
    group.add_argument("--threads", type=int, metavar="N", help="the cores or GPUs to use (default: all)")
    if searches:
        group.add_argument("--batch-size", type=int, metavar="RUNS", help="runs in memory at once (default: as fit)")
    group.add_argument("--layout", choices=LAYOUTS, default="auto", help="auto: narrow on CPUs, wide on GPUs")
