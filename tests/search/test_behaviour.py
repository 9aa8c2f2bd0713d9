"""One suite for every method."""

import csv
import re
from dataclasses import replace

import jax
import numpy as np
import pytest

from dgpjax import Problem, Resource, Task, read_all, solve, tradeoff
from dgpjax.examples import example_paths
from dgpjax.model.execution import Execution
from dgpjax.model.result import STRATEGIES
from dgpjax.model.settings import Settings
from dgpjax.runner.execution.programs import program_count, program_of
from dgpjax.runner.execution.stacks import Stack
from dgpjax.runner.job import Instance, Job
from dgpjax.runner.search import search
from dgpjax.runner.solver import Solver
from dgpjax.scheduler.arrays import shape_of
from dgpjax.search.greedy import one_strategy
from dgpjax.search.registry import solver_for
from tests import reference
from tests.brute_force import optimum
from tests.commands import ROOT
from tests.random_problems import random_problem

EXAMPLES = read_all(example_paths())
SEARCHES = ["dgp", "ga", "mao", "hybrid"]
ONE = [Resource("R", 2, 5)]
EDGE_CASES = {
    "one task": (Problem([Task("a", 3)], ONE), 17, 3),
    "no links": (Problem([Task("a", 3), Task("b", 3)], [Resource("R", 1), Resource("S", 1)]), 12, 3),
    "only milestones": (Problem([Task("a", 0), Task("b", 0, ["a"], release=4)], ONE), 8, 4),
    "zero rates": (Problem([Task("a", 3), Task("b", 1, ["a"])], [Resource("R", 0)]), 0, 4),
    "booked past the deadline": (Problem([Task("a", 3)], [Resource("Q", 0, 0, [(0, 99)]), *ONE], 5, 0), 11, 3),
    "deadline 0": (Problem([Task("a", 0)], ONE, 0), 0, 0),
}


def budget(method):
    return {"method": method, "generations": 2 if method == "hybrid" else 12}


@pytest.mark.parametrize("method", [*SEARCHES, "greedy-time"])
@pytest.mark.parametrize("generations", [0, 3])
def test_edge_cases(method, generations):
    problems = [replace(problem, name=name) for name, (problem, *_) in EDGE_CASES.items()]
    for run in solve(problems, method=method, generations=generations).runs:
        assert (run.cost, run.makespan) == EDGE_CASES[run.instance][1:] and run.meets_deadline


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.slow
def test_a_run_is_the_same_alone_in_any_batch_and_in_either_layout(method):
    def searched(problems, runs, **execution):
        result = search(problems, solver_for(Settings(runs=runs, **budget(method))), Execution(**execution))
        run = result.runs_by_problem()[EXAMPLES[1].name][0]
        return run, np.nan_to_num(run.history).tolist()

    alone = searched(EXAMPLES[1:2], 1, threads=1)
    assert searched([random_problem(0, rich=False), *EXAMPLES[2::-1]], 2, threads=3) == alone
    assert searched(EXAMPLES[:2], 2, batch_size=1) == alone
    assert searched([random_problem(0, 9, 2, rich=False), *EXAMPLES], 1, threads=1) == alone
    assert searched(EXAMPLES[:2], 1, layout="wide", threads=1) == alone


@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_improves_on_its_start_and_differs_by_seed(method):
    first = solve(EXAMPLES, method=method, generations=0).runs
    last, other = (solve(EXAMPLES, seed=seed, **budget(method)).runs for seed in (0, 1))
    assert all(after.cost <= before.cost for before, after in zip(first, last, strict=True))
    assert sum(run.cost for run in last) < sum(run.cost for run in first)
    assert [run.history.tolist() for run in last] != [run.history.tolist() for run in other]
    assert all(len(run.history) == budget(method)["generations"] + 1 for run in last)


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.slow
def test_pauses_lags_long_times_and_large_money(method):
    problem = random_problem(5, 25, 3, 9000, money=7_000_000.01)
    paused = Task("paused", {"R4": 9000}, pausable=True)
    problem = replace(
        problem,
        tasks=[*problem.tasks, paused],
        resources=[*problem.resources[:3], Resource("R4", 1, 0, [(t, t + 1) for t in range(0, 200_000, 8000)])],
    )
    assert shape_of(problem).long_times and shape_of(problem).large_money
    run = solve(problem, **budget(method)).best  # the runner checks feasibility, and the cost against the kernel's
    assert run.cost > 2**31 and any(len(placement.stretches) > 1 for placement in run.schedule)


@pytest.mark.parametrize("method", [*SEARCHES, "greedy-cost"])
@pytest.mark.slow
def test_each_step_lowers_for_cuda_without_host_callbacks(method):
    job = Job(Instance(random_problem(5, 25), wide=True), range(1))
    search = solver_for(Settings(method=method)).method(job.instance)
    job.state = search.init(job)
    call = search.step(job, 1)
    arguments = Stack(2, wide=True).arguments([job.instance.arrays], [call], 0)
    flat, leaves = jax.jit(program_of(call.kernel, arguments, native=False)), jax.tree.leaves(arguments)
    exported = jax.export.export(flat, platforms=["cuda"])(*leaves)
    module = exported.mlir_module()
    assert "stablehlo.while" in module  # the placing loop is in the program
    assert "stablehlo.custom_call" not in module  # as every callback is
    assert "inlineable" not in module  # a mark that only a CPU's program may carry


def test_the_best_tree_decodes_to_the_best_schedule():
    for problem, run in zip(EXAMPLES, solve(EXAMPLES, generations=12).runs, strict=True):
        tree = reference.from_heap(run.tree.nodes)
        assert reference.is_valid(tree, 30, 10)
        assert problem.money.amount(reference.schedule(problem, reference.decode(tree, 30))[1]) == run.cost


@pytest.mark.slow
def test_only_new_trees_are_counted_and_an_odd_member_has_no_partner():
    def evaluations(**chances):
        return solve(EXAMPLES[0], population=7, generations=1, **chances).evaluations

    assert [evaluations(crossover=c, mutation=m) for c, m in ((0, 0), (0, 1), (1, 0))] == [7, 14, 13]


@pytest.mark.slow
def test_a_sweep_and_mixed_sizes_compile_once():
    mixed = [random_problem(tasks, tasks, 1 + tasks % 4, rich=False, deadline=40 + tasks) for tasks in range(1, 33)]
    solve([replace(EXAMPLES[0], name=problem.name) for problem in mixed], generations=1)
    before = program_count()
    for chance in (0.1, 0.9):
        solve(mixed, generations=2, crossover=chance, mutation=chance)
    assert program_count() == before


def test_the_default_height_grows_to_fit():
    assert [Settings().height_for(tasks) for tasks in (1, 512, 513, 1024, 1025)] == [10, 10, 11, 11, 12]


@pytest.mark.parametrize("selection", ["tournament", "roulette", "ranking"])
@pytest.mark.slow
def test_while_nobody_is_on_time_the_search_shortens_the_schedule(selection):
    problems = [replace(problem, deadline=10) for problem in EXAMPLES]
    first, last = (solve(problems, generations=generations, selection=selection).runs for generations in (0, 40))
    assert {run.status for run in last} == {"deadline_missed"}
    assert sum(run.makespan for run in last) < sum(run.makespan for run in first)


def test_mao_empties_a_resource_and_climbs_out_of_a_minimum():
    """The greedy start gives the first task to S, and no single task can leave S with a saving."""
    tasks = [Task("a", {"R": 9, "S": 1}), Task("b", {"R": 9, "S": 1}), Task("c", {"R": 1})]
    run = solve(
        Problem(tasks, [Resource("R", 1, 20), Resource("S", 1, 20)], overhead=0), method="mao", generations=1
    ).best
    assert run.history[:, 0].tolist() == [43, 39]
    assert (np.diff(solve(EXAMPLES[0], method="mao").best.history[:, 0]) > 0).any()


def test_hybrid_stops_at_its_bound_and_other_methods_get_one_on_request():
    problem = EDGE_CASES["no links"][0]
    run = solve(problem, method="hybrid", time_limit=600).best
    assert (run.status, run.gap, len(run.history)) == ("optimal", 0, 1)
    assert solve(problem).best.lower_bound is None and solve(problem, lower_bound=True).best.status == "optimal"


def test_a_time_limit_ends_a_search_that_has_no_other_end():
    run = solve(EXAMPLES[0], method="hybrid", time_limit=0.5).best
    assert run.status == "feasible" and 0 < run.gap < 0.2


def test_the_tradeoff_curve_is_the_true_one():
    pool = [Resource("slow", 1), Resource("quick", 4, 3), Resource("spare", 2, 1, [(1, 2)])]
    tasks = [
        Task(name, {"slow": 2, "quick": 1, "spare": 2}, after)
        for name, after in zip("abcd", ([], [], ["a"], []), strict=True)
    ]
    problem = Problem(tasks, pool, deadline=5, overhead=0)
    costs = {deadline: optimum(replace(problem, deadline=deadline))[0] for deadline in range(9)}
    true = [(deadline, cost) for deadline, cost in costs.items() if cost and cost != costs.get(deadline - 1)]
    found = tradeoff(problem, generations=3)
    assert [(run.makespan, run.cost) for run in found.curve] == true and len(true) > 3
    assert (found.result.best.makespan, found.result.best.cost) == max(point for point in true if point[0] <= 5)


@pytest.mark.slow
def test_every_strategy_gives_the_benchmark_costs(shared):
    expected = {row["name"]: row for row in csv.DictReader((shared / "bench/expected.csv").read_text().splitlines())}
    problems = read_all(f"{shared}/bench/j*")
    assert len(problems) == len(expected)
    methods = [(name, one_strategy(Settings(), name, name)) for name in STRATEGIES]
    methods += [(f"least-{aim}", solver_for(Settings(method=f"greedy-{aim}"))) for aim in ("time", "cost")]
    for column, method in methods:
        for run in search(problems, method, Execution()).runs:
            assert run.cost == float(expected[run.instance][column])


@pytest.mark.slow
def test_hybrid_finds_the_least_cost_of_imopse_files(shared):
    for problem in read_all(f"{shared}/data/imopse/100_10_*"):
        rates = {resource.id: resource.rate for resource in problem.resources}
        least = sum(min(length * rates[name] for name, length in task.duration.items()) for task in problem.tasks)
        run = solve(problem, method="hybrid").best
        assert (run.status, run.cost) == ("optimal", pytest.approx(least, abs=1e-6))


@pytest.mark.slow
def test_the_method_in_the_design_page_runs_and_resumes(tmp_path):
    (source,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/design.md").read_text(encoding="utf-8"), re.DOTALL)
    exec(source, page := {"__name__": __name__})

    def searched(generations, **execution):
        solver = Solver.of(page["RandomSearch"](Settings(generations=generations, runs=2)), "random")
        return search(EXAMPLES[:2], solver, Execution(**execution)).runs

    first, last = searched(0, checkpoint_dir=tmp_path), searched(9, checkpoint_dir=tmp_path, resume=True)
    assert last == searched(9) and {run.evaluations for run in last} == {1280}
    assert sum(run.cost for run in last) < sum(run.cost for run in first)


def test_a_count_of_schedules_is_kept_in_whole_generations():
    run = solve(EXAMPLES[0], schedules=100).best
    assert len(run.history) == 3 and run.evaluations <= 100
