"""`dgpjax evolve`."""

import argparse
import re
from dataclasses import replace
from pathlib import Path

from dgpjax.cli.options import (
    add_checkpoint_options,
    add_classic_options,
    add_device_options,
    add_duration_options,
    add_numbers,
    add_problem_options,
    checkpoint_folder,
    inputs_of,
    scenario_of,
)
from dgpjax.cli.summary import print_summary
from dgpjax.formats.results import prepare_output, write_results
from dgpjax.model.errors import InputError
from dgpjax.model.execution import Execution
from dgpjax.model.problem import default_method
from dgpjax.model.result import Result
from dgpjax.model.settings import METHODS, SELECTIONS, Settings, from_keywords, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    add_classic_options(parser)
    search = parser.add_argument_group("search")
    search.add_argument("--method", choices=METHODS, help="default dgp; hybrid for --classic, --durations, .mm files")
    add_numbers(
        search,
        Settings,
        ("--runs", int, "of each problem"),
        ("--seed", int, "of the search"),
        ("--population", int, "trees in a generation"),
        ("--crossover", float, "probability"),
        ("--mutation", float, "probability"),
        ("--tournament-size", int, "members in a tournament"),
    )
    search.add_argument("--selection", choices=SELECTIONS, default=Settings.selection, help="default %(default)s")
    search.add_argument(
        "--generations",
        type=int,
        metavar="N",
        help="default 100; for hybrid and policies, all that --time-limit allows",
    )
    search.add_argument(
        "--schedules", type=int, metavar="N", help="stop a run after N, counting every pass that places all tasks"
    )
    search.add_argument("--tree-height", type=int, metavar="N", help="default 10, and more above 512 tasks")
    search.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each problem, compilation aside")
    search.add_argument("--lower-bound", action="store_true", help="add a bound and gap, as hybrid and cpsat always do")
    add_duration_options(parser, "search for a policy", "the fresh futures that judge it (default 1,000)")

    files = parser.add_argument_group("files")
    files.add_argument("--out", type=Path, default=Path("results"), metavar="DIR", help="default results")
    files.add_argument("--plots", action="store_true", help="draw convergence, schedule, resource use and best tree")
    add_checkpoint_options(files)

    add_device_options(parser)
    machines = parser.add_argument_group("several machines")
    machines.add_argument("--coordinator", metavar="HOST:PORT", help="where process 0 listens")
    machines.add_argument("--num-processes", type=int, metavar="N")
    machines.add_argument("--process-id", type=int, metavar="I", help="from 0; process 0 writes the files")


def _check_cluster(args: argparse.Namespace) -> None:
    given = [value is not None for value in (args.coordinator, args.num_processes, args.process_id)]
    if not any(given):
        return
    if not all(given):
        raise InputError("--coordinator, --num-processes and --process-id go together; give all three")
    if not (match := re.fullmatch(r"\S+:([0-9]{1,5})", args.coordinator)) or not 0 < int(match[1]) < 2**16:
        raise InputError(f"--coordinator is {args.coordinator!r}; give HOST:PORT, where process 0 can listen")
    whole_number("process_id", args.process_id, 0, whole_number("num_processes", args.num_processes, 1, 4096) - 1)


def run(args: argparse.Namespace) -> int:
    from_keywords(Settings, {**vars(args), "method": args.method or Settings.method})  # refuse flags before reading
    execution = from_keywords(Execution, {**vars(args), "checkpoint_dir": checkpoint_folder(args), "progress": True})
    _check_cluster(args)
    problems, records, has_scenarios = inputs_of(args)
    method = args.method or ("hybrid" if args.classic or args.durations else default_method(problems))
    settings = from_keywords(Settings, {**vars(args), "method": method})
    if not args.process_id:
        prepare_output(args.out, problems)

    from dgpjax.runner.execution.cluster import joined
    from dgpjax.runner.search import search
    from dgpjax.search.registry import solver_for

    def deliver(result: Result) -> None:
        write_results(args.out, replace(result, settings={**result.settings, **scenario_of(args)}), records)

    with joined(args.coordinator, args.num_processes, args.process_id) as cluster:
        if settings.durations:
            from dgpjax.search.policies.stages import search_policies

            result = search_policies(problems, settings, execution, deliver, cluster)
        else:
            result = search(problems, solver_for(settings), execution, deliver, cluster)
    if not cluster.is_primary:
        return 0
    if args.plots:
        from dgpjax.report.plots.run import write_plots

        write_plots(args.out / "plots", result)
    status = print_summary(result, records, has_scenarios)
    print(f"\nResults are in {args.out}")
    return status
