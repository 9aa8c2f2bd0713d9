"""`dgpjax benchmark`."""

import argparse
from collections.abc import Sequence
from dataclasses import replace

from dgpjax.cli.options import add_device_options, add_problem_options, problems_of
from dgpjax.examples import example_paths
from dgpjax.model.execution import Execution
from dgpjax.model.problem import Problem
from dgpjax.model.settings import Settings, from_keywords
from dgpjax.report.text import table

_RUNS_A_CORE, _RUNS_A_GPU_SLOT = 200, 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser, required=False)
    parser.add_argument("--runs", type=int, metavar="N", help="of each problem (default: enough to fill the device)")
    add_device_options(parser)


def run(args: argparse.Namespace) -> int:
    execution = from_keywords(Execution, {**vars(args), "progress": True})
    runs = None if args.runs is None else Settings(runs=args.runs).runs
    problems = problems_of(args, None if args.instances else example_paths())

    from dgpjax.runner.execution import backends

    found = backends.started()
    if found.cpus and (execution.device == "gpu" or (found.gpus and execution.device == "auto")):
        _compare_devices(problems, runs, execution)
    else:
        _compare_with_baseline(problems, runs, execution)
    return 0


def _shared_out(runs: int, problems: Sequence[Problem]) -> int:
    """In whole tiles of five runs."""
    return -(-runs // len(problems) // 5) * 5


def _compare_devices(problems: Sequence[Problem], runs: int | None, execution: Execution) -> None:
    from dgpjax.experiments.device_race import race
    from dgpjax.runner.execution.devices import Devices

    cpu, gpu = replace(execution, device="cpu", layout="auto"), replace(execution, device="gpu")
    cpus, gpus = Devices(cpu), Devices(gpu)
    runs = runs or _shared_out(max(_RUNS_A_CORE * cpus.slots, _RUNS_A_GPU_SLOT * gpus.slots), problems)
    figures = race(problems, runs, cpu, gpu)
    rows = [
        [name, f"{one:,.0f}", f"{other:,.0f}", f"{other / one:.3f}" if one else "-"] for name, one, other in figures
    ]
    print(f"On {cpus.name} and on {gpus.name}, compilation aside:\n")
    print(table(["", "CPU", "GPU", "GPU over CPU"], rows))
    print("\nBoth gave the same result in every dgp run.")


def _compare_with_baseline(problems: Sequence[Problem], runs: int | None, execution: Execution) -> None:
    from dgpjax.experiments import speed
    from dgpjax.runner.execution.devices import Devices
    from dgpjax.runner.search import search
    from dgpjax.search.registry import solver_for

    devices, first = Devices(execution), problems[0]
    strategies = speed.random_strategies(first)
    schedulers = {f"scheduler on {first.name}, one worker": speed.our_scheduler(first, strategies, devices)}
    if baseline := speed.baseline_scheduler(first, strategies):
        schedulers["scalar baseline, one core"] = baseline
    rates = speed.rates(schedulers)
    filling = devices.slots * (_RUNS_A_GPU_SLOT if devices.on_gpu else _RUNS_A_CORE)
    settings = Settings(runs=runs or _shared_out(filling, problems))
    result = search(problems, solver_for(settings), execution)
    rates[f"whole dgp search, {len(result.runs):,} runs, all workers"] = result.evaluations / result.search_seconds

    unit = rates.get("scalar baseline, one core")
    rows = [[name, f"{rate:,.0f}", f"{rate / unit:.2f}" if unit else "-"] for name, rate in rates.items()]
    print(f"On {devices.name}, compilation aside:\n")
    print(table(["", "schedules a second", "to the baseline"], rows))
    if not unit:
        print('\nThe baseline needs Numba (pip install ".[dev]" in a clone) and a problem of PSPLIB\'s kind.')
