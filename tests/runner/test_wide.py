"""Filling a GPU, what stays on it, what the host does meanwhile, and who pays for the time."""

import threading
from collections import Counter
from types import SimpleNamespace

import jax
import pytest

from dgpjax import InputError
from dgpjax.cli.main import main
from dgpjax.model.execution import Execution
from dgpjax.runner import bounding
from dgpjax.runner.execution import backends, stacks, workers
from dgpjax.runner.execution.devices import Devices
from dgpjax.runner.execution.stacks import ResidentStack
from dgpjax.runner.job import Instance, Job, Tile, instances_of
from dgpjax.runner.solver import Solver
from dgpjax.scheduler.serial import working_bytes
from tests.commands import EXAMPLES
from tests.random_problems import general_problem, random_problem
from tests.runner import mock_gpu
from tests.runner.mock_gpu import PROBLEMS, outcome, searched

PATIENCE = 100


def before_each(monkeypatch, owner, name, action):
    original = getattr(owner, name)

    def both(*arguments):
        action(*arguments)
        return original(*arguments)

    monkeypatch.setattr(owner, name, both)


@pytest.mark.parametrize(("cores", "gibibytes", "least_lanes"), [(108, 30, 50_000), (20, 6, 10_000), (108, 1, 4000)])
def test_lanes_grow_with_the_device_and_keep_within_its_memory(monkeypatch, cores, gibibytes, least_lanes):
    gpu = SimpleNamespace(core_count=cores, memory_stats=lambda: {"bytes_limit": gibibytes * 2**30})
    monkeypatch.setattr(backends, "started", lambda: backends.Backends([], [gpu]))
    job, tile = Job(Instance(PROBLEMS[0], wide=True), range(1)), Tile(lanes=128)
    slots = Devices(Execution(device="gpu")).slots_for(job.shape, tile, 1)
    assert slots * 128 >= least_lanes
    for jobs in (slots, 2 * slots + 1, 10**6):
        width = Devices(Execution(device="gpu")).stack(job, tile, jobs).width
        assert width >= slots and 2 * width * working_bytes(job.shape, 128) <= gibibytes * 2**29
        assert jobs == slots or width < jobs  # two calls, so that the host can prepare one during the other


def test_a_width_that_is_compiled_serves_for_a_slightly_other_batch(monkeypatch):
    mock_gpu.install(monkeypatch, lanes=128 * 30)
    devices, job = Devices(Execution(device="gpu")), Job(Instance(PROBLEMS[0], wide=True), range(1))
    assert [devices.stack(job, Tile(lanes=128), jobs).width for jobs in (50, 47, 30, 3)] == [50, 50, 50, 3]


def test_problems_that_differ_in_links_share_a_wide_shape():
    problems = [random_problem(seed, tasks, rich=False) for seed, tasks in enumerate((3, 30, 30))]
    assert len({Instance(problem, wide=True).shape for problem in problems}) > 1
    assert len({instance.shape for instance in instances_of(problems, wide=True)}) == 1


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dgp", "hybrid"])
def test_between_calls_only_logs_and_small_arrays_cross(monkeypatch, method):
    expected = outcome(searched(method=method, generations=4))
    mock_gpu.install(monkeypatch, lanes=512)
    monkeypatch.setattr("dgpjax.runner.execution.workers.LOG_LENGTH", 1)
    crossed = []
    before_each(monkeypatch, ResidentStack, "arguments", lambda *_: crossed.append(0))
    for name in ("to_device", "to_host"):
        before_each(monkeypatch, stacks, name, lambda arrays, *_: crossed.append(crossed.pop() + size_of(arrays)))
    assert outcome(searched(method=method, generations=4, device="gpu")) == expected
    first, *between, last = crossed
    assert len(between) == 3 and 20 * max(between) < min(first, last)


def size_of(arrays):
    return sum(leaf.nbytes for leaf in jax.tree.leaves(arrays))


def test_islands_read_each_others_arrays_on_the_device(monkeypatch):
    column = stacks._Column(jax.numpy.arange(6).reshape(3, 2), jobs=3)
    shape = Instance(PROBLEMS[0], wide=True).shape
    resident = ResidentStack(None, shape, jax.devices()[0])._resident
    assert resident([column[0], column[1], column[2]]) is column.array
    assert resident([column[2], column[0], column[0]]).tolist() == [[4, 5], [0, 1], [0, 1]]
    assert "on_host" not in vars(column)


@pytest.mark.slow
def test_one_problems_bound_does_not_use_up_the_time_of_those_stacked_with_it(monkeypatch):
    """On a clock that only bounds and device calls move: the first bound takes more than a whole time limit."""
    now, limit, generation_seconds = [0.0], 1.0, 0.4
    monkeypatch.setattr(workers, "perf_counter", lambda: now[0])

    def run_generations(_, leaves, calls):
        now[0] += generation_seconds * calls[0].generations

    before_each(monkeypatch, ResidentStack, "outputs", run_generations)

    def slow_bound(problem, *_):
        now[0] += 1.5 if problem is PROBLEMS[0] else 0.15
        return bounding.quick_bound(problem)

    monkeypatch.setattr(bounding, "strong_bound", slow_bound)
    spent = Counter()
    before_each(monkeypatch, Solver, "results", lambda _, job: spent.update({job.problem.name: job.seconds}))
    result = searched(method="hybrid", time_limit=limit, runs=2, layout="wide", threads=1)
    assert [len(run.history) > 1 for run in result.runs] == [False, False, True, True]
    assert limit <= spent[PROBLEMS[1].name] <= limit + generation_seconds
    assert spent.total() == pytest.approx(now[0]) == pytest.approx(result.search_seconds)


@pytest.mark.slow
def test_the_wide_layout_times_a_generation_before_it_asks_for_more(monkeypatch):
    counts = []
    before_each(monkeypatch, ResidentStack, "outputs", lambda _, leaves, calls: counts.append(calls[0].generations))
    searched(generations=6, layout="wide", threads=1)
    assert counts[:2] == [1, 1] and sum(counts) == 7


@pytest.mark.slow
def test_a_timed_gpu_search_has_an_island_a_slot_and_does_not_wait_for_its_bound(monkeypatch):
    mock_gpu.install(monkeypatch, lanes=512)
    widths, went_on, bounds = [], threading.Event(), []

    def call(_, problems, calls, generation):
        widths.append(len(calls))
        if generation:
            went_on.set()

    def waiting_bound(problem, *_):
        bounds.append(went_on.wait(PATIENCE))
        return strong_bound(problem)

    strong_bound = bounding.strong_bound
    before_each(monkeypatch, ResidentStack, "arguments", call)
    monkeypatch.setattr(bounding, "strong_bound", waiting_bound)
    run = searched(PROBLEMS[:1], method="hybrid", time_limit=10**4, generations=1, device="gpu").best
    assert widths == [4, 4] and bounds == [True]
    assert run.lower_bound == PROBLEMS[0].money.amount(strong_bound(PROBLEMS[0]).cost_units)


def test_a_batch_is_checked_while_the_gpu_searches_the_next(monkeypatch):
    mock_gpu.install(monkeypatch, lanes=1)
    begun, waits = threading.Semaphore(0), []
    before_each(monkeypatch, ResidentStack, "arguments", lambda *_: begun.release())

    def wait_for_both_calls(_, job):
        if job.problem is PROBLEMS[0]:
            waits.extend(begun.acquire(timeout=PATIENCE) for _ in PROBLEMS)

    before_each(monkeypatch, Solver, "results", wait_for_both_calls)
    assert len(searched(method="greedy-time", batch_size=1, device="gpu").runs) == 2 and waits == [True, True]


@pytest.mark.slow
def test_machine_code_for_the_cpu_is_refused_on_a_gpu(monkeypatch):
    mock_gpu.install(monkeypatch, lanes=1)
    with pytest.raises(InputError, match="--layout wide"):
        searched([general_problem(0, 24)], device="gpu", layout="narrow")


@pytest.mark.slow
def test_the_benchmark_sets_the_gpu_beside_the_cpu(monkeypatch, capsys):
    mock_gpu.install(monkeypatch, lanes=512)
    monkeypatch.setattr("dgpjax.experiments.device_race.HYBRID_SECONDS", 0.1)
    assert main(["benchmark", "--instances", *EXAMPLES[:2], "--runs", 1]) == 0
    lines = capsys.readouterr().out.splitlines()
    (dgp,) = (line for line in lines if line.startswith("dgp, 2 runs"))
    on_cpu, on_gpu, ratio = (float(cell.replace(",", "")) for cell in dgp.split()[-3:])
    assert ratio == pytest.approx(on_gpu / on_cpu, abs=1e-3) and sum(line.startswith("hybrid") for line in lines) == 3
