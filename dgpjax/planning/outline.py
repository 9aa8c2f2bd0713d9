"""Passing what summary rows say down to the tasks under them."""

from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_LINKS
from dgpjax.model.problem import Link
from dgpjax.model.values import shown
from dgpjax.planning.findings import Findings
from dgpjax.planning.project import TaskRow


def ancestors(rows: Sequence[TaskRow]) -> dict[str, tuple[TaskRow, ...]]:
    """The summary rows above each row, the outermost first."""
    above: list[TaskRow] = []
    found = {}
    for row in rows:
        while above and above[-1].level >= row.level:
            above.pop()
        found[row.id] = tuple(above)
        above.append(row)
    return found


def members(rows: Sequence[TaskRow]) -> dict[str, list[str]]:
    """The tasks that each row stands for: those under a summary row, or else itself."""
    above = ancestors(rows)
    found: dict[str, list[str]] = {row.id: [] for row in rows}
    for row in rows:
        if not row.is_summary:
            for owner in (*above[row.id], row):
                found[owner.id].append(row.id)
    return found


def flattened(rows: Sequence[TaskRow], findings: Findings) -> list[TaskRow]:
    """The rows that are work, linked only to each other."""
    above, under = ancestors(rows), members(rows)
    names = {row.id: row.name for row in rows}
    own = {row.id: _without_own_group(row, above, findings) for row in rows}
    expanded = sum(len(under[row.id]) * len(under[link.task]) for row in rows for link in own[row.id])
    if expanded > MAX_LINKS:
        raise InputError(
            f"{rows[0].place}: the rows make {expanded:,} links between tasks, past the limit of {MAX_LINKS:,}; "
            "link large groups through a milestone"
        )
    tasks = {}
    for row in rows:
        if not row.is_summary:
            line = (*above[row.id], row)
            links = tuple(link for owner in line for link in own[owner.id])
            not_before = max((owner.not_before for owner in line if owner.not_before), default=None)
            tasks[row.id] = replace(row, links=links, not_before=not_before)
    starters = {link.task for row in rows for link in own[row.id] if link.type == "SS"} - tasks.keys()
    openers = {group: _openers(group, tasks, under) for group in starters}
    for group in names:
        if len(openers.get(group, ())) > 1:
            findings.notice("A start-start link waits for all the opening tasks of the summary row", names[group])

    def targets(link: Link) -> list[str]:
        return openers.get(link.task, under[link.task]) if link.type == "SS" else under[link.task]

    flat = [
        replace(task, links=tuple({Link(to, k.type, k.lag): None for k in task.links for to in targets(k)}))
        for task in tasks.values()
    ]
    _find_cycle(flat, findings)
    return flat


def _without_own_group(row: TaskRow, above: dict[str, tuple[TaskRow, ...]], findings: Findings) -> list[Link]:
    kept = []
    for link in row.links:
        if link.task == row.id:
            findings.fault(row.place, f"{shown(row.name)} is its own predecessor; remove that link")
        elif any(a.id == link.task for a in above[row.id]) or any(a.id == row.id for a in above[link.task]):
            findings.fault(
                row.place,
                f"{shown(row.name)} and its predecessor {shown(link.task)} are a summary row and a row under it; "
                "remove that link",
            )
        else:
            kept.append(link)
    return kept


def _openers(group: str, tasks: dict[str, TaskRow], under: dict[str, list[str]]) -> list[str]:
    """The tasks of a group that follow no other in it."""
    inside = set(under[group])
    return [task for task in under[group] if not any(under[link.task][0] in inside for link in tasks[task].links)]


def _find_cycle(tasks: list[TaskRow], findings: Findings) -> None:
    try:
        TopologicalSorter({task.id: [link.task for link in task.links] for task in tasks}).prepare()
    except CycleError as error:
        by_id = {task.id: task for task in tasks}
        cycle = [by_id[task] for task in error.args[1]]
        chain = " -> ".join(f"{task.name[:60]} ({task.id[:60]})" for task in cycle)
        findings.fault(cycle[0].place, f"the tasks form a cycle: {chain}; remove one of these links")
