"""How much of each resource a file must offer, so that its own program finds no fault with the plan."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from itertools import accumulate
from math import ceil

from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.project.project import Resource


def staffed_resources(planned: Timetable) -> dict[str, Resource]:
    """The resources by name, with their hires. A crew of unknown size is as large as its peak."""
    found = {each.name: each.with_hires(planned.hires.get(each.name, 0)) for each in planned.project.resources}
    changes: dict[str, dict[datetime, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    slots = (planned.slots[row.id] for row in planned.project.tasks if not row.level_of_effort)
    for part in (part for slot in slots for part in slot.team if not found[part.person].has_limit):
        for stretch in (stretch for stretch in part.stretches if not stretch.done):
            changes[part.person][stretch.start] += part.units
            changes[part.person][stretch.finish] -= part.units
    for name, steps in changes.items():
        peak = max(accumulate(steps[moment] for moment in sorted(steps)))
        found[name] = replace(found[name], capacity=Fraction(max(1, ceil(peak))))
    return found
