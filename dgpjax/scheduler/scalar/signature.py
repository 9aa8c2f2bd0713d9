"""What JAX and the compiled loop agree on: the variants of the loop, and the order and types of its buffers."""

from typing import NamedTuple

import numpy as np


class Variant(NamedTuple):
    """All that the machine code depends on. Most sizes are not part of it. `TableShape` explains the traits."""

    calendar: int
    pausing: int
    team: int
    constrained: bool
    budgeted: bool
    long_times: bool
    large_money: bool
    managed: bool = False
    """Managers choose the tasks and modes, in place of plans."""
    has_extra: bool = False
    link_words: int = 0
    """Of 32 tasks each, where links are dense; 0 where they are listed."""

    @property
    def name(self) -> str:
        return "dgpjax_schedule_" + "_".join(str(int(trait)) for trait in self)


NUMBERS = (
    "lanes",
    "group",  # the lanes that take turns, each with working memory of its own
    "tasks",
    "labels",
    "rows",  # resources, with the idle ones
    "row_bytes",
    "calendar_bytes",  # of all rows, for one lane
    "budgets",
    "budget_count",  # without the padding
    "latest_ready",
    "known",  # the positions that the prefix holds
    "stop",
    "has_choices",  # some task has several modes
    "has_order",
    "has_waits",
    "has_prices",
    "has_exclusions",
    "tracks_resources",
    "slots",  # of a manager's heap
)
"""The entries of the first operand."""
TURN_COLUMNS = 8
EVENT_MARGIN = 32
"""A lane's events are followed by the one at time 0, and then fill up a cache line."""
VIEWS = {
    "free_units": "all_free_units",
    "event": "all_events",
    "budget_left": "all_budgets_left",
    "last_finish": "all_last_finishes",
    "withheld": "all_withheld",
    "excluded": "all_excluded",
    "price": "all_prices",
}
"""The part of each of these buffers that belongs to the lane at hand."""
_MANAGERS = {
    **dict.fromkeys(("first_successor", "of_problem", "of_task", "of_mode", "of_resource"), np.int32),
    **dict.fromkeys(("successor", "by_rank", "question"), np.int16),
    **dict.fromkeys(("unit", "threshold", "weights"), np.float32),
}
_MANAGERS_WORK = ("order", "waiting", "ready", "answers", "prospects", "fit_start", "fit_finish")


def operands(variant: Variant) -> dict[str, type]:
    """The rest: fields of `Tables`, then the plans and the prefix, as [position, lane] or [lane, resource]."""
    time, money = _kinds(variant)
    plans = {
        **{"genes": np.int16, "order": np.int16, "wait": time, "all_excluded": np.int8, "all_prices": np.float32},
        **{"known_mode": np.int16, "known_start": time, "known_finish": time},
    }
    return {
        **dict.fromkeys(("release", "fixed_start", "due", "first_link", "link_lag", "first_mode"), np.int32),
        **dict.fromkeys(("shortest", "penalty_after", "capacity", "all_withheld"), np.int32),
        **dict.fromkeys(("length", "first_use", "use_resource", "use_amount", "quad", "link_bits"), np.int32),
        **dict.fromkeys(("first_step", "step_time", "step_free", "first_slot"), np.int32),
        **dict.fromkeys(("pauses", "link_to_finish"), np.int8),
        "units": np.uint8,
        **dict.fromkeys(("link_event", "label"), np.int16),
        **dict.fromkeys(("mode_cost", "extra_spend", "spare_budget", "hire_cost", "overhead", "penalty_rate"), money),
        **dict.fromkeys(("fixed_effort", "use_share"), np.float32),
        "mode_of": np.int32,
        **(_MANAGERS if variant.managed else plans),
    }


def results(variant: Variant) -> dict[str, type]:
    """The schedules, then working memory, which XLA provides so that the loop allocates nothing."""
    time, money = _kinds(variant)
    return {
        **{"mode": np.int16, "start": time, "finish": time, "makespan": time},
        **{"cost": money, "shortfall": np.int32, "all_last_finishes": time},
        **{"all_events": time, "all_budgets_left": money, "all_free_units": np.uint8},
        **dict.fromkeys(("slot_time", "slot_free", "last_slot", "next_step", "cursor"), np.int32),
        **dict.fromkeys(("turns", "least_free", "least_so_far"), np.int32),
        **dict.fromkeys(_MANAGERS_WORK if variant.managed else (), np.int32),
    }


def _kinds(variant: Variant) -> tuple[type, type]:
    return np.int32 if variant.long_times else np.int16, np.int64 if variant.large_money else np.int32
