"""What carrying out a plan in many futures shows."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple


class Outlook(NamedTuple):
    """A quantity over all futures."""

    mean: float
    percentiles: tuple[float, ...]
    """101 values, from the least to the greatest: `percentiles[80]` is P80. They are the S-curve."""


class MilestoneDates(NamedTuple):
    task: str
    p50: date
    p80: date
    p90: date


class Swing(NamedTuple):
    """A bar of the tornado: the working days by which the mean finish moves, with one task at each end of its range."""

    task: str
    short: float
    """Usually below 0."""
    long: float


class Safety(NamedTuple):
    """What `--confidence` asked for, and the plain plan to compare with."""

    wanted: float
    """The share of futures that were to meet the deadline."""
    reached: bool
    """If not, the plan is the safest that was found, and the exit status is 3."""
    is_plain: bool
    """The plain plan is the one that was kept."""
    plain_finish: date
    plain_cost: float
    """As planned."""
    plain_mean_cost: float
    plain_chance: float
    verdict: str
    """Whole sentences: what the safety costs, or that no plan reaches it and what to try."""


@dataclass(frozen=True)
class Risk:
    futures: int
    chance: float
    """Of finishing by the end of `target`."""
    target: date
    """The deadline, or else the planned finish."""
    finish: tuple[date, ...]
    """101 percentiles of the last day of work, as in `Outlook`."""
    days: Outlook
    """Working days from the start, counted as `Timetable.working_days` does."""
    cost: Outlook
    milestones: tuple[MilestoneDates, ...]
    """Those still to come, in the order of the outline."""
    criticality: Mapping[str, float]
    """For each task still to do, the share of futures in which the finish waits for it, through links or people."""
    tornado: tuple[Swing, ...]
    """The widest first."""
    assumptions: tuple[str, ...]
    """Whole sentences: where the ranges come from, and how they are drawn."""
    safety: Safety | None = None
