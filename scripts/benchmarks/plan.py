"""Compare the plan of the example project with what CP-SAT finds on the same problem."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from dgpjax.model.check import violations
from dgpjax.model.schedule import cost, makespan
from dgpjax.planning.demo import OPTIONS, write_demo
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import read_project
from dgpjax.search.cpsat.solver import solve_exactly
from dgpjax.search.tradeoff.stages import tradeoff

TOLERANCE = 0.005


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for the plan (default 20)")
    parser.add_argument("--cpsat-seconds", type=float, default=60, help="default 60")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write_demo(Path(folder))
        problem = Planner(read_project(Path(folder), OPTIONS)).search_model.problem

    found = tradeoff(problem, time_limit=args.time_limit, seed=args.seed)
    plan = found.result.best
    print(f"plan    {args.time_limit:4g} s  cost {plan.cost:,.0f}  {plan.makespan} days  {plan.status}")
    print(f"        {len(found.curve)} plans on the curve, on {found.result.device}")

    exact = solve_exactly(problem, None, seconds=args.cpsat_seconds, workers=os.cpu_count() or 1, seed=args.seed)
    if exact.schedule is None or violations(problem, exact.schedule):
        print(f"CP-SAT found no valid plan in {args.cpsat_seconds:g} s, so there is nothing to compare")
        return 1
    rival, bound = cost(problem, exact.schedule), problem.money.amount(exact.bound_units)
    print(f"CP-SAT  {args.cpsat_seconds:4g} s  cost {rival:,.0f}  {makespan(exact.schedule)} days  bound {bound:,.0f}")
    print(f"plan against CP-SAT: {plan.cost / rival - 1:+.2%} (at most {TOLERANCE:+.1%} passes)")
    return 0 if plan.meets_deadline and plan.cost <= rival * (1 + TOLERANCE) else 1


if __name__ == "__main__":
    sys.exit(main())
