"""Where the time goes: in the whole job, in one generation, and in compiling."""

import argparse
import os
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest import mock

import dgpjax
from dgpjax.report.text import table

TURNS, RUNS = 100, 5
seconds: dict[str, float] = Counter()  # type: ignore[assignment]


@contextmanager
def stage(name: str) -> Iterator[None]:
    begun = time.perf_counter()
    yield
    seconds[name] += time.perf_counter() - begun


def whole_job(folder: Path, runs: int) -> list[dgpjax.Problem]:
    with stage("read and draw the scenarios"):
        problems = dgpjax.read_all(folder)
    with stage("import JAX and orbax"):
        import_module("orbax.checkpoint")

    from dgpjax.runner.checkpoints.keeper import Checkpoints
    from dgpjax.runner.execution import programs
    from dgpjax.runner.solver import Solver

    with (
        tempfile.TemporaryDirectory() as scratch,
        mock.patch.object(programs, "_executable", stage("compile, with no cache")(programs._executable)),
        mock.patch.object(Checkpoints, "save", stage("save checkpoints")(Checkpoints.save)),
        mock.patch.object(Solver, "results", stage("build and check the schedules")(Solver.results)),
    ):
        result = dgpjax.solve(problems, runs=runs, checkpoint_dir=Path(scratch, "checkpoints"))
        seconds["search"] = result.search_seconds
        with stage("write the results"):
            dgpjax.write(result, Path(scratch, "results"))
    print(table(["whole job", "seconds"], [[name, f"{spent:.2f}"] for name, spent in seconds.items()]))
    return problems


def one_generation(problem: dgpjax.Problem) -> None:
    import jax
    import numpy as np

    from dgpjax.kernels.indexing import column, loop
    from dgpjax.kernels.randomness import derive
    from dgpjax.model.settings import Settings
    from dgpjax.runner.execution.programs import Arguments, compiled
    from dgpjax.runner.execution.stacks import Stack
    from dgpjax.runner.job import Instance, Job
    from dgpjax.scheduler.plans import Plans
    from dgpjax.scheduler.serial import schedule
    from dgpjax.search.evolution.generation import breed, in_lanes
    from dgpjax.search.evolution.method import Dgp
    from dgpjax.search.evolution.trees.repair import decode

    method, device = Dgp(Settings()), jax.devices("cpu")[0]
    job: Job = Job(Instance(problem), range(RUNS))
    job.state = method.init(job)
    call = method.step(job, TURNS)
    whole = compiled(call.kernel, Stack().arguments([job.instance.arrays], [call], 0), device)
    ((population, _),) = Stack().outputs(whole(), [call])

    def breeding(arrays: Any, rules: Any, population: Any) -> Any:
        seed, genomes = derive(population.key[0], column(Settings.population)), in_lanes(population).genomes

        def turn(i: Any, total: Any) -> Any:
            return total ^ breed(arrays, rules, genomes, derive(seed, i)).genes

        return loop(0, TURNS, turn, decode(arrays, genomes))

    def scheduling(arrays: Any, rules: Any, population: Any) -> Any:
        genes = decode(arrays, in_lanes(population).genomes)

        def turn(i: Any, total: Any) -> Any:
            return total + schedule(arrays, Plans((genes + i.astype(np.int16)) % 6)).cost

        return loop(0, TURNS, turn, np.zeros(genes.shape[1], arrays.shape.money))

    arguments = Arguments((job.instance.arrays, call.options, population), ())
    programs = [compiled(breeding, arguments, device), compiled(scheduling, arguments, device), whole]
    best = [float("inf")] * len(programs)
    for _ in range(20):
        for number, program in enumerate(programs):
            begun = time.perf_counter()
            program()
            best[number] = min(best[number], time.perf_counter() - begun)
    varying, placing, total = best
    parts = {
        "cross, mutate, repair and decode": varying,
        "schedule": placing,
        "life test, selection and the rest": total - varying - placing,
    }
    print("\n" + table(["one generation", "share"], [[name, f"{spent / total:.0%}"] for name, spent in parts.items()]))


def compiling() -> None:
    rows = []
    for tasks, resources, links in ((60, 4, 3), (1000, 4, 3), (60, 200, 3), (300, 4, 90)):
        listed = [dgpjax.Task(str(t), 2, [str(p) for p in range(max(0, t - links), t)]) for t in range(tasks)]
        problem = dgpjax.Problem(listed, [dgpjax.Resource(str(r), 1) for r in range(resources)])
        begun = time.perf_counter()
        searched = dgpjax.solve(problem, generations=0, runs=RUNS).search_seconds
        rows.append([f"{tasks}, {resources}, {links}", f"{time.perf_counter() - begun - searched:.1f}"])
    print("\n" + table(["tasks, resources, predecessors", "seconds to compile dgp"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--compiling", action="store_true", help="also time compiling for four sizes")
    args = parser.parse_args()
    os.environ["DGPJAX_CACHE_DIR"] = ""
    one_generation(whole_job(args.folder, args.runs)[0])
    if args.compiling:
        compiling()


if __name__ == "__main__":
    main()
