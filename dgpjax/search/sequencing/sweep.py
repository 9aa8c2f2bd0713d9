"""One sweep: it builds a schedule, and tries a move at every task on the way.

Tasks are taken in the order of the last sweep, reversed, and each goes after all that its resources have so far. The
last sweep ran the other way, so it tells for each task and resource how long the chain still to come is. A move's
effect on the longest chain through its tasks is therefore known at once, without scheduling the rest. Only the part of
a chain that overshoots the target makespan counts. So tasks on the critical chains move when that shortens them, and
the others drift within their float towards modes with less work and lower wages.

A move gives the task another mode, puts it before the last task on its resource, or does both. In the last case the
displaced task may go to the resource that the first one has left.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Float32, Int

from dgpjax.kernels.axes import Array, ByTask, Flag, Lanes, Real, Scalar, Seeds
from dgpjax.kernels.indexing import column, greatest, loop, own, row, stored, take, with_row
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.search.sequencing.shop import LONG_AGO, Calendars, Shop

_SAME_MODE_SHARE, _EXCHANGE_SHARE, _OVERTAKING_SHARE = 0.25, 0.5, 1 / 3
_WORK_WEIGHT = 0.3
"""A time unit of work counts as much as so many units of overshoot."""
_TICKS = 64
"""A time unit has so many. Energy is in whole ticks, so that no device's rounding can change a comparison."""


class Swept(NamedTuple):
    """A schedule by task, in the direction of the sweep that made it."""

    mode: ByTask
    """The row in `Shop`."""
    start: ByTask
    finish: ByTask
    ready: ByTask
    """The earliest start that links allow."""
    least_finish: ByTask | None
    """The earliest finish that links allow, where any link holds back a finish."""
    team_free: Int[Array, "member_of_task lane"]
    """When each of the task's resources finished its previous task, in row `member * tasks + task`."""
    free: Int[Array, "resource_or_none lane"]
    """When each resource finishes its last task."""


class Rules(NamedTuple):
    """How one sweep moves."""

    backward: Flag
    end: Lanes
    """The time that a backward sweep counts back from. Only at a chain's own makespan do both directions agree on
    which gaps between bookings the tasks lie in."""
    target: Lanes
    """The makespan to aim for."""
    temperature: Real
    """In time units of overshoot."""
    wage_weight: Float32[Array, "lane"] | None
    """The overshoot that a money unit is worth, where modes differ in cost."""
    may_move: Flag


class _Sweeping(NamedTuple):
    built: Swept
    ahead: Array
    """For each resource, the last sweep's finish of the next task that it has to do."""
    last_task: Array
    """For each resource, or -1 where it is not known."""
    is_awaited: Array
    """For each task, whether a successor has been placed. It can then no longer be displaced."""


class _Times(NamedTuple):
    start: Array
    finish: Array


def _fit_between_bookings(
    calendars: Calendars, backward: Array, mode: Array, length: Array, earliest: _Times
) -> _Times:
    first, last, flip = take(calendars.first_cell, mode), calendars.span - 1, -backward.astype(np.int32)
    sign, may_pause = 1 + 2 * flip, take(calendars.may_pause, mode)

    def free_before(time: Array) -> Array:
        cell = jnp.clip(sign * time, 0, last)
        return sign * (take(calendars.free_before, first + cell) - cell) + time

    def nth_free(nth: Array) -> Array:
        nth, cell = nth ^ flip, jnp.clip(nth ^ flip, 0, last)
        return jnp.where(nth < 0, nth, take(calendars.nth_free, first + cell) + nth - cell) ^ flip

    def from_unit(nth: Array) -> _Times:
        return _Times(nth_free(nth), nth_free(nth + length - 1) + 1)

    def is_broken(times: _Times) -> Array:
        return ~may_pause & (times.finish - times.start > length)

    def later(times: _Times) -> _Times:
        return from_unit(free_before(jnp.where(is_broken(times), times.finish - length, times.start)))

    nth = free_before(earliest.start)
    if earliest.finish is not None:
        nth = jnp.maximum(nth, free_before(earliest.finish - 1) + 1 - length)
    return lax.while_loop(lambda times: greatest(is_broken(times).astype(np.int32)) > 0, later, from_unit(nth))


def _fit(shop: Shop, backward: Array, mode: Array, earliest: _Times, team_free: Array) -> _Times:
    """The earliest times of a task in `mode` that links and its team allow."""
    start, length = jnp.maximum(earliest.start, team_free.max(axis=0)), take(shop.length, mode)
    if shop.calendars:
        return _fit_between_bookings(shop.calendars, backward, mode, length, earliest._replace(start=start))
    if earliest.finish is not None:
        start = jnp.maximum(start, earliest.finish - length)
    return _Times(start, start + length)


def _written(tables: list[Array], writes: list[tuple[int, Array, Array]], wide: bool) -> list[Array]:
    """For each (table, index, value) in turn, `tables[table][index[lane], lane] = value[lane]`."""
    if wide:
        tables = list(tables)
        for table, index, value in writes:
            tables[table] = jnp.where(column(len(tables[table])) == index, value, tables[table])
        return tables
    writes = [(table, stored(index), stored(value)) for table, index, value in writes]

    def write(lane: Array, tables: list[Array]) -> list[Array]:
        tables = list(tables)
        for table, index, value in writes:
            tables[table] = with_row(tables[table], row(value, lane), row(index, lane), lane)
        return tables

    return loop(0, tables[0].shape[1], write, tables)


def _linked(shop: Shop, rules: Rules, now: _Sweeping, task: Array, wide: bool) -> tuple[_Times, Array]:
    """The earliest times that links allow, and `is_awaited` with the task's predecessors marked."""
    links, way, built = shop.links, rules.backward.astype(np.int32), now.built
    first = take(links.first, way, task)
    count = take(links.first, way, task + 1) - first
    unlinked = len(now.is_awaited) - 1

    def follow(nth: Array, carry: tuple[_Times, Array]) -> tuple[_Times, Array]:
        (ready, least_finish), is_awaited = carry
        link, exists = first + nth, nth < count
        before = take(links.awaited, way, link)
        time = own(built.finish, before)
        if links.from_start is not None:
            time = jnp.where(take(links.from_start, way, link), own(built.start, before), time)
        time = jnp.where(exists, time + take(links.lag, way, link), LONG_AGO)
        if links.to_finish is not None:
            to_finish = take(links.to_finish, way, link)
            least_finish = jnp.maximum(least_finish, jnp.where(to_finish, time, LONG_AGO))
            time = jnp.where(to_finish, LONG_AGO, time)
        (is_awaited,) = _written([is_awaited], [(0, jnp.where(exists, before, unlinked), exists)], wide)
        return _Times(jnp.maximum(ready, time), least_finish), is_awaited

    ready = jnp.where(rules.backward, -rules.end, take(shop.release, task))
    least_finish = None if links.to_finish is None else jnp.full_like(ready, LONG_AGO)
    return loop(0, greatest(count), follow, (_Times(ready, least_finish), now.is_awaited))


class _Draws(NamedTuple):
    """What is drawn for each position before the sweep."""

    task: Array
    mode: Array
    proposed: Array
    exchanges: Array
    overtakes: Array
    tolerance: Array
    """In ticks: how much the energy may rise, less what the proposed mode adds to it."""


def _effort(shop: Shop, rules: Rules, mode: Array) -> Array:
    """A mode's work and wages, in ticks."""
    ticks = jnp.floor(take(shop.work, mode).astype(np.float32) * (_WORK_WEIGHT * _TICKS))
    if rules.wage_weight is None:
        return ticks
    return ticks + jnp.floor(take(shop.cost, mode).astype(np.float32) * (rules.wage_weight * _TICKS))


def _draws(shop: Shop, rules: Rules, last: Swept, order: ByTask, seed: Seeds) -> _Draws:
    task, bits = order.astype(np.int32), stored(derive(seed, column(len(order))))
    mode, first = own(last.mode, task), take(shop.first_row, task)
    count = jnp.maximum(take(shop.first_row, task + 1) - first, 1)
    # Rows are sorted by work, so the lesser of two draws favours the quick modes.
    one, other = (first + below(derive(bits, purpose), count) for purpose in (0, 1))
    drawn = jnp.where((one == mode) | (other == mode), one + other - mode, jnp.minimum(one, other))

    def happens(byte: int, share: float) -> Array:
        return bits >> 8 * byte & 255 < int(256 * share)

    proposed = stored(jnp.where(happens(0, _SAME_MODE_SHARE), mode, drawn))
    noise = derive(bits, 2)  # about exponential, without a logarithm that devices round differently
    noise = (lax.clz(noise).astype(np.float32) + uniform(noise << 16)) * (rules.temperature * (np.log(2) * _TICKS))
    tolerance = jnp.floor(noise) + _effort(shop, rules, mode) - _effort(shop, rules, proposed)
    flags = happens(1, _EXCHANGE_SHARE), happens(2, _OVERTAKING_SHARE) | (proposed == mode)
    return _Draws(task, mode, proposed, *map(stored, (*flags, jnp.where(rules.may_move, tolerance, -np.inf))))


def _step(problem: ProblemArrays, shop: Shop, rules: Rules, last: Swept, draws: _Draws, now: _Sweeping) -> _Sweeping:
    """Place one task, either as it was or after the move that was drawn for it. Teams are [member, lane]."""
    shape, built, task = problem.shape, now.built, draws.task
    nobody, members = shape.resources, column(len(shop.team))
    earliest, is_awaited = _linked(shop, rules, now, task, shape.wide)

    def team_of(mode: Array) -> Array:
        return take(shop.team, members, mode)

    def read(table: Array, team: Array, *changes: tuple[Array, Array]) -> Array:
        """The team's entries in a table by resource, as they would be after some (team, values) were written."""
        values = own(table, team)
        for changed, new in changes:
            for member in range(len(changed)):
                values = jnp.where(team == changed[member], jnp.broadcast_to(new, changed.shape)[member], values)
        return jnp.where(team == nobody, LONG_AGO, values)

    def links_allow(swept: Swept, task: Array) -> _Times:
        return _Times(own(swept.ready, task), None if swept.least_finish is None else own(swept.least_finish, task))

    def overshoot(times: _Times, tails: _Times, ahead: Array) -> Array:
        """Times of the last sweep are the negatives of this sweep's latest times."""
        late = times.finish + jnp.maximum(tails.start, ahead.max(axis=0))
        return late if tails.finish is None else jnp.maximum(late, times.start + tails.finish)

    # The task as it was.
    old_team, new_team, tails = team_of(draws.mode), team_of(draws.proposed), links_allow(last, task)
    old_ahead = own(last.team_free, members * shape.tasks + task)
    new_ahead = read(now.ahead, new_team, (old_team, old_ahead))
    old_free, new_free = read(built.free, old_team), read(built.free, new_team)
    kept = _fit(shop, rules.backward, draws.mode, earliest, old_free)

    # The last task on the proposed team, which it may displace.
    other = jnp.where(new_free == new_free.max(axis=0), read(now.last_task, new_team), -1).max(axis=0)
    exists, other = other >= 0, jnp.maximum(other, 0)
    other_mode, other_tails = own(built.mode, other), links_allow(last, other)
    other_team, other_free = team_of(other_mode), own(built.team_free, members * shape.tasks + other)
    is_last = ((own(now.last_task, other_team) == other) | (other_team == nobody)).all(axis=0)
    in_exchange = take(shop.row_on, other, old_team[0])
    exchanges = draws.exchanges & (in_exchange >= 0) & (draws.proposed != draws.mode)
    displaces = exists & is_last & ~own(is_awaited, other) & (exchanges | draws.overtakes)
    other_times = _Times(own(built.start, other), own(built.finish, other))
    other_overshoot = overshoot(other_times, other_tails, read(now.ahead, other_team, (old_team, old_ahead)))
    lifted = jnp.where(displaces, other_team, nobody), other_free

    # Both after the move.
    moved_free = read(built.free, new_team, lifted)
    moved = _fit(shop, rules.backward, draws.proposed, earliest, moved_free)
    next_mode = jnp.where(exchanges, in_exchange, other_mode)
    next_team = team_of(next_mode)
    next_free = read(built.free, next_team, lifted, (new_team, moved.finish))
    displaced = _fit(shop, rules.backward, next_mode, links_allow(built, other), next_free)
    next_overshoot = overshoot(displaced, other_tails, read(now.ahead, next_team, (old_team, old_ahead)))

    # Without a second task, the chains that pass through the team that the task joins or leaves count instead.
    before = jnp.where(displaces, other_overshoot, (new_free + new_ahead).max(axis=0))
    before = jnp.maximum(before, overshoot(kept, tails, old_ahead))
    after = jnp.where(displaces, next_overshoot, (old_free + old_ahead).max(axis=0))
    after = jnp.maximum(after, overshoot(moved, tails, new_ahead))
    allowed = rules.target - rules.end
    rise = (jnp.maximum(after, allowed) - jnp.maximum(before, allowed)).astype(np.float32) * _TICKS
    rise += jnp.where(displaces, _effort(shop, rules, next_mode) - _effort(shop, rules, other_mode), 0)
    moves = stored((rise <= draws.tolerance) & (displaces | (draws.proposed != draws.mode)))
    displaces &= moves

    def chosen(new: Array, old: Array) -> Array:
        return jnp.where(moves, new, old)

    # Where nothing is displaced, its entries go to the task's own row and to the row of nobody, and are lost there.
    other, next_team = jnp.where(displaces, other, task), jnp.where(displaces, next_team, nobody)
    team, finish = chosen(new_team, old_team), chosen(moved.finish, kept.finish)
    tables = built._asdict() | {"ahead": now.ahead, "last_task": now.last_task}
    writes = [
        *(("mode", other, next_mode), ("mode", task, chosen(draws.proposed, draws.mode))),
        *(("start", other, displaced.start), ("start", task, chosen(moved.start, kept.start))),
        *(("finish", other, displaced.finish), ("finish", task, finish)),
        *(("ready", task, earliest.start), ("least_finish", task, earliest.finish)),
        ("team_free", members * shape.tasks + other, next_free),
        ("team_free", members * shape.tasks + task, chosen(moved_free, old_free)),
        ("ahead", old_team, old_ahead),
    ]
    if len(members) > 1:  # a resource of the displaced task may be left to its previous task
        left = jnp.where(displaces, other_team, nobody)
        writes += [("free", left, other_free), ("last_task", left, jnp.full_like(task, -1))]
    writes += [("free", team, finish), ("last_task", team, task)]
    writes += [("free", next_team, displaced.finish), ("last_task", next_team, other)]
    tables = _all_written(tables, writes, shape.wide)
    return _Sweeping(Swept(*(tables[name] for name in Swept._fields)), tables["ahead"], tables["last_task"], is_awaited)


def _all_written(tables: dict[str, Array], writes: list[tuple[str, Array, Array]], wide: bool) -> dict[str, Array]:
    names = [name for name, table in tables.items() if table is not None]
    flat = [
        (names.index(name), rows, values)
        for name, index, value in writes
        if name in names
        for rows, values in zip(*jnp.broadcast_arrays(jnp.atleast_2d(index), value), strict=True)
    ]
    return tables | dict(zip(names, _written([tables[name] for name in names], flat, wide), strict=True))


def sweep(problem: ProblemArrays, shop: Shop, rules: Rules, last: Swept, order: ByTask, seed: Seeds) -> Swept:
    """`order` must keep the links in this direction. Moves are judged rightly if it keeps each resource's sequence."""
    draws = _draws(shop, rules, last, order, seed)
    begun = _Sweeping(
        built=last._replace(free=jnp.full_like(last.free, LONG_AGO)),
        ahead=last.free,
        last_task=jnp.full_like(last.free, -1),
        is_awaited=jnp.zeros((problem.shape.tasks + 1, len(seed)), bool),
    )

    def step(position: Scalar, now: _Sweeping) -> _Sweeping:
        return _step(problem, shop, rules, last, _Draws(*(row(table, position) for table in draws)), now)

    return loop(0, problem.task_count, step, begun).built
