"""Who can do each task, and in how many days."""

from collections.abc import Sequence

from dgpjax.model.values import shown
from dgpjax.planning.findings import CellError, Findings, listed
from dgpjax.planning.project import Person, TaskRow
from dgpjax.planning.sheets.words import suggestion
from dgpjax.planning.week import Week
from dgpjax.planning.working_days import MAX_DAYS, WEEKDAYS


def durations(
    tasks: Sequence[TaskRow], people: Sequence[Person], workdays: frozenset[int], findings: Findings
) -> list[dict[str, int]]:
    """For each task, the days that each able person needs. A milestone needs nobody."""
    weeks = {person.name: Week.of(workdays, person.days_off) for person in people}
    known: dict[tuple, dict[str, int]] = {}
    table = []
    for task in tasks:
        needs = task.days, task.skills, task.people, task.pausable
        try:
            if task.days and needs not in known:
                known[needs] = _fitting(task, _qualified(task, people), weeks)
        except CellError as error:
            findings.fault(task.place, f"nobody can do {shown(task.name)}: {error}")
        table.append(known.get(needs, {}))
    return table


def _qualified(task: TaskRow, people: Sequence[Person]) -> list[Person]:
    names = set(task.people)
    named = [person for person in people if not names or person.name in names]
    if qualified := [person for person in named if task.skills <= person.skills]:
        return qualified
    known = {skill: skill for person in people for skill in person.skills}
    if unknown := sorted(task.skills - known.keys()):
        hint = suggestion(unknown[0], known)
        raise CellError(f"no one has the skill {listed(map(shown, unknown))}{hint}; add it to a person, or correct it")
    closest = min(named, key=lambda person: len(task.skills - person.skills))
    lack = f"{closest.name} lacks {listed(map(shown, sorted(task.skills - closest.skills)))}"
    if names:
        raise CellError(f"none of the people that it names has all its skills ({lack}); name others, or add the skill")
    raise CellError(f"no one person has all its skills ({lack}); add the skill to a person, or split the task")


def _fitting(task: TaskRow, qualified: list[Person], weeks: dict[str, Week]) -> dict[str, int]:
    needed = {p.name: -(-task.days * p.speed.denominator // p.speed.numerator) for p in qualified}
    if fitting := {name: days for name, days in needed.items() if weeks[name].holds(days, task.pausable)}:
        if max(fitting.values()) > MAX_DAYS:
            raise CellError(f"it would take over {MAX_DAYS:,} working days; correct its duration")
        return fitting
    reasons = [
        f"{person.name} needs {needed[person.name]} days but is off every "
        f"{listed(WEEKDAYS[day] for day in sorted(person.days_off))}"
        for person in qualified
    ]
    if not any(weeks[person.name].longest_run for person in qualified):
        raise CellError(f"{listed(reasons, 3)}; correct the days off, or let someone else do it")
    longest = max(weeks[person.name].longest_run for person in qualified)
    raise CellError(
        f"it may not be paused, and {listed(reasons, 3)}; set pausable to yes, split it into parts that take at most "
        f"{longest} days, or let someone else do it"
    )
