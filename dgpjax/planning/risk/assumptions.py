"""What a risk analysis assumes: each task's range of durations, and how durations are drawn from the ranges."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from dgpjax.model.durations import MOST_FUTURES
from dgpjax.model.values import shown
from dgpjax.planning.findings import CellError, Findings, listed
from dgpjax.planning.options import Options
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.rows import Row

DISTRIBUTIONS = {"triangular": "triangular", "pert": "beta-PERT", "uniform": "uniform"}
_MOST_OVERRUN = 1000
"""In percent."""
_SMALL_PROJECT, _FUTURES_IF_SMALL, _FUTURES_IF_LARGE = 300, 10_000, 1_000
_PERT_POINTS = 512
_PERCENT = r"([+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)) ?%?"


class Range(NamedTuple):
    """The shortest and the longest that a task may take, as multiples of its planned duration."""

    low: float
    high: float


@dataclass(frozen=True)
class Assumptions:
    spread: Range | None = None
    """For tasks without estimates, if the owner gave one."""
    distribution: str = "triangular"
    correlation: float = 0.0
    futures: int = _FUTURES_IF_SMALL
    confidence: float | None = None
    """The share of futures that are to meet the deadline."""
    may_hire: bool = False

    def range_of(self, row: Row) -> Range:
        if row.is_finished or row.level_of_effort or not row.duration:
            return Range(1.0, 1.0)
        if row.estimates:
            return Range(*(estimate / row.duration for estimate in row.estimates))
        return self.spread or Range(0.9, 1.4)

    def quantiles(self, ranges: Sequence[Range], shares: np.ndarray) -> np.ndarray:
        """[task, future]: the multiples of the planned durations that these shares of futures stay under."""
        low, high = np.array(ranges).reshape(-1, 2).T[..., None]
        peak = (1 - low) / np.where(high > low, high - low, 1)
        if self.distribution == "triangular":
            shares = np.where(shares < peak, np.sqrt(shares * peak), 1 - np.sqrt((1 - shares) * (1 - peak)))
        elif self.distribution == "pert":
            shares = _pert(peak[:, 0], np.broadcast_to(shares, (len(peak), shares.shape[-1])))
        return low + (high - low) * shares

    def draw(self, ranges: Sequence[Range], futures: int, generator: np.random.Generator) -> np.ndarray:
        """[task, future], as multiples. A Latin hypercube spreads each task's draws evenly, so fewer futures do.

        With a correlation, each task's normal score is a mix of its own and one that all share.
        """
        strata = generator.permuted(np.tile(np.arange(futures), (len(ranges) + 1, 1)), axis=1)
        shares = np.maximum((strata + generator.random(strata.shape)) / futures, 1e-12)
        if not self.correlation:
            return self.quantiles(ranges, shares[1:])
        from scipy.special import ndtr, ndtri

        scores = ndtri(shares)
        return self.quantiles(
            ranges, ndtr(self.correlation**0.5 * scores[0] + (1 - self.correlation) ** 0.5 * scores[1:])
        )

    def sentences(self, project: Project) -> tuple[str, ...]:
        to_do = [row for row in project.tasks if not row.is_finished and not row.level_of_effort]
        own = sum(bool(row.duration and row.estimates) for row in to_do)
        others = sum(bool(row.duration) for row in to_do) - own
        said = [f"{_tasks(own, 'has an estimate of its', 'have estimates of their')} own."] if own else []
        if others:
            low, high = (f"{100 * (end - 1):+g}%" for end in self.range_of(Row("", "", project.day)))
            source = "as --spread says" if self.spread else "which is only an assumption: give estimates, or --spread"
            said.append(f"{_tasks(others, 'has', 'have')} no estimates, and may vary by {low} to {high}, {source}.")
        if events := [row.name for row in to_do if not row.duration and row.estimates and row.estimates.pessimistic]:
            said.append(f"A task that most likely takes no time stays a milestone in every future: {listed(events)}.")
        together = f"with a correlation of {self.correlation:g}" if self.correlation else "independently of each other"
        said.append(f"Durations are drawn from a {DISTRIBUTIONS[self.distribution]} distribution, {together}.")
        return *said, "Every future keeps the plan's people and its order of work. Only the remaining work varies."


def _tasks(count: int, one: str, many: str) -> str:
    return f"1 task {one}" if count == 1 else f"{count:,} tasks {many}"


def _pert(peaks: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Inverting the distribution for each draw would take longer than simulating it, so it is interpolated."""
    from scipy.special import betainc

    points, drawn = np.linspace(0, 1, _PERT_POINTS), np.empty(shares.shape)
    for peak in np.unique(peaks):
        drawn[peaks == peak] = np.interp(shares[peaks == peak], betainc(1 + 4 * peak, 5 - 4 * peak, points), points)
    return drawn


def assumptions_of(options: Options, project: Project) -> Assumptions | None:
    """None if the flags ask for no risk analysis. Faults in the flags or the estimates are raised together."""
    findings = Findings()
    if not options.risk and options.confidence is None:
        for option in ("spread", "distribution", "correlation", "futures"):
            if getattr(options, option) is not None:
                findings.fault(f"--{option}", "it applies only to a risk analysis; add --risk, or leave it out")
        findings.raise_faults()
        return None
    futures = options.futures
    if futures is None:
        is_small = sum(not row.is_finished for row in project.tasks) <= _SMALL_PROJECT
        futures = _FUTURES_IF_SMALL if is_small else _FUTURES_IF_LARGE
    elif isinstance(futures, bool) or not isinstance(futures, int) or not 1 <= futures <= MOST_FUTURES:
        findings.fault("--futures", f"it is {shown(futures)}; give a whole number from 1 to {MOST_FUTURES:,}")
    assumptions = Assumptions(
        options.read("spread", _spread, None, findings),
        options.read("distribution", _distribution, "triangular", findings),
        options.read("correlation", _correlation, 0.0, findings),
        futures,
        options.read("confidence", _confidence, None, findings),
        options.hire,
    )
    if assumptions.confidence and not project.deadline:
        findings.fault("--confidence", "there is no deadline to be confident of; give one with --deadline")
    for row in project.tasks:
        _check_estimates(row, project.day, findings)
    findings.raise_faults()
    return assumptions


def _check_estimates(row: Row, day: timedelta, findings: Findings) -> None:
    if not row.estimates or row.is_finished or row.duration is None:
        return
    three = [row.estimates.optimistic, row.duration, row.estimates.pessimistic]
    if three != sorted(three) or three[0] < timedelta(0):
        days = listed(f"{length / (timedelta(1) if row.elapsed else day):g}" for length in three)
        fault = f"the optimistic, most likely and pessimistic durations of {shown(row.name)} are {days} days"
        findings.fault(row.place, f"{fault}; each must be at least as long as the one before, and none below 0")


def _numbers(pattern: str, text: str, example: str) -> list[float]:
    if not (found := re.fullmatch(pattern, text.replace("−", "-").replace("–", "-"))):
        raise CellError(f"{shown(text)} cannot be read; write it like {example}")
    return [float(number.replace(",", ".")) for number in found.groups()]


def _spread(text: str) -> Range:
    low, high = _numbers(rf"{_PERCENT} ?(?:\.\.\.?|…|to) ?{_PERCENT}", text, "--spread=-10%..+40%")
    if low < -100:
        raise CellError(f"a task cannot be {-low:g}% shorter than planned; give -100% at the least")
    if not low <= 0 <= high:
        raise CellError(f"{shown(text)} leaves out the planned duration; go from 0% or less to 0% or more")
    if high > _MOST_OVERRUN:
        raise CellError(f"+{high:g}% is past the limit of +{_MOST_OVERRUN}%; give such a task estimates of its own")
    return Range(1 + low / 100, 1 + high / 100)


def _distribution(text: str) -> str:
    if text.lower() not in DISTRIBUTIONS:
        raise CellError(f"{shown(text)} is unknown; choose {listed(DISTRIBUTIONS, last='or')}")
    return text.lower()


def _correlation(text: str) -> float:
    correlation = _numbers(_PERCENT, text, "0.3")[0] / (100 if text.endswith("%") else 1)
    if not 0 <= correlation <= 1:
        raise CellError(f"it is {text}; give a number from 0 to 1, such as 0.3")
    return correlation


def _confidence(text: str) -> float:
    (percent,) = _numbers(_PERCENT, text, "80")
    if not 1 < percent <= 100:
        raise CellError(f"it is {percent:g}; give a percentage above 1 and up to 100, such as 80")
    return percent / 100
