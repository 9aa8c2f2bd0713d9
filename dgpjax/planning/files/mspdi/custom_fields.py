"""The custom fields of tasks that a plan depends on: three-point estimates, and two flags of our own."""

import re
from datetime import timedelta

from dgpjax.planning.files.mspdi.elements import Record
from dgpjax.planning.project.rows import Estimates, Row
from dgpjax.planning.project.work_time import NO_TIME

_DURATIONS = tuple(map(str, (*range(188743783, 188743786), *range(188743955, 188743962))))
"""The ids of Duration1 to Duration10. MS Project's PERT analysis keeps its estimates in the first three."""
_SHORTEST = re.compile(r"optimis|ottimis|otimis|optymis|оптимист|best|\bmin(imum)?\b", re.IGNORECASE)
_LONGEST = re.compile(r"pess?[iy]mis|пессимист|worst|\bmax(imum)?\b", re.IGNORECASE)
_FLAGS = {
    "mandatory": ("188743760", "Flag9", "Mandatory (dgpjax)"),
    "level_of_effort": ("188743761", "Flag10", "Level of effort (dgpjax)"),
}
"""What MS Project has no field for, by its name in a `Row`: the id, name and alias of the flag that holds it."""


class CustomFields:
    def __init__(self, root: Record) -> None:
        definitions = root.records("ExtendedAttributes", "ExtendedAttribute")
        self._aliases = {record.text("FieldID"): record.text("Alias") for record in definitions}
        self._estimates = self._named(_SHORTEST, _DURATIONS[0]), self._named(_LONGEST, _DURATIONS[2])

    def estimates(self, task: Record, duration: timedelta | None) -> Estimates | None:
        """An estimate that is left at zero is the task's duration."""
        values = _values(task) if all(self._estimates) and duration else {}
        shortest, longest = (values[field].length("Value") if field in values else None for field in self._estimates)
        if not (duration and (shortest or longest)):
            return None
        return Estimates(max(shortest or duration, NO_TIME), max(longest or duration, NO_TIME))

    def flag(self, task: Record, name: str) -> bool:
        field, _, alias = _FLAGS[name]
        value = _values(task).get(field) if self._aliases.get(field) == alias else None
        return value is not None and value.flag("Value")

    def _named(self, words: re.Pattern[str], usual: str) -> str:
        """The field whose alias has `words`, or else the usual one, unless its owner has named it for another use."""
        named = (field for field in _DURATIONS if words.search(self._aliases.get(field, "")))
        return next(named, "" if self._aliases.get(usual) else usual)


def define_custom_fields(root: Record, rows: tuple[Row, ...]) -> None:
    """Names the fields that `add_custom_fields` will fill in a new file."""
    fields = [field for name, field in _FLAGS.items() if any(getattr(row, name) for row in rows)]
    if any(row.estimates for row in rows):
        aliases = ("Optimistic duration", "Most likely duration", "Pessimistic duration")
        fields += [(_DURATIONS[n], f"Duration{n + 1}", alias) for n, alias in enumerate(aliases)]
    for field, name, alias in fields:
        root.child("ExtendedAttributes").add("ExtendedAttribute", FieldID=field, FieldName=name, Alias=alias)


def add_custom_fields(task: Record, row: Row) -> None:
    for name, (field, _, _) in _FLAGS.items():
        if getattr(row, name):
            task.add("ExtendedAttribute", FieldID=field, Value=1)
    if row.estimates:
        lengths = row.estimates.optimistic, row.duration, row.estimates.pessimistic
        for field, length in zip(_DURATIONS, lengths, strict=False):
            task.add("ExtendedAttribute", FieldID=field, Value=length, DurationFormat=task.text("DurationFormat"))


def _values(task: Record) -> dict[str, Record]:
    return {record.text("FieldID"): record for record in task.records("ExtendedAttribute")}
