"""Flexible job shops, in the `.fjs` format of Brandimarte's and Hurink's files.

The first line gives the numbers of jobs and machines, and perhaps the mean number of machines an operation. Each job
then has a line: its number of operations, and for each of those its number of machines and as many pairs of a machine
and a time.
"""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

from dgpjax.formats.lines import Line, Lines, located
from dgpjax.model.limits import MAX_RESOURCES, MAX_TASKS
from dgpjax.model.problem import Problem, Resource, Task
from dgpjax.model.values import shown


def _sizes(line: Line) -> tuple[int, int]:
    """The numbers of jobs and of machines. Published files often have the mean wrong, so it is not used."""
    words = line.text.split(maxsplit=3)
    if len(words) not in (2, 3):
        raise line.fault("the first line is not the numbers of jobs and machines; write it like 10 6")
    jobs, machines = line.whole(words[0], "the number of jobs"), line.whole(words[1], "the number of machines")
    if words[2:] and not re.fullmatch(r"[0-9]+([.,][0-9]*)?", words[2]):
        raise line.fault(f"the mean number of machines is {shown(words[2])}; write a number, or leave it out")
    if not jobs or not machines:
        raise line.fault(f"there are no {'machines' if jobs else 'jobs'}; list at least one")
    if machines > MAX_RESOURCES:
        raise line.fault(f"{machines:,} machines are past the limit of {MAX_RESOURCES:,}; split the project")
    return jobs, machines


def _operations(lines: Lines, job: int, machines: int, room: int) -> Iterator[dict[int, int]]:
    """Each operation's times by machine. A job may be wrapped over several lines, but it ends where a line ends."""
    words = re.finditer(r"\S+", lines.next(f"job {job}").text)

    def number(what: str) -> int:
        nonlocal words
        while (word := next(words, None)) is None:
            words = re.finditer(r"\S+", lines.next(what).text)
        return lines.last.whole(word[0], what)

    count = number(f"the number of operations of job {job}")
    if count > room:
        raise lines.last.fault(f"job {job} takes the operations past the limit of {MAX_TASKS:,}; split the project")
    for nth in range(1, count + 1):
        operation, times = f"operation {nth} of job {job}", {}
        choices = number(f"the number of machines for {operation}")
        if not 1 <= choices <= machines:
            raise lines.last.fault(f"{operation} lists {choices:,} machines; give it from 1 to {machines}")
        for _ in range(choices):
            machine = number(f"a machine for {operation}")
            if machine > machines:
                raise lines.last.fault(f"{operation} has the unknown machine {machine}; the shop has {machines}")
            if machine in times:
                raise lines.last.fault(f"{operation} lists machine {machine} twice; keep one of its times")
            times[machine] = number(f"a time for {operation}")
        yield times
    if next(words, None) is not None:
        raise lines.last.fault(f"the line goes on after job {job}; correct its numbers of operations and machines")


def parse(path: Path, text: str, name: str) -> Problem:
    """The shortest makespan. Operation 2 of job 3 is the task J3.2, and machine 1 is the resource M1."""
    lines = Lines(path, text)
    jobs, machines = _sizes(lines.next("the numbers of jobs and machines"))
    tasks: list[Task] = []
    task_lines: dict[str, int] = {}
    first_seen: dict[int, Line] = {}
    with located(path, task_lines):
        for job in range(1, jobs + 1):
            for nth, times in enumerate(_operations(lines, job, machines, MAX_TASKS - len(tasks)), 1):
                first_seen = dict.fromkeys(times.keys() & {0, machines}, lines.last) | first_seen
                task_lines[task := f"J{job}.{nth}"] = lines.last.number
                after = [tasks[-1].id] if nth > 1 else []
                tasks.append(Task(task, {f"M{machine}": time for machine, time in times.items()}, after))
        last = lines.last
        if more := next(iter(lines), None):
            raise more.fault(f"the file goes on after job {jobs}; correct the number of jobs")
        if len(first_seen) == 2:
            raise first_seen[0].fault(f"there are machines 0 and {machines}; number the {machines} from 1, or from 0")
        first = int(0 not in first_seen)  # some collections count from 0
        resources = [Resource(f"M{machine}") for machine in range(first, first + machines)]
        problem = Problem(tasks, resources, overhead=1, name=name, classic=True)
    if not text[-1].isspace():  # published files end so too, which is why this is no error
        notice = "%s:%d: the last time is read as %s, but it may be cut off; if it is whole, end its line"
        logging.getLogger("dgpjax").warning(notice, path, last.number, last.text.split()[-1])
    return problem
