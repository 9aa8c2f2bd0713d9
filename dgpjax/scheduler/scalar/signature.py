"""What JAX and the compiled loop agree on: the variants of the loop, and the order and types of its buffers."""

from typing import NamedTuple

import numpy as np


class Variant(NamedTuple):
    """All that the machine code depends on. Sizes are not part of it. `TableShape` explains the traits."""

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

    @property
    def name(self) -> str:
        return "dgpjax_schedule_" + "_".join(str(int(trait)) for trait in self)


NUMBERS = (
    "lanes",
    "tasks",
    "labels",
    "rows",  # resources, with the idle ones
    "row_bytes",
    "budgets",
    "budget_count",  # without the padding
    "latest_ready",
    "known",  # the positions that the prefix holds
    "stop",
    "has_order",
    "has_waits",
    "has_prices",
    "has_exclusions",
    "tracks_resources",
    "slots",  # of a manager's heap
)
"""The entries of the first operand."""
_MANAGERS = {
    **dict.fromkeys(("first_successor", "of_problem", "of_task", "of_mode", "of_resource"), np.int32),
    **dict.fromkeys(("successor", "by_rank", "question"), np.int16),
    **dict.fromkeys(("unit", "threshold", "weights"), np.float32),
}
_MANAGERS_WORK = ("order", "waiting", "ready", "answers", "prospects", "fit_start", "fit_finish")


def operands(variant: Variant) -> dict[str, type]:
    """The rest: fields of `Tables`, then each lane's plan and prefix as [lane, ...]."""
    time, money = _kinds(variant)
    plans = {
        **{"genes": np.int16, "order": np.int16, "wait": time, "excluded": np.int8, "price": np.float32},
        **{"known_mode": np.int16, "known_start": time, "known_finish": time},
    }
    return {
        **dict.fromkeys(("release", "fixed_start", "due", "first_link", "link_lag", "first_mode"), np.int32),
        **dict.fromkeys(("penalty_after", "capacity", "withheld"), np.int32),
        **dict.fromkeys(("length", "first_use", "use_resource", "use_amount"), np.int32),
        **dict.fromkeys(("first_step", "step_time", "step_free", "first_slot"), np.int32),
        **dict.fromkeys(("pauses", "link_to_finish", "units"), np.int8),
        **dict.fromkeys(("link_event", "label"), np.int16),
        **dict.fromkeys(("mode_cost", "extra_spend", "spare_budget", "hire_cost", "overhead", "penalty_rate"), money),
        **dict.fromkeys(("fixed_effort", "use_share"), np.float32),
        "mode_of": np.int32,
        **(_MANAGERS if variant.managed else plans),
    }


def results(variant: Variant) -> dict[str, type]:
    """The schedules as [lane, ...], then working memory, which XLA provides so that the loop allocates nothing."""
    time, money = _kinds(variant)
    return {
        **{"mode": np.int16, "start": time, "finish": time, "makespan": time},
        **{"cost": money, "shortfall": np.int32, "last_finish": time},
        **{"budget_left": money, "free_units": np.int8},
        **dict.fromkeys(("event", "slot_time", "slot_free", "last_slot", "next_step", "cursor"), np.int32),
        **dict.fromkeys(("least_free", "withheld_now", "least_so_far"), np.int32),
        **dict.fromkeys(_MANAGERS_WORK if variant.managed else (), np.int32),
    }


def _kinds(variant: Variant) -> tuple[type, type]:
    return np.int32 if variant.long_times else np.int16, np.int64 if variant.large_money else np.int32
