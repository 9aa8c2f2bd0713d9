"""`dgpjax evaluate`."""

import argparse
import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dgpjax.cli.options import (
    add_classic_options,
    add_device_options,
    add_duration_options,
    add_problem_options,
    inputs_of,
    scenario_of,
)
from dgpjax.cli.summary import print_summary
from dgpjax.formats.genotypes import read_genotypes
from dgpjax.formats.manager_json import read_manager
from dgpjax.formats.results import prepare_output, write_results
from dgpjax.model.errors import InputError
from dgpjax.model.execution import Execution
from dgpjax.model.limits import MAX_RUNS
from dgpjax.model.manager import Manager
from dgpjax.model.problem import Problem
from dgpjax.model.result import STRATEGIES, Result, Tree
from dgpjax.model.settings import Settings, evaluation_settings, from_keywords


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    add_classic_options(parser)
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--manager", metavar="FILE", help="a manager.json from train, its folder, default or large")
    what.add_argument("--genotypes", type=Path, metavar="RESULTS_DIR", help="the --out folder of a dgp search")
    what.add_argument("--strategy", choices=STRATEGIES, help="for every task")
    parser.add_argument("--lower-bound", action="store_true", help="add a bound and gap")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write the results; without it they are printed"
    )
    add_duration_options(parser, "judge the policy; alone, the latest-finish list", "how many (default 1,000)")
    parser.add_argument("--seed", type=int, default=Settings.seed, metavar="N", help="of the futures (default 0)")
    add_device_options(parser)


def _trees_for(problems: Sequence[Problem], folder: Path) -> dict[str, list[Tree]]:
    """A problem gets the trees that were evolved on it; one that has none gets them all."""
    saved = sorted(read_genotypes(folder), key=lambda genotype: genotype.run)
    if not saved:
        raise InputError(f"{folder}: no genotypes were saved here; only --method dgp evolves them")
    own: dict[tuple[str, int], list[Tree]] = {}
    for genotype in saved:
        own.setdefault((genotype.instance, genotype.tasks), []).append(genotype.tree)
    strangers = [problem for problem in problems if (problem.name, len(problem.tasks)) not in own]
    if len(strangers) * len(saved) > MAX_RUNS:
        raise InputError(
            f"{folder}: its {len(saved):,} genotypes on {len(strangers):,} other problems are past the limit of "
            f"{MAX_RUNS:,} runs; give fewer --instances"
        )
    if strangers:
        notice = "%d problems, first %s, have no genotype of their own, so each gets all %d saved ones"
        logging.getLogger("dgpjax").warning(notice, len(strangers), strangers[0].name, len(saved))
    every = [genotype.tree for genotype in saved]
    return {problem.name: own.get((problem.name, len(problem.tasks)), every) for problem in problems}


def _one_pass(
    problems: Sequence[Problem], rule: Manager | dict[str, list[Tree]] | str, settings: Settings, execution: Execution
) -> Result:
    from dgpjax.runner.search import search
    from dgpjax.search.greedy import one_strategy, saved_trees

    if isinstance(rule, Manager):
        from dgpjax.search.managers.method import managed_by

        method = managed_by(settings, rule)
    else:
        method = one_strategy(settings, rule, rule) if isinstance(rule, str) else saved_trees(settings, rule)
    return replace(search(problems, method, execution), settings={"method": method.label})


def run(args: argparse.Namespace) -> int:
    is_one_pass = args.manager is not None or args.genotypes or args.strategy
    if not (is_one_pass or args.durations):
        raise InputError("there is nothing to evaluate; give one of --manager, --genotypes, --strategy or --durations")
    settings = evaluation_settings(args.lower_bound, args.durations, args.futures, args.seed)
    execution = from_keywords(Execution, {**vars(args), "progress": True})
    manager = None if args.manager is None else read_manager(args.manager)
    problems, records, has_scenarios = inputs_of(args)
    trees = _trees_for(problems, args.genotypes) if args.genotypes else None
    if args.out:
        if args.genotypes and args.out.resolve() == args.genotypes.resolve():
            raise InputError(f"{args.out}: --out would replace the search that --genotypes reads; give another folder")
        prepare_output(args.out, problems)

    if is_one_pass:
        result = _one_pass(problems, manager or trees or args.strategy, settings, execution)
    if settings.durations:
        from dgpjax.search.policies.stages import as_policies, latest_finish_lists

        if is_one_pass:
            result = as_policies(result, settings, execution)
        else:
            result = latest_finish_lists(problems, settings, execution)
    if args.out:
        write_results(args.out, replace(result, settings={**result.settings, **scenario_of(args)}), records)
    status = print_summary(result, records, has_scenarios, most_rows=24 if args.out else len(problems))
    if args.out:
        print(f"\nResults are in {args.out}")
    return status
