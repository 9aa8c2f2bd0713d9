"""CP-SAT and the hybrid search against the true optimum."""

from pathlib import Path

import pytest

from dgpjax import Link, Mode, Problem, Resource, Task, check, read, solve
from dgpjax.bounds import quick_bound
from dgpjax.model.schedule import cost_units, misses
from dgpjax.search.cpsat.solver import solve_exactly
from tests.brute_force import optimum
from tests.random_problems import general_problem, random_problem, with_extra_and_penalties
from tests.tiny_problems import NAMED, solved, solved_with_extra

pytest.importorskip("ortools")


def exactly(problem, start=None, work=10):
    return solve_exactly(problem, start, seconds=None, work=work, workers=1, seed=0)


def assert_is_optimum(problem, outcome, cost):
    assert (outcome.proved_infeasible, outcome.proved_optimal) == (cost is None, cost is not None), problem.name
    if cost is not None:
        assert check(problem, outcome.schedule) == misses(problem, outcome.schedule) == [], problem.name
        assert cost_units(problem, outcome.schedule) == outcome.bound_units == cost, problem.name


@pytest.mark.parametrize("name", NAMED)
def test_optima_worked_by_hand(name):
    problem, makespan, starts = NAMED[name]
    assert optimum(problem) == (makespan, makespan)
    assert_is_optimum(problem, outcome := exactly(problem), makespan)
    assert starts.items() <= {placement.task: placement.start for placement in outcome.schedule}.items()


@pytest.mark.slow
def test_cpsat_equals_the_optimum():
    for problem, cost, _ in map(solved, range(200)):
        assert_is_optimum(problem, exactly(problem), cost)


@pytest.mark.parametrize("seeds", [range(20), pytest.param(range(20, 100), marks=pytest.mark.slow)])
def test_cpsat_equals_the_optimum_with_extra_units_and_penalties(seeds):
    for problem, cost, _ in map(solved_with_extra, seeds):
        assert_is_optimum(problem, exactly(problem), cost)


@pytest.mark.slow
def test_teams_whose_pauses_depend_on_their_extra_units_are_exact():
    for seed in range(40):
        problem = with_extra_and_penalties(paused_teams(seed), seed, 3)
        assert_is_optimum(problem, exactly(problem), optimum(problem)[0])


@pytest.mark.slow
def test_teams_that_pause_for_bookings_are_exact():
    for seed in range(40):
        problem = paused_teams(seed)
        assert_is_optimum(problem, exactly(problem), optimum(problem)[0])


def paused_teams(seed):
    pool = general_problem(seed, 1, 2, 2).resources
    teams = [{"R0": 1}, {"R0": 0.5, "R1": 1}, {"R1": 1, "R0": 1}, {"R1": 0.5}]
    tasks = [
        Task(f"t{t}", None, [Link("t0", "FF", seed % 3)] * (t == 2), t % 2, "bookings", [Mode(2 + t % 2, uses)])
        for t, uses in enumerate([teams[seed % 4], teams[seed // 4 % 4], teams[1]])
    ]
    return Problem(tasks, pool, overhead=1, name=f"teams{seed}")


def test_pausing_only_for_bookings_is_feasible_and_claims_nothing(monkeypatch):
    monkeypatch.setattr("dgpjax.search.cpsat.formulation._MOST_PIECES", 0)
    problem = NAMED["a task is split for another"][0]
    outcome = exactly(problem)
    assert check(problem, outcome.schedule) == [] and cost_units(problem, outcome.schedule) > optimum(problem)[0]
    assert outcome.bound_units == quick_bound(problem).cost_units and not outcome.proved_optimal
    problem = Problem(problem.tasks, problem.resources, optimum(problem)[1])
    assert exactly(problem).schedule is None and not exactly(problem).proved_infeasible


@pytest.mark.slow
def test_a_known_schedule_is_a_whole_and_feasible_hint(monkeypatch):
    from ortools.sat.python import cp_model

    statuses, solve_freely = [], cp_model.CpSolver.solve

    def solve_as_hinted(solver, model):
        open_variables = {number for number, each in enumerate(model.proto.variables) if len(set(each.domain)) > 1}
        assert open_variables <= set(model.proto.solution_hint.vars)
        solver.parameters.fix_variables_to_their_hinted_value = True
        statuses.append(solve_freely(solver, model))
        return statuses[-1]

    problems = [*(solved(seed)[0] for seed in range(30)), *map(paused_teams, range(16))]
    problems += [solved_with_extra(seed)[0] for seed in range(20)]
    problems += [with_extra_and_penalties(paused_teams(seed), seed, 3) for seed in range(10)]
    known = [(problem, schedule) for problem in problems if (schedule := exactly(problem).schedule)]
    monkeypatch.setattr(cp_model.CpSolver, "solve", solve_as_hinted)
    for problem, schedule in known:
        exactly(problem, schedule)
    assert statuses == [cp_model.OPTIMAL] * len(known)


def test_a_start_that_misses_a_date_is_not_taken_for_a_solution():
    tasks = [Task("a", 2), Task("b", 2, due=2)]
    loose = exactly(Problem([Task("a", 2), Task("b", 2, ["a"])], [Resource("R", 1)])).schedule
    assert [placement.start for placement in exactly(Problem(tasks, [Resource("R", 1)]), loose).schedule] == [2, 0]


@pytest.mark.slow
def test_the_methods_on_small_problems():
    problems = [random_problem(seed, 5, 3, 2, rich=False, deadline=6 + seed % 5) for seed in range(30)]
    hybrid, exact = (solve(problems, method=method, generations=3).runs for method in ("hybrid", "cpsat"))
    assert {run.status for run in exact} == {"optimal", "infeasible"}
    for problem, annealed, proved in zip(problems, hybrid, exact, strict=True):
        cost, soonest = optimum(problem)
        if cost is None:
            assert (proved.status, proved.makespan) == ("infeasible", soonest)
        else:
            assert (
                annealed.lower_bound <= annealed.cost == proved.cost == proved.lower_bound == problem.money.amount(cost)
            )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["hybrid", "cpsat"])
def test_the_methods_reach_the_optimum_with_extra_units_and_penalties(method):
    cases = [case for case in map(solved_with_extra, range(40)) if case[0].has_extra]
    runs = solve([problem for problem, _, _ in cases], method=method, generations=3).runs
    for (problem, cost, _), run in zip(cases, runs, strict=True):
        assert run.meets_deadline == (cost is not None), problem.name
        assert cost is None or run.lower_bound <= run.cost == problem.money.amount(cost), problem.name
        assert check(problem.with_extra(run.extra), run.schedule) == [], problem.name


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dgp", "ga", "mao", "greedy-time", "greedy-cost"])
def test_the_papers_methods_pay_for_their_peaks(method):
    problem = read(Path(__file__).parents[1] / "formats/staffing.json")
    run = solve(problem, method=method, generations=2).best
    assert run.extra and check(problem.with_extra(run.extra), run.schedule) == []
    assert run.cost == problem.money.amount(cost_units(problem, run.schedule))
