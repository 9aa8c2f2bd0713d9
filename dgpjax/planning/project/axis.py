"""The model's time: whole units of working time, counted from one moment."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from dgpjax.planning.project.work_time import NO_TIME, WorkTime


@dataclass(frozen=True)
class Axis:
    work_time: WorkTime
    origin: datetime
    unit: timedelta

    def start_at(self, time: int) -> datetime:
        return self.work_time.start_after(self.origin, time * self.unit)

    def finish_at(self, time: int) -> datetime:
        return self.work_time.finish_after(self.origin, time * self.unit) if time else self.start_at(0)

    def worked_by(self, moment: datetime) -> timedelta:
        return self.work_time.between(self.origin, moment) if moment > self.origin else NO_TIME

    def floor(self, moment: datetime) -> int:
        """The units that are over by `moment`. This is the number to show for a project without dates."""
        return self.worked_by(moment) // self.unit

    def ceiling(self, moment: datetime) -> int:
        """The first unit that starts at or after `moment`."""
        return -(-self.worked_by(moment) // self.unit)
