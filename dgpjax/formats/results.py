"""Writing a results folder."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from dgpjax.formats import genotypes
from dgpjax.formats.atomic import Content, check_output, write_atomically, write_together
from dgpjax.formats.best_known import Record
from dgpjax.formats.csv_out import csv_text
from dgpjax.formats.names import file_stems
from dgpjax.formats.problem_json import OUR_OPENINGS, problem_to_json, version_of
from dgpjax.model.errors import InputError
from dgpjax.model.problem import Problem
from dgpjax.model.result import HISTORY_COLUMNS, Result, Run
from dgpjax.model.schedule import Placement, misses

_RECORDS = ("best_known", "critical_path", "above_best_known", "above_critical_path")
_SUMMARY = ("instance", "run", "method", "status", "cost", "makespan", "lower_bound", "gap", "evaluations")
_EXPECTED = ("expected_makespan", "expected_cost")
_TABLES = ("summary.csv", "history.csv", genotypes.FILE_NAME, "results.json")
_VERSION_OF_POLICIES = 3
_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode


def _problem_files(problems: Sequence[Problem]) -> list[str]:
    return [f"problems/{stem}.json" for stem in file_stems(problem.name for problem in problems)]


def prepare_output(out: Path, problems: Sequence[Problem] = ()) -> None:
    """Find out before the search whether its results can be written, and without replacing a user's own problem."""
    check_output(out, _TABLES)
    for name in _problem_files(problems):
        with suppress(OSError), (out / name).open("rb") as file:
            if not file.read(100).decode(errors="replace").startswith(OUR_OPENINGS):
                raise InputError(f"{out / name}: the results would replace this file; give another folder as --out")


def result_files(result: Result, records: Mapping[str, Record] | None = None) -> dict[str, Content]:
    """A results folder's files by their names in it. `results.json` comes last, so that no other is older than it."""
    names = _problem_files(result.problems)
    version = max(map(version_of, result.problems), default=1)
    if any(run.expected_cost is not None or run.policy for run in result.runs):
        version = max(version, _VERSION_OF_POLICIES)
    tables = (
        _summary_csv(result, version, records),
        _history_csv(result, version),
        genotypes.genotypes_json(result),
        _results_json(result, version, names),
    )
    return dict(zip((*names, *_TABLES), (*map(problem_to_json, result.problems), *tables), strict=True))


def write_results(out: Path, result: Result, records: Mapping[str, Record] | None = None) -> None:
    files = result_files(result, records)
    for name in _problem_files(result.problems):  # there may be thousands, so these do not wait for the disk
        write_atomically(out / name, files[name], durable=False)
    write_together({out / name: files[name] for name in _TABLES})


def _summary_csv(result: Result, version: int, records: Mapping[str, Record] | None) -> str:
    deadlines = {problem.name: problem.deadline for problem in result.problems}
    expected = _EXPECTED if any(run.expected_cost is not None for run in result.runs) else ()
    rows: list[list] = [[*_SUMMARY, "deadline", "version", *(_RECORDS if records else ()), *expected]]
    for run in result.runs:
        row = [*(getattr(run, column) for column in _SUMMARY), deadlines[run.instance], version]
        row += [*records[run.instance], *records[run.instance].deviations(run)] if records else []
        rows.append([*row, *(getattr(run, column) for column in expected)])
    return csv_text(rows)


def _history_csv(result: Result, version: int) -> Iterator[str]:
    """Formats a run at a time, since the csv module would take longer than the search."""
    yield csv_text([["instance", "run", "generation", *HISTORY_COLUMNS, "version"]])
    lines: list[str] = []
    for run in result.runs:
        if run.history is not None:
            count = len(run.history)
            lines += (f"{generation},%.2f,%.2f,%.2f,%.3f,{version}\r\n" for generation in range(len(lines), count))
            numbers = ("\0" + "\0".join(lines[:count])) % tuple(run.history.ravel().tolist())
            yield numbers.replace("nan", "").replace("\0", csv_text([[run.instance, run.run]])[:-2] + ",")


def _row(placement: Placement) -> dict:
    task, resource, start, finish, segments = placement
    row = {"task": task, "resource": resource, "start": start, "finish": finish}
    if placement.mode is not None:
        row["mode"] = placement.mode
    return row if segments is None else {**row, "segments": segments}


def _run(run: Run, problem: Problem) -> dict:
    fields = {column: value for column in (*_SUMMARY, *_EXPECTED) if (value := getattr(run, column)) is not None}
    if run.policy:
        fields["policy"] = {"order": run.policy.order, "waits": run.policy.waits}
    if problem.has_extra:
        fields["extra"] = dict(run.extra)
    if not run.meets_deadline and version_of(problem) > 1:
        fields["misses"] = [miss._asdict() for miss in misses(problem, run.schedule)]
    return {**fields, "schedule": list(map(_row, run.schedule))}


def _results_json(result: Result, version: int, files: list[str]) -> Iterator[str]:
    problems = {problem.name: problem for problem in result.problems}
    problem_files = dict(zip(problems, files, strict=True))
    reading = {"classic": True} if problems and all(problem.classic for problem in problems.values()) else {}
    head = {
        "version": version,
        "settings": {**result.settings, **reading},
        "device": result.device,
        "evaluations": result.evaluations,
        "search_seconds": result.search_seconds,
    }
    yield f'{_encode(head)[:-1]},\n "problems": {_encode(problem_files)},\n "runs": ['
    for number, run in enumerate(result.runs):
        yield ("," if number else "") + "\n  " + _encode(_run(run, problems[run.instance]))
    yield "]}\n"
