"""People, materials and cost resources."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from fractions import Fraction

from dgpjax.planning.files.mspdi.fresh.elements import Markup, element, hundredths, joined
from dgpjax.planning.project.project import Resource, Step

_RATE_IN_DAYS, _RATE_OF_MATERIAL = 3, 8
_FIRST_MOMENT, _LAST_MOMENT = datetime(1984, 1, 1), datetime(2049, 12, 31, 23, 59)
"""What MS Project writes for no limit."""


def resource_element(uid: int, resource: Resource, calendar_uid: int | None) -> Markup:
    is_work = resource.kind == "work"
    rate_format = _RATE_IN_DAYS if is_work else _RATE_OF_MATERIAL
    return element(
        "Resource",
        UID=uid,
        ID=uid,
        Name=resource.name,
        Type=is_work,
        Group=resource.group,
        MaxUnits=resource.capacity if is_work else None,
        StandardRate=resource.rate,
        StandardRateFormat=rate_format,
        CostPerUse=hundredths(resource.cost_per_use) or None,
        CalendarUID=calendar_uid,
        # MS Project's cost per use is paid for each task, so it cannot hold this.
        Notes=f"Hire cost, paid once: {float(resource.hire_cost):,.2f}" if resource.hire_cost else None,
        IsCostResource=1 if resource.kind == "cost" else None,
        AvailabilityPeriods=joined(
            element("AvailabilityPeriod", AvailableFrom=start, AvailableTo=end, AvailableUnits=units)
            for start, end, units in _periods(resource.capacity, _lasting(resource.later_capacities))
        ),
        Rates=joined(
            element(
                "Rate",
                RatesFrom=start,
                RatesTo=end,
                RateTable=0,
                StandardRate=rate,
                StandardRateFormat=rate_format,
                CostPerUse=hundredths(resource.cost_per_use),
            )
            for start, end, rate in _periods(resource.rate, resource.later_rates)
        ),
    )


def _lasting(steps: Sequence[Step]) -> list[Step]:
    """A time away that ends again is in the person's calendar, so that work pauses for it."""
    return [step for step in steps if step.value or step is steps[-1]]


def _periods(first: Fraction, later: Sequence[Step]) -> list[tuple[datetime, datetime, Fraction]]:
    steps = [Step(_FIRST_MOMENT, first)]
    for step in later:
        if step.since <= _FIRST_MOMENT:
            steps[0] = Step(_FIRST_MOMENT, step.value)
        elif step.value != steps[-1].value:
            steps.append(step)
    if steps == [(_FIRST_MOMENT, first)]:
        return []
    ends = [*(step.since - timedelta(minutes=1) for step in steps[1:]), max(_LAST_MOMENT, steps[-1].since)]
    return [(since, end, value) for (since, value), end in zip(steps, ends, strict=True)]
