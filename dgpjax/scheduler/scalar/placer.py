"""The scalar loop as one operation of a JAX program. A prefix is a schedule's beginning, which the loop books again."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array, Scalar
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.extras import with_extra_paid, withheld_by_lane
from dgpjax.scheduler.plans import Plans, Schedules
from dgpjax.scheduler.scalar.signature import EVENT_MARGIN, NUMBERS, TURN_COLUMNS, Variant, operands, results
from dgpjax.scheduler.table_shape import CALENDARS, IDLE_ROWS

GROUPS = {"bitsets": 2, "grid": 4, "quads": 4, "profiles": 1}
"""How many lanes take turns. Each needs calendars of its own, and past these numbers they crowd the cache."""


class Prefix(NamedTuple):
    """[position, lane]"""

    known_mode: Array
    known_start: Array
    known_finish: Array
    known: Scalar


def variant_of(shape: Shape) -> Variant:
    tables = shape.tables
    assert tables
    link_words = shape.tasks // 32 if tables.dense_links and not tables.constrained else 0
    traits = tables.pausing, tables.team, tables.constrained, tables.budgets > 0
    return Variant(
        CALENDARS[shape.placer],
        *traits,
        shape.long_times,
        shape.large_money,
        shape.managed,
        shape.has_extra,
        link_words,
    )


def prepare(shape: Shape) -> str:
    """Returns the name under which XLA now knows the loop."""
    from dgpjax.scheduler.scalar.machine_code import register

    register(variant_of(shape))
    return variant_of(shape).name


def prefix(problem: ProblemArrays, plans: Plans, stop: Scalar) -> Prefix:
    done = _run(problem, plans, None, stop)
    return Prefix(done["mode"], done["start"], done["finish"], stop)


def complete(problem: ProblemArrays, plans: Plans, prefix: Prefix | None) -> Schedules:
    shape, done = problem.shape, _run(problem, plans, prefix, problem.task_count)
    return Schedules(
        **{name: done[name] for name in ("mode", "start", "finish", "makespan", "cost")},
        shortfall=None if shape.plain else done["shortfall"],
        last_finish=None if prefix is None else done["all_last_finishes"][:, : shape.resources].T,
        extra=_transposed(done["extra"]),
    )


def _transposed(table: Array) -> Array:
    """The loop keeps each lane's resources side by side."""
    return None if table is None else table.T


def _with_idle_rows(table: Array) -> Array:
    return None if table is None else jnp.pad(table, [(0, 0)] * (table.ndim - 1) + [(0, IDLE_ROWS)])


def _run(problem: Any, plans: Any, prefix: Prefix | None, stop: Scalar) -> dict[str, Array]:
    given = plans._asdict() | (prefix._asdict() if prefix else {})
    given |= {
        "stop": jnp.clip(stop, 0, problem.task_count),
        "has_choices": problem.tables.tasks.first_mode[-1] > problem.task_count,
        "has_order": plans.order is not None,
        "has_waits": plans.wait is not None,
        "has_prices": plans.price is not None,
        "has_exclusions": plans.excluded is not None,
        "tracks_resources": prefix is not None or problem.hire_cost.any(),
        "all_excluded": _with_idle_rows(_transposed(plans.excluded)),
        "all_prices": _with_idle_rows(_transposed(plans.price)),
        "extra": _transposed(plans.extra),
    }
    return call_loop(problem, plans.genes.shape[1], given, {})


def call_loop(
    problem: Any, lanes: int, given: dict[str, Any], work_sizes: dict[str, tuple[int, ...]]
) -> dict[str, Array]:
    """`given` and `work_sizes` are the operands and results of `signature` that the problem does not settle."""
    shape, tables = problem.shape, problem.tables
    variant = variant_of(shape)
    for record in (tables.tasks, tables.links, tables.modes, tables.uses, tables.availability):
        given = given | record._asdict()
    given |= {
        "lanes": lanes,
        "group": _group(shape, lanes),
        "tasks": shape.tasks,
        "labels": shape.modes,
        "rows": shape.resources + IDLE_ROWS,
        "row_bytes": shape.tables.row_bytes,
        "calendar_bytes": _calendar_bytes(shape),
        "budgets": shape.tables.budgets,
        "budget_count": tables.budget_count,
        "spare_budget": tables.spare_budget,
        "latest_ready": tables.latest_ready,
        "overhead": problem.overhead,
        "hire_cost": _with_idle_rows(problem.hire_cost),
    }
    allowed = given.get("extra")
    if extras := tables.extras:
        withheld = (
            jnp.zeros((lanes, shape.resources), np.int32) if allowed is None else withheld_by_lane(extras, allowed)
        )
        given |= {"all_withheld": _with_idle_rows(withheld), "capacity": _with_idle_rows(extras.capacity)}
    numbers = jnp.stack([jnp.asarray(given.get(name, 0)).astype(np.int32) for name in NUMBERS])
    buffers: list[Array] = [
        np.zeros(1, kind) if given.get(name) is None else given[name].astype(kind)
        for name, kind in operands(variant).items()
    ]
    sizes = _result_sizes(shape, lanes) | work_sizes
    kinds = [jax.ShapeDtypeStruct(sizes[name], kind) for name, kind in results(variant).items()]
    outputs = jax.ffi.ffi_call(prepare(shape), kinds, vmap_method="sequential")(numbers, *buffers)
    done: dict[str, Array] = dict(zip(results(variant), outputs, strict=True)) | {"extra": None}
    if extras:
        done["cost"], done["extra"] = with_extra_paid(
            extras, done["cost"], done["least_free"][:, : shape.resources], allowed
        )
    return done


def _group(shape: Shape, lanes: int) -> int:
    """It is never more than half the lanes, so that even a self-check shows what one lane leaves for the next."""
    return 1 if shape.managed else max(1, min(GROUPS[shape.placer], lanes // 2))


def _calendar_bytes(shape: Any) -> int:
    return shape.tables.row_bytes * (1 if shape.placer == "quads" else shape.resources + IDLE_ROWS)


def _result_sizes(shape: Any, lanes: int) -> dict[str, tuple[int, ...]]:
    rows, group = shape.resources + IDLE_ROWS, _group(shape, lanes)
    return {
        **dict.fromkeys(("mode", "start", "finish"), (lanes, shape.tasks) if shape.managed else (shape.tasks, lanes)),
        **dict.fromkeys(("makespan", "cost", "shortfall"), (lanes,)),
        **dict.fromkeys(("last_slot", "next_step", "cursor", "least_so_far"), (rows,)),
        **dict.fromkeys(("slot_time", "slot_free"), (shape.tables.slots,)),
        "all_last_finishes": (lanes, rows),
        "least_free": (lanes, rows) if shape.has_extra else (1,),
        "all_budgets_left": (group, shape.tables.budgets),
        "all_free_units": (group, _calendar_bytes(shape)),
        "all_events": (group, 2 * shape.tasks + EVENT_MARGIN),
        "turns": (group, TURN_COLUMNS),
    }
