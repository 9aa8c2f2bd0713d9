"""PSPLIB's single-mode `.sm` files."""

from pathlib import Path

from dgpjax.formats.lines import Line, Lines
from dgpjax.formats.network import MULTI_MODE, TIME_LAGS, Job, network
from dgpjax.model.problem import Problem


def _numbers(line: Line, what: str) -> list[int]:
    return [line.whole(word, f"a number in {what}") for word in line.text.split()]


def _job_row(lines: Lines, job: int, table: str) -> tuple[Line, list[int]]:
    line = lines.next(f"job {job} in {table}")
    while job == 1 and line.text.lower().startswith(("jobnr", "---")):
        line = lines.next(f"job 1 in {table}")
    if line.text.startswith("*"):
        raise line.fault(f"{table} ends before job {job}; add the row, or correct the number of jobs at the top")
    row = _numbers(line, table)
    if row[0] != job:
        raise line.fault(f"{table} has job {row[0]} where job {job} belongs; list every job once, in order")
    if len(row) < 3:
        raise line.fault(f"the row of job {job} in {table} is cut off; complete it or copy the file again")
    if row[1] != 1:
        raise line.fault(f"job {job} has mode {row[1]}: {MULTI_MODE}")
    return line, row


def _table(lines: Lines, title: str, jobs: int) -> list[tuple[Line, list[int]]]:
    lines.find(title)
    rows = [_job_row(lines, job, title) for job in range(1, jobs + 1)]
    if not (after := lines.next(f"the line of stars after {title}")).text.startswith("*"):
        raise after.fault(f"{title} goes on after job {jobs}; end it with stars, or correct the number of jobs")
    return rows


def parse(path: Path, text: str) -> Problem:
    lines = Lines(path, text)
    if "[" in text and not text.lstrip().startswith("*") and text.lstrip()[0].isdigit():
        raise lines.last.fault(TIME_LAGS)
    header = lines.find("jobs")
    jobs = header.whole(header.text.rpartition(":")[2].strip(), "the number of jobs")
    header.check_task_count(jobs, dummies=2)
    if not jobs:
        raise header.fault("there are no jobs; list at least one")
    links = _table(lines, "PRECEDENCE RELATIONS", jobs)
    for line, (job, _, count, *successors) in links:
        if count != len(successors):
            raise line.fault(f"job {job} should have {count} successors but lists {len(successors)}; correct either")
    requests = _table(lines, "REQUESTS/DURATIONS", jobs)
    lines.find("RESOURCEAVAILABILITIES")
    lines.next("the resources' names")
    last = lines.next("the resources' availabilities")
    if not last.text.startswith("*"):
        columns = 3 + len(_numbers(last, "RESOURCEAVAILABILITIES"))
        for line, row in requests:
            if len(row) != columns:
                raise line.fault(
                    f"job {row[0]} has {len(row)} columns, but the resources on line {last.number} call for {columns}; "
                    "correct the row, or copy the file again if it is cut off"
                )
    return network(
        path, [Job(line, row[2], linked[3:]) for (line, linked), (_, row) in zip(links, requests, strict=True)]
    )
