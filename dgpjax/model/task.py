"""Tasks, the ways to do them and the links between them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, Literal

from dgpjax.model.errors import ProblemError
from dgpjax.model.limits import MAX_AMOUNT, MAX_BUDGET, MAX_MODES_OF_A_TASK, MAX_TIME
from dgpjax.model.values import (
    amounts_value,
    blamed,
    lag_value,
    list_value,
    money_value,
    record_value,
    shown,
    text_value,
    time_value,
)

LINK_TYPES = ("FS", "SS", "FF", "SF")
CANNOT = -1
"""In `Problem.durations`: this resource cannot do this task."""


@dataclass(frozen=True)
class Link:
    """`type` names the end of `task` (Finish or Start) and then the own end that comes at least `lag` after it."""

    task: str
    type: Literal["FS", "SS", "FF", "SF"] = "FS"
    lag: int = 0

    def __post_init__(self) -> None:
        text_value(self.task, "a predecessor's id")
        if self.type not in LINK_TYPES:
            raise ProblemError(f'link type {shown(self.type)} is not supported; use "FS", "SS", "FF" or "SF"')
        vars(self)["lag"] = lag_value(self.lag, "a link's lag")


def _above_zero(value: object, what: str, example: str, most: int) -> dict[str, float]:
    if type(value) is dict and not value:
        return {}
    amounts = amounts_value(value, what, example, most)
    return amounts if all(amounts.values()) else {name: amount for name, amount in amounts.items() if amount}


@dataclass(frozen=True)
class Mode:
    """One way to do a task: it holds all of `uses` while it is worked, costs `cost` besides, and `spends` budgets.

    Amounts of 0 are dropped. A mode that takes no time holds and hires nobody, but its cost and spends count.
    """

    duration: int
    uses: Mapping[str, float] = field(default_factory=dict, hash=False)
    cost: float = 0.0
    spends: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        vars(self).update(
            duration=time_value(self.duration, "a mode's duration"),
            uses=_above_zero(self.uses, "uses", '{"Crane": 1}', MAX_AMOUNT),
            cost=money_value(self.cost, "a mode's cost"),
            spends=_above_zero(self.spends, "spends", '{"steel": 5}', MAX_BUDGET),
        )

    @property
    def held(self) -> Mapping[str, float]:
        return self.uses if self.duration else {}

    @property
    def resource(self) -> str | None:
        """The only resource that the mode holds, which is its placements' `resource`."""
        return next(iter(self.uses)) if self.duration and len(self.uses) == 1 else None


@dataclass(frozen=True)
class Penalty:
    """Each time unit by which a task finishes past `after` costs `rate`. Unlike a due date, it may be passed."""

    after: int
    rate: float

    def __post_init__(self) -> None:
        vars(self).update(
            after=time_value(self.after, "a penalty's time"), rate=money_value(self.rate, "a penalty's rate")
        )


@dataclass(frozen=True)
class Task:
    """A task has either `modes`, or a `duration` for which it holds an amount of 1 of one resource.

    A number as `duration` holds for every resource; a mapping names the only resources that can do the task.
    """

    id: str
    duration: int | Mapping[str, int] | None = None
    after: Sequence[str | Link] = ()
    release: int = 0
    pausable: bool | Literal["bookings"] = False
    modes: Sequence[Mode] | None = None
    due: int | None = None
    start: int | None = None
    penalty: Penalty | None = None

    def __post_init__(self) -> None:
        text_value(self.id, "a task's id")
        fields = vars(self)
        try:
            if type(self.pausable) is not bool and not (isinstance(self.pausable, str) and self.pausable == "bookings"):
                raise ProblemError(f'pausable is {shown(self.pausable)}; give true or false, or "bookings"')
            if self.modes is None:
                fields["duration"] = _duration(self.duration)
            elif self.duration is None:
                fields["modes"] = _modes(self.modes)
            else:
                raise ProblemError("it has both a duration and modes; keep one of them")
            fields["after"] = tuple(map(_plainest, list_value(self.after, "after", '["a", "b"]')))
            fields["release"] = time_value(self.release, "release")
            if self.due is not None:
                fields["due"] = time_value(self.due, "due")
            if self.start is not None:
                fields["start"] = time_value(self.start, "start")
            if self.penalty is not None:
                fields["penalty"] = record_value(self.penalty, Penalty, "penalty", '{"after": 12, "rate": 100}')
        except ProblemError as error:
            raise blamed("task", self.id, error) from None

    @property
    def links(self) -> tuple[Link, ...]:
        """`after`, with plain ids spelled out as finish-start links."""
        return tuple(link if isinstance(link, Link) else Link(link) for link in self.after)


def _duration(value: Any) -> int | dict[str, int]:
    if value is None:
        raise ProblemError("it has no 'duration' and no 'modes'; add one of them")
    if type(value) is int or (type(value) is not dict and not isinstance(value, Mapping)):
        return time_value(value, "duration")
    if not value:
        raise ProblemError("no resource can do it; name at least one in its duration")
    for length in value.values():
        if type(length) is not int or not 0 <= length <= MAX_TIME:
            return {name: time_value(length, "duration") for name, length in value.items()}
    return dict(value)


def _modes(value: object) -> tuple[Mode, ...]:
    modes = tuple(list_value(value, "modes", "[Mode(4)]"))
    if not modes:
        raise ProblemError("it has no modes; list at least one")
    if len(modes) > MAX_MODES_OF_A_TASK:
        raise ProblemError(f"its {len(modes):,} modes are past the limit of {MAX_MODES_OF_A_TASK:,}; keep fewer")
    for mode in modes:
        if not isinstance(mode, Mode):
            raise ProblemError(f"a mode is {shown(mode)}; give a Mode")
    return modes


def _plainest(link: str | Link) -> str | Link:
    if type(link) is str and link.isascii() and link.strip():
        return link
    if not isinstance(link, Link):
        return text_value(link, "a predecessor's id")
    return link.task if link.type == "FS" and not link.lag else link


def duration_row(task: Task, resources: list[str]) -> Iterable[int]:
    duration = task.duration
    if not isinstance(duration, dict):
        return repeat(CANNOT if duration is None else duration, len(resources))  # type: ignore[arg-type]
    if list(duration) == resources:
        return duration.values()
    row = [duration.get(name, CANNOT) for name in resources]
    if len(row) - row.count(CANNOT) < len(duration):
        unknown = shown(next(name for name in duration if name not in resources))
        raise blamed("task", task.id, f"its duration names unknown resource {unknown}; add it or fix the id")
    return row


def fitting_modes(task: Task, capacities: Mapping[str, float], budgets: Mapping[str, float]) -> dict[int, Mode]:
    usable, excess = {}, ""
    for label, mode in enumerate(task.modes or ()):
        fits = True
        for name, amount in mode.uses.items():
            if name not in capacities:
                raise blamed("task", task.id, f"mode {label} uses unknown resource {shown(name)}; add it or fix the id")
            if amount > capacities[name] and mode.duration:
                fits = False
                excess = excess or f"mode {label} uses {amount} of {shown(name)}, whose capacity is {capacities[name]}"
        for name in mode.spends:
            if name not in budgets:
                fault = f"mode {label} spends unknown budget {shown(name)}; add it to the budgets or fix the name"
                raise blamed("task", task.id, fault)
        if fits:
            usable[label] = mode
    if not usable:
        raise blamed("task", task.id, f"no mode fits: {excess}; raise the capacity or lower the amount")
    return usable
