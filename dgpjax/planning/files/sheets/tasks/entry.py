"""A row of the task list while it is being read."""

from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from dgpjax.planning.files.sheets.cells.links import Link
from dgpjax.planning.files.sheets.cells.units import Length
from dgpjax.planning.files.sheets.headers.table import Row
from dgpjax.planning.project.rows import Assignment


@dataclass(eq=False)
class Entry:
    """A row on its way into the project. Each step of the reading fills in some more."""

    row: Row
    name: str
    name_field: str
    id: str = ""
    written_id: str = ""
    """Empty where the row has none, and perhaps not unique."""
    type: str = ""
    start: date | None = None
    finish: date | None = None
    deadline: date | None = None
    length: Length | None = None
    """Once the times are settled, None is from `start` to `finish`."""
    effort: Length | None = None
    remaining: Length | None = None
    links: list[tuple["Entry", Link]] = field(default_factory=list)
    team: list[Assignment] = field(default_factory=list)
    workers: list[str] = field(default_factory=list)
    """Those of the team that are no material or cost."""
    has_shares: bool = False
    one_of: tuple[str, ...] | None = None
    level: int = 1
    is_summary: bool = False
    active: bool = True
    done: Fraction | None = None
    """None until it has begun."""
    actual_start: date | None = None
    actual_finish: date | None = None

    @property
    def is_bare(self) -> bool:
        """Nothing but a name, as a heading is."""
        said = self.start, self.finish, self.deadline, self.length, self.effort, self.links, self.team, self.one_of
        return not (any(said) or self.type == "milestone" or any(map(self.row.value, ("duration", "skills"))))
