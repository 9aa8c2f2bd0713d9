"""`hybrid` beside CP-SAT, each with the same seconds and all cores. Needs the `exact` extra and a quiet machine."""

import argparse
import csv
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import dgpjax
from dgpjax.model.result import ranking
from dgpjax.report.text import table
from dgpjax.runner.execution.devices import usable_cores
from dgpjax.runner.runs import checked_run
from dgpjax.search.cpsat.solver import solve_exactly


def greedy(problem: dgpjax.Problem) -> dgpjax.Run:
    return min((dgpjax.solve(problem, method=name).best for name in ("greedy-time", "greedy-cost")), key=ranking)


def contest(problem: dgpjax.Problem, seconds: float, seed: int, with_cpsat: bool) -> dict[str, dgpjax.Run]:
    """CP-SAT starts from the better greedy schedule."""
    runs = {
        "greedy": greedy(problem),
        "hybrid": dgpjax.solve(problem, method="hybrid", time_limit=seconds, seed=seed).best,
    }
    if with_cpsat:
        start = runs["greedy"].schedule
        exact = solve_exactly(problem, start, seconds=seconds, workers=usable_cores(), seed=seed)
        runs["CP-SAT"] = checked_run(problem, exact.schedule or start, None, 0, "CP-SAT")
    return runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", type=Path, help="folders or files; each gets a row")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--best-known", type=Path, metavar="CSV", help="with columns name and best_known")
    parser.add_argument(
        "--tighten", type=float, metavar="F", help="set each deadline to F times greedy-time's makespan"
    )
    parser.add_argument("--hybrid-only", action="store_true")
    args = parser.parse_args()
    listed = csv.DictReader(args.best_known.read_text().splitlines()) if args.best_known else []
    known = {row["name"]: float(row["best_known"]) for row in listed}

    rows = []
    for path in args.sets:
        above: dict[str, list[float]] = {}
        for problem in dgpjax.read_all([path]):
            if args.tighten:
                fastest = dgpjax.solve(problem, method="greedy-time").best
                problem = replace(problem, deadline=int(args.tighten * fastest.makespan))
            runs = contest(problem, args.seconds, args.seed, not args.hybrid_only)
            costs = {name: run.cost if run.meets_deadline else float("inf") for name, run in runs.items()}
            reference = known.get(problem.name) or min(costs.values())
            costs["bound"] = runs["hybrid"].lower_bound or 0
            print(
                problem.name,
                f"deadline {problem.deadline}",
                *(f"{k} {v:.2f}" for k, v in costs.items()),
                sep=", ",
                flush=True,
            )
            for name, cost in costs.items():
                above.setdefault(name, []).append(100 * (cost / reference - 1) if cost != reference else 0)
        rows.append([path.stem, str(len(above["hybrid"])), *(f"{fmean(values):+.3f}" for values in above.values())])
    print("\nMean % above the best known cost, or else above the best found here (inf: a deadline was missed)\n")
    print(table(["set", "problems", *above], rows))


if __name__ == "__main__":
    main()
