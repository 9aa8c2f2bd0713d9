"""The intervals in which a mode holds its resources: unbroken, in one-unit pieces, or paused by bookings."""

from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, Domain

from dgpjax.model.problem import Interval
from dgpjax.model.schedule import Placement


class HintedModel:
    """A CP-SAT model in which every variable is given its value in a known schedule, if there is one."""

    def __init__(self, has_hint: bool) -> None:
        self.model, self._has_hint = CpModel(), has_hint

    def integer(self, least: int, most: int, hinted: Any) -> Any:
        variable = self.model.new_int_var(least, max(least, most), "")
        self.model.add(variable <= most)
        if self._has_hint:
            self.model.add_hint(variable, hinted)
        return variable

    def boolean(self, hinted: Any) -> Any:
        variable = self.model.new_bool_var("")
        if self._has_hint:
            self.model.add_hint(variable, bool(hinted))
        return variable

    def is_below(self, variable: Any, limit: int, hinted: int) -> Any:
        below = self.boolean(hinted < limit)
        self.model.add(variable < limit).only_enforce_if(below)
        self.model.add(variable >= limit).only_enforce_if(~below)
        return below


class Work(NamedTuple):
    """A task in one of its modes, with the model's variables."""

    start: Any
    end: Any
    chosen: Any
    length: int
    gaps: list[Interval]
    """Where bookings leave enough for the mode."""
    hinted: Placement
    is_hinted: bool


def unbroken(builder: HintedModel, work: Work) -> Any:
    starts = Domain.from_intervals([[a, b - work.length] for a, b in work.gaps if b - a >= work.length])
    builder.model.add_linear_expression_in_domain(work.start, starts).only_enforce_if(work.chosen)
    return builder.model.new_optional_fixed_size_interval_var(work.start, work.length, work.chosen, "")


def in_pieces(builder: HintedModel, work: Work, latest: int) -> tuple[list, list]:
    """The pieces' times, and their intervals."""
    times = [time for a, b in work.hinted.stretches for time in range(a, b)] if work.is_hinted else [0] * work.length
    pieces = [builder.integer(0, latest, time) for time in times]
    for piece in pieces:
        builder.model.add(piece == 0).only_enforce_if(~work.chosen)
    for rule in (pieces[0] == work.start, pieces[-1] + 1 == work.end, *(a < b for a, b in pairwise(pieces))):
        builder.model.add(rule).only_enforce_if(work.chosen)
    return pieces, [unbroken(builder, work._replace(start=piece, length=1)) for piece in pieces]


def _starts_by_span(gaps: list[Interval], length: int) -> dict[int, list[list[int]]]:
    """The span from start to end changes only where the first or the last unit of work moves on to another gap."""
    before = [0, *accumulate(b - a for a, b in gaps)]

    def time_of(unit: int) -> int:
        gap = bisect_right(before, unit) - 1
        return gaps[gap][0] + unit - before[gap]

    edges = {edge for unit in before for edge in (unit, unit - length + 1) if 0 <= edge <= before[-1] - length + 1}
    starts = defaultdict(list)
    for first, end in pairwise(sorted(edges)):
        starts[time_of(first + length - 1) + 1 - time_of(first)].append([time_of(first), time_of(end - 1)])
    return starts


def around_bookings(builder: HintedModel, work: Work, blocks: list[Interval]) -> list:
    """The task works all of its gaps' time from its start to its end, and holds its resources within `blocks`."""
    model, hinted, starts = builder.model, work.hinted, _starts_by_span(work.gaps, work.length)
    hinted_span = hinted.finish - hinted.start if work.is_hinted else 0
    has_span = {span: builder.boolean(span == hinted_span) for span in starts}
    model.add_exactly_one([*has_span.values(), ~work.chosen])
    if not starts:
        return []
    anywhere = Domain.from_intervals([times for each in starts.values() for times in each])
    model.add_linear_expression_in_domain(work.start, anywhere).only_enforce_if(work.chosen)
    for span, times in starts.items():
        model.add_linear_expression_in_domain(work.start, Domain.from_intervals(times)).only_enforce_if(has_span[span])
        model.add(work.end == work.start + span).only_enforce_if(has_span[span])
    if len(blocks) > 1:
        return [_part(builder, work, block, max(starts)) for block in blocks]
    size = builder.integer(min(starts), max(starts), hinted_span or min(starts))
    model.add(size == min(starts) + sum((span - min(starts)) * has for span, has in has_span.items()))
    return [model.new_optional_interval_var(work.start, size, work.end, work.chosen, "")]


def _part(builder: HintedModel, work: Work, block: Interval, longest: int) -> Any:
    model, (opens, closes), (_, _, hinted_start, hinted_end, _) = builder.model, block, work.hinted
    has_begun = builder.is_below(work.start, closes, hinted_start)
    is_over = builder.is_below(work.end, opens + 1, hinted_end)
    is_hinted = work.is_hinted and hinted_start < closes and hinted_end > opens
    is_worked = builder.boolean(is_hinted)
    model.add_bool_or([is_worked, ~work.chosen, ~has_begun, is_over])
    model.add_bool_and([work.chosen, has_begun, ~is_over]).only_enforce_if(is_worked)

    first, until = (max(hinted_start, opens), min(hinted_end, closes)) if is_hinted else (opens, opens + 1)
    start, end = builder.integer(opens, closes - 1, first), builder.integer(opens + 1, closes, until)
    size = builder.integer(1, min(closes - opens, longest), until - first)
    is_carried_in = builder.is_below(work.start, opens, hinted_start)
    ends_within = builder.is_below(work.end, closes + 1, hinted_end)
    model.add(start == opens).only_enforce_if(is_carried_in)
    model.add(start == work.start).only_enforce_if([is_worked, ~is_carried_in])
    model.add(end == closes).only_enforce_if([is_worked, ~ends_within])
    model.add(end == work.end).only_enforce_if([is_worked, ends_within])
    return model.new_optional_interval_var(start, size, end, is_worked, "")
