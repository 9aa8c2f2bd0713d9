"""The speed ratios of docs/speed.md, all measured in one run. Needs the `dev` extra, Linux and a quiet machine."""

import argparse
import ctypes
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from measuring import evolve, timed

import dgpjax
from dgpjax.cli.main import main as command
from dgpjax.experiments import baseline, speed
from dgpjax.model.execution import Execution
from dgpjax.report.text import table
from dgpjax.runner.execution.devices import Devices

SAMPLE = 6


def c_scheduler(library: ctypes.CDLL, problem: dgpjax.Problem, strategies: np.ndarray) -> speed.Scheduler:
    scalar = baseline.scalar_problem(problem)
    sizes = len(strategies), *scalar.duration.shape, scalar.predecessors.shape[1], scalar.free.shape[1]

    def costs() -> np.ndarray:
        totals = np.zeros(len(strategies), np.int32)
        library.evaluate(*sizes, *(array.ctypes.data_as(ctypes.c_void_p) for array in (strategies, *scalar, totals)))
        return totals

    return costs


def scheduler_rates(folder: Path, library: ctypes.CDLL | None) -> dict[str, float]:
    """Geometric means over problems spread evenly through the folder."""
    problems, measured = dgpjax.read_all([folder]), []
    devices = Devices(Execution(device="cpu", threads=1))
    for problem in problems[:: -(-len(problems) // SAMPLE)]:
        strategies = speed.random_strategies(problem)
        numba = speed.baseline_scheduler(problem, strategies) or sys.exit(f"the baseline cannot do {problem.name}")
        schedulers = {"dgpjax": speed.our_scheduler(problem, strategies, devices), "Numba": numba}
        measured.append(speed.rates(schedulers | ({"C": c_scheduler(library, problem, strategies)} if library else {})))
    return {name: geometric_mean(rates[name] for rates in measured) for name in measured[0]}


def report_schedulers(folders: list[Path], library: ctypes.CDLL | None) -> None:
    rates = {folder.name: scheduler_rates(folder, library) for folder in folders}
    ours, *rivals = names = list(rates[folders[0].name])
    rows = [
        [label, *(f"{rate[name]:,.0f}" for name in names), *(f"{rate[ours] / rate[name]:.2f}" for name in rivals)]
        for label, rate in rates.items()
    ]
    print(table(["scheduler, one core, a second", *names, *(f"over {name}" for name in rivals)], rows), flush=True)


def report_search(folder: Path, library: ctypes.CDLL | None, runs: int, turns: int) -> None:
    """The default command has one run of each problem: its rate is set beside many runs', and its time beside JAX's."""
    for count in (runs, 1):
        evolve(folder, "--runs", count, "--generations", 0)  # fills the cache
    rows = []
    for turn in range(turns):
        _, *rivals = scheduler_rates(folder, library).items()
        many, single = (evolve(folder, "--runs", count, "--device", "cpu") for count in (runs, 1))
        importing = timed([sys.executable, "-c", "import jax"])[0]
        ratios = [*(many.rate / rate for _, rate in rivals), single.rate / many.rate, single.wall_seconds / importing]
        seconds = many.search_seconds, many.wall_seconds, single.wall_seconds
        figures = [*(f"{value:.2f}" for value in (*ratios, *seconds, many.mean_cost)), f"{many.peak_mib:.0f}"]
        rows.append([str(turn + 1), f"{many.rate:,.0f}", *figures])
    header = [
        "dgp, all cores",
        "a second",
        *(f"over {name}" for name, _ in rivals),
        "one run's rate",
        "over import jax",
    ]
    print("\n" + table([*header, "search s", "wall s", "one run's wall s", "mean cost", "peak MiB"], rows), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folders", type=Path, nargs="*", help="of problems, the first for the search (default: generated)"
    )
    parser.add_argument(
        "--c-baseline", type=Path, metavar="FILE.c", help="a C scheduler to time too; see docs/speed.md"
    )
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--turns", type=int, default=3, help="of the whole search; 0 times the scheduler alone")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        library = None
        if args.c_baseline:
            build = ["gcc", "-O3", "-march=native", "-shared", "-fPIC", "-o", f"{scratch}/baseline.so", args.c_baseline]
            subprocess.run(build, check=True)
            library = ctypes.CDLL(f"{scratch}/baseline.so")
        for tasks, count in () if args.folders else ((30, 100), (60, 10), (120, 10)):
            args.folders.append(Path(scratch, f"{tasks} tasks"))
            command(["generate", "--tasks", str(tasks), "--count", str(count), "--out", str(args.folders[-1])])
        report_schedulers(args.folders, library)
        if args.turns:
            report_search(args.folders[0], library, args.runs, args.turns)


if __name__ == "__main__":
    main()
