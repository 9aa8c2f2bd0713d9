"""The closing table of `evolve` and `evaluate`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import fmean

from dgpjax.formats.best_known import Record
from dgpjax.model.critical_path import critical_path
from dgpjax.model.problem import Problem
from dgpjax.model.result import Result, Run, ranking
from dgpjax.report.text import table

_MOST_EXPLAINED = 3
_SCENARIO = "The files' resource demands were replaced by the paper's scenario; --classic solves them as published."


def _row(problem: Problem, runs: Sequence[Run], with_gap: bool, record: Record | None) -> dict[str, str]:
    best = min(runs, key=ranking)
    row = {
        "instance": problem.name,
        "runs": str(len(runs)),
        "best cost": f"{best.cost:,.2f}",
        "mean cost": f"{fmean(run.cost for run in runs):,.2f}",
        "makespan": str(best.makespan),
        "deadline": _cell(problem.deadline, "d"),
    }
    if best.policy:
        row |= {"expected cost": _cell(best.expected_cost, ",.2f")}
        row |= {"expected makespan": _cell(best.expected_makespan, ",.2f")}
    if with_gap:
        row |= {"bound": _cell(best.lower_bound, ",.2f"), "gap": _cell(best.gap, ".2%")}
    if record:
        row |= {"best known": _cell(record.best_known, ","), "above it": _cell(record.deviations(best)[0], ".2%")}
    late = sum(not run.meets_deadline for run in runs)
    verb = "late" if problem.is_plain else "missed"
    return row | {"status": f"{late} of {len(runs)} {verb}" if 0 < late < len(runs) else best.status}


def _cell(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def _print_deviations(runs: Sequence[Run], records: Mapping[str, Record]) -> None:
    columns = zip(*(records[run.instance].deviations(run) for run in runs), strict=True)
    best, path = ([share for share in column if share is not None] for column in columns)
    for shares, base in ((best, "best known"), (path, "critical path")):
        if shares:
            line = f"Mean above the {base}: {fmean(shares):.3%}, over {len(shares):,} of {len(runs):,} runs"
            counts = f"; {best.count(0):,} equal it and {sum(share < 0 for share in best):,} are below it"
            print(line + counts if shares is best else line)


def _print_expectations(result: Result) -> None:
    runs, futures = result.runs, f"{result.settings['futures']:,} fresh {result.settings['durations']} futures"
    cost, makespan = fmean(run.expected_cost or 0 for run in runs), fmean(run.expected_makespan or 0 for run in runs)
    print(f"That is with the mean durations. In {futures}: expected cost {cost:,.2f}, makespan {makespan:,.2f}")
    paths = {problem.name: critical_path(problem) for problem in result.problems}
    if all(paths.values()):
        above = fmean((run.expected_makespan or 0) / paths[run.instance] - 1 for run in runs)
        print(f"Expected makespan above the critical path: {above:.2%}")


def print_summary(
    result: Result, records: Mapping[str, Record] | None = None, has_scenarios: bool = False, most_rows: int = 24
) -> int:
    """Returns the exit status: 3 if a run missed a date or a budget."""
    by_problem = result.runs_by_problem()
    with_gap = any(run.lower_bound is not None for run in result.runs)
    shown = result.problems[:most_rows]
    rows = [_row(problem, by_problem[problem.name], with_gap, (records or {}).get(problem.name)) for problem in shown]
    print(table(list(rows[0]), [list(row.values()) for row in rows]))
    if hidden := len(result.problems) - len(shown):
        print(f"... and {hidden:,} more")

    statuses = ", ".join(f"{count:,} {status}" for status, count in Counter(run.status for run in result.runs).items())
    means = fmean(run.cost for run in result.runs), fmean(run.makespan for run in result.runs)
    print(f"\n{result.runs[0].method}: mean cost {means[0]:,.2f}, mean makespan {means[1]:,.2f}")
    if result.runs[0].policy:
        _print_expectations(result)
    if records:
        _print_deviations(result.runs, records)
    print(f"Every schedule passed the feasibility check: {statuses}")
    speed = result.evaluations / max(result.search_seconds, 1e-9)
    effort = f"{result.evaluations:,} evaluations in {result.search_seconds:,.2f} s"
    print(f"{effort} ({speed:,.0f} a second) on {result.device}")
    if has_scenarios:
        print(_SCENARIO)

    bests = [(problem, min(by_problem[problem.name], key=ranking)) for problem in result.problems]
    _explain([(problem, best) for problem, best in bests if not best.meets_deadline])
    return 0 if all(run.meets_deadline for run in result.runs) else 3


def _explain(missed: Sequence[tuple[Problem, Run]]) -> None:
    if not missed:
        return
    from dgpjax.bounds.explain import describe, diagnose

    for problem, best in missed[:_MOST_EXPLAINED]:
        print(f"\n{problem.name}: {describe(diagnose(problem, best.schedule, best.status == 'infeasible'))}")
    if len(missed) > _MOST_EXPLAINED:
        print(
            f"\n{len(missed) - _MOST_EXPLAINED:,} more problems miss their dates or budgets; run one alone to see why."
        )
