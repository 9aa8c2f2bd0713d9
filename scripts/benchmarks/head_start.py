"""`hybrid` with and without a manager's head start, each with the same time; see docs/managers.md."""

import argparse
from unittest import mock

import dgpjax
from dgpjax.report.text import table
from dgpjax.search.annealing import search as annealing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--resources", type=int, default=4)
    parser.add_argument("--seconds", type=float, default=10)
    args = parser.parse_args()
    rows = []
    for problem in dgpjax.read_all(args.files, resources=args.resources):
        runs = [dgpjax.evaluate(problem, manager="large").best]
        for is_led in (False, True):
            with mock.patch.object(annealing, "gains_from_the_manager", lambda _, is_led=is_led: is_led):
                runs.append(dgpjax.solve(problem, method="hybrid", time_limit=args.seconds).best)
        rows.append([problem.name, *(f"{run.cost:,.2f}" + " (late)" * (not run.meets_deadline) for run in runs)])
    print(table(["problem", "manager", "hybrid without", "hybrid with"], rows))


if __name__ == "__main__":
    main()
