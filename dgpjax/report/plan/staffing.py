"""What a plan says about hires and about the projects of a portfolio, as facts that every output shows."""

from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from dgpjax.planning.findings import listed
from dgpjax.planning.portfolio.parts import ProjectOutcome
from dgpjax.planning.wording import Wording, on, when
from dgpjax.report.plan.use import Profile, capacity_at


class Need(NamedTuple):
    """When one of the extra units of a resource has work."""

    name: str
    unit: int
    """1 is the first that is added."""
    spans: list[tuple[datetime, datetime]]
    days: Fraction


def needs(words: Wording, use: Mapping[str, Profile]) -> list[Need]:
    found = []
    for name, count in words.plan.planned.hires.items():
        resource, levels = words.project.resource[name], use[name].levels if name in use else []
        for unit in range(1, count + 1):
            spans: list[tuple[datetime, datetime]] = []
            for start, finish, units in levels:
                if units > capacity_at(resource, start) + unit - 1:
                    goes_on = spans and not words.days_between(spans[-1][1], start)
                    spans.append((spans.pop()[0] if goes_on else start, finish))
            found.append(Need(name, unit, spans, sum((words.days_between(*span) for span in spans), Fraction())))
    return found


def need_text(words: Wording, need: Need) -> str:
    """As in "from Mon 1 Mar 2027 to Fri 12 Mar 2027, for 7 working days"."""
    if not need.spans:
        return "for no work of its own"
    first, last = words.days(need.spans[0][0], need.spans[-1][1])
    dates = on(first) if first == last else f"from {when(first)} to {when(last)}"
    return f"{dates}, for {words.length(need.days)}"


def hires_text(words: Wording, hires: Mapping[str, int], most_named: int = 4) -> str:
    """As in "2 more Fitter and 1 more Crane". The owner's names are left as they are, so they take no plural."""
    if len(hires) > most_named:
        return f"{sum(hires.values()):,} more across {words.resources(list(hires), most_named=0)}"
    return listed(f"{count:,} more {name}" for name, count in hires.items())


def verdict(words: Wording) -> str | None:
    """Whether the hires keep the date. There is none without --hire."""
    staffing, planned = words.plan.staffing, words.plan.planned
    if not (staffing and staffing.target):
        return None
    target, hires = when(words.day(staffing.target)), hires_text(words, planned.hires)
    if planned.last_day > staffing.target:
        return f"No hires were found that keep {target}. {staffing.obstacle}".strip()
    return f"Keeping {target} takes {hires}." if hires else f"Keeping {target} takes no hires."


def gain_lines(words: Wording) -> list[str]:
    """What one more of each of the scarcest resources would gain. These are given without --hire."""
    gains = words.plan.staffing.gains if words.plan.staffing else ()
    return [
        f"With one more {person} the project finishes {on(words.day(finish))}, {words.length(days)} sooner."
        for person, finish, days in gains
        if days > 0
    ]


def is_late(outcome: ProjectOutcome) -> bool:
    return outcome.deadline is not None and outcome.finish > outcome.deadline


def delay_text(words: Wording, outcome: ProjectOutcome) -> str:
    if not outcome.delay:
        return "not delayed"
    return f"{words.length(abs(outcome.delay))} {'later' if outcome.delay > 0 else 'sooner'}"
