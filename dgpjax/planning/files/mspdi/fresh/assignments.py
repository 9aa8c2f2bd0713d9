"""Who and what is assigned to a task, at the cost that MS Project will work out for it."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from dgpjax.planning.files.mspdi.fresh.elements import TENTH_OF_A_MINUTE, Markup, element, hundredths
from dgpjax.planning.outcome.timetable import Part, Slot, Stretch, ratio
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import HOUR, NO_TIME, WorkTime

NOBODY = -65535
_FLAT, _CONTOURED = 0, 8
_REMAINING_WORK, _ACTUAL_WORK = 1, 2


class Use(NamedTuple):
    """An assignment. That of nobody only carries a task's pauses."""

    resource: str | None
    units: Fraction
    cost: Fraction
    stretches: tuple[Stretch, ...] = ()
    work: timedelta = NO_TIME
    actual_work: timedelta = NO_TIME
    delay: timedelta = NO_TIME
    is_supply: bool = False


def uses_of(project: Project, row: Row, slot: Slot) -> list[Use]:
    uses = [_labour(project, row, slot, part) for part in slot.team]
    if not uses and len(slot.stretches) > 1:
        uses.append(_timed(None, Fraction(1), slot.stretches))
    for member in row.team:
        resource = project.resource[member.resource]
        if resource.kind != "work":
            by_rate = resource.rate * member.units + resource.cost_per_use
            cost = by_rate if resource.kind == "material" or member.cost is None else member.cost
            uses.append(Use(resource.name, member.units, cost, is_supply=True))
    return uses


def _effort(units: Fraction, length: timedelta) -> timedelta:
    return length if units == 1 else length * units.numerator / units.denominator


def _timed(resource: str | None, units: Fraction, stretches: tuple[Stretch, ...]) -> Use:
    done = [stretch for stretch in stretches if stretch.done]
    return Use(
        resource, units, Fraction(0), stretches, _effort(units, work_in(stretches)), _effort(units, work_in(done))
    )


def _labour(project: Project, row: Row, slot: Slot, part: Part) -> Use:
    person, use = project.resource[part.person], _timed(part.person, part.units, part.stretches)
    written = next((member for member in row.team if member.resource == part.person), None)
    if row.is_summary:
        span = _effort(part.units, project.work_time.between(slot.start, slot.finish))
        use = use._replace(work=written.work if written and written.work is not None else span)
    if part.stretches and part.stretches[0].start > slot.start:
        own_time = WorkTime((row.calendar or project.calendar_of(part.person)).hours_on)
        use = use._replace(delay=own_time.between(slot.start, part.stretches[0].start))
    if person.later_rates and not (written and (written.rate, written.cost) != (None, None)):
        return use._replace(cost=part.cost)
    return use._replace(cost=person.rate_at(slot.start) * ratio(use.work, HOUR) + person.cost_per_use * part.units)


def assignment_element(uid: int, task_uid: int, resource_uid: int, slot: Slot, use: Use) -> Markup:
    _, units, cost, stretches, work, actual, delay, is_supply = use
    start, finish = (stretches[0].start, stretches[-1].finish) if stretches else (slot.start, slot.finish)
    if is_supply:
        work = HOUR * float(units)  # a material's quantity is written as hours
    return element(
        "Assignment",
        *_timephased(uid, units, stretches if len(stretches) > 1 else ()),
        UID=uid,
        TaskUID=task_uid,
        ResourceUID=resource_uid,
        PercentWorkComplete=round(100 * (actual / work)) if actual else None,
        ActualFinish=finish if actual and actual == work else None,
        ActualStart=start if actual else None,
        ActualWork=actual,
        Cost=hundredths(cost),
        Delay=round(delay / TENTH_OF_A_MINUTE) or None,
        Finish=finish,
        HasFixedRateUnits=1 if is_supply else None,
        RemainingWork=work - actual,
        Start=start,
        Units=units,
        Work=work,
        WorkContour=_CONTOURED if len(stretches) > 1 else _FLAT,
    )


def _timephased(uid: int, units: Fraction, stretches: Sequence[Stretch]) -> Iterator[Markup]:
    """The work and the gaps of a paused task, from which importers draw a split bar."""
    pieces = list(stretches[:1])
    for before, stretch in pairwise(stretches):
        gap = Stretch(before.finish, stretch.start, NO_TIME, stretch.done)
        pieces += [gap, stretch] if gap.start < gap.finish else [stretch]
    for start, finish, work, done in pieces:
        kind = _ACTUAL_WORK if done else _REMAINING_WORK
        yield element(
            "TimephasedData", Type=kind, UID=uid, Start=start, Finish=finish, Unit=2, Value=_effort(units, work)
        )


def work_in(stretches: Sequence[Stretch]) -> timedelta:
    return sum((stretch.work for stretch in stretches), NO_TIME)
