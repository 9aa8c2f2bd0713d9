"""The simulator for any network. It is written for one future, whose work does not grow with the square of the tasks.

Each step does one small thing: it follows a link, starts or ends a node, or moves the clock. Only nodes that compete
for a resource wait in the queue for their moment. The others are placed as soon as their links are known, ahead of the
clock, since no choice is made about them. A finish is worked out when the work starts, but nothing that depends on it
is ready before then, so no choice sees it early.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up, loop, row, take, with_row
from dgpjax.simulation.network import LATEST, NEVER, Arc, Calendars, Network

_RUNNING, _INTERRUPTED, _NEW = range(3)
"""The phases of a node, in the order in which the queue serves them."""
_NODE_BITS, _PHASE_SHIFT = 15, 29
_CHUNK, _WIDE_CHUNK = 8, 128


class _Node(NamedTuple):
    """One row of `_State.nodes`."""

    due: Array
    """The earliest start that is known so far, or while it runs, when it frees its resources."""
    phase: Array
    waiting: Array
    left: Array
    start: Array
    finish: Array


class _Cursor(NamedTuple):
    now: Array
    epoch: Array
    queued: Array
    stacked: Array
    link: Array
    last_link: Array
    """The links from `link` up to this one are still to be followed."""


class _State(NamedTuple):
    nodes: Array
    line: Array
    """From the front, the queue of competing nodes that are ready or running. From the back, a stack of others."""
    used: Array
    cursor: _Cursor


class _Change(NamedTuple):
    """All that a step writes. A step reads first and writes last, so that XLA changes the arrays in place."""

    node: Array
    values: Array
    place: Array
    occupant: Array
    """Of that place in the line."""
    takes: Array
    """1 if the node takes its resources, -1 if it frees them, and otherwise 0."""
    cursor: _Cursor


class _Chosen(NamedTuple):
    """The network's tables for one mode of each node."""

    length: Array
    calendar: Array
    resource: Array
    amount: Array
    competes: Array


def _count(table: Array, calendar: Array, limit: Array) -> Array:
    """How many entries of a calendar's row are at most `limit`. The last never is."""

    def halve(turn: Array, count: Array) -> Array:
        step = table.shape[1] >> turn + 1
        return count + jnp.where(row(table, calendar, count + step - 1) <= limit, step, 0)

    return loop(0, table.shape[1].bit_length() - 1, halve, np.int32(0))


def _opening(calendars: Calendars, calendar: Array, time: Array, unbroken: Array) -> tuple[Array, Array]:
    """The first moment from `time` on with at least `unbroken` before the next booking, and the work until then."""

    def begin(stretch: Array) -> Array:
        return jnp.maximum(time, row(calendars.opens, calendar, stretch))

    def is_short(stretch: Array) -> Array:
        return row(calendars.closes, calendar, stretch) - begin(stretch) < unbroken

    stretch = lax.while_loop(is_short, lambda stretch: stretch + 1, _count(calendars.closes, calendar, time))
    offset = begin(stretch) - row(calendars.opens, calendar, stretch)
    return begin(stretch), row(calendars.worked, calendar, stretch) + offset


def _closing(calendars: Calendars, calendar: Array, worked: Array) -> Array:
    """The moment at which so much has just been worked."""
    stretch = jnp.maximum(_count(calendars.worked, calendar, worked - 1) - 1, 0)
    return row(calendars.opens, calendar, stretch) + (worked - row(calendars.worked, calendar, stretch))


def _search_queue(network: Network, chosen: _Chosen, priority: Array, state: _State) -> tuple[Array, Array, Array]:
    """The key and the place of the first node to act now, or NEVER; and the next time at which one may."""
    size, (now, epoch, queued, stacked, *_) = _WIDE_CHUNK if network.traits.wide else _CHUNK, state.cursor
    size = min(size, len(state.line))

    def chunk(turn: Array, found: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        places = turn * size + count_up(size)
        nodes = lax.dynamic_slice_in_dim(state.line, turn * size, size, allow_negative_indices=False)
        due, phase = (take(state.nodes, nodes, np.int32(field)) for field in (0, 1))
        uses = nodes[:, None], count_up(chosen.amount.shape[1])
        resource = take(chosen.resource, *uses)
        free = take(network.supply.amount, epoch, resource) - take(state.used, resource)
        can_act = (phase == _RUNNING) | (take(chosen.amount, *uses) <= free).all(axis=1)
        keys = phase << _PHASE_SHIFT | take(priority, nodes) << _NODE_BITS | nodes
        keys = jnp.where((places < queued) & (due <= now) & can_act, keys, NEVER)
        key, soonest = keys.min(), jnp.where((places < queued) & (due > now), due, NEVER).min()
        place = jnp.where(key < found[0], jnp.where(keys == key, places, 0).max(), found[1])
        return jnp.minimum(key, found[0]), place, jnp.minimum(soonest, found[2])

    chunks = jnp.where(stacked > 0, 0, (queued + size - 1) // size)
    return loop(0, chunks, chunk, (NEVER, np.int32(0), row(network.supply.ends, epoch)))


def _follow_link(network: Network, chosen: _Chosen, _: Array, state: _State) -> _Change:
    cursor = state.cursor
    arc = Arc(*row(network.links, cursor.link))
    before, after = (_Node(*row(state.nodes, node)) for node in (arc.before, arc.after))
    lag = arc.lag + arc.plus_before * row(chosen.length, arc.before) - arc.less_after * row(chosen.length, arc.after)
    end = jnp.where(arc.from_start, before.start, before.finish)
    allowed = jnp.clip(end + jnp.minimum(lag, LATEST), before.start, LATEST)
    after = after._replace(due=jnp.maximum(after.due, allowed), waiting=after.waiting - 1)
    competes, is_ready = row(chosen.competes, arc.after), after.waiting == 0
    place = jnp.where(competes, cursor.queued, len(state.line) - 1 - cursor.stacked)
    cursor = cursor._replace(
        link=cursor.link + 1,
        queued=cursor.queued + (is_ready & competes),
        stacked=cursor.stacked + (is_ready & ~competes),
    )
    return _Change(arc.after, jnp.stack(after), place, arc.after, np.int32(0), cursor)


def _started(network: Network, chosen: _Chosen, cursor: _Cursor, node: Array, old: _Node) -> _Node:
    """The node once it has tried to start. If its calendar is closed and it competes, it only gets a later `due`.

    A node that is running when a booking takes part of one of its resources stops there, and queues again.
    """
    calendars, calendar, competes = network.calendars, row(chosen.calendar, node), row(chosen.competes, node)
    time, is_new = jnp.where(competes, cursor.now, old.due), old.phase == _NEW
    unbroken = jnp.where(is_new & ~row(network.pausable, node), row(chosen.length, node), 0)
    begin, worked = _opening(calendars, calendar, time, jnp.maximum(unbroken, 1))
    finish = jnp.minimum(_closing(calendars, calendar, worked + old.left), LATEST)
    stop, left = finish, jnp.zeros_like(finish)
    if len(network.supply.ends) > 1:
        falls = take(network.supply.next_fall, cursor.epoch, row(chosen.resource, node))
        stop = jnp.minimum(finish, jnp.where(row(chosen.amount, node) > 0, falls, NEVER).min())
        left = jnp.where(stop < finish, old.left - (_opening(calendars, calendar, stop, np.int32(1))[1] - worked), 0)
    new = _Node(stop, np.int32(_RUNNING), old.waiting, left, jnp.where(is_new, begin, old.start), finish)
    must_wait = competes & (begin > time)
    return _Node(*(jnp.where(must_wait, *pair) for pair in zip(old._replace(due=begin), new, strict=True)))


def _act(network: Network, chosen: _Chosen, priority: Array, state: _State) -> _Change:
    """Place the top of the stack, or else serve the queue, or else move the clock on."""
    cursor, last = state.cursor, len(state.line) - 1
    key, place, soonest = _search_queue(network, chosen, priority, state)
    pops = cursor.stacked > 0
    acts = pops | (key != NEVER)
    node = jnp.where(pops, row(state.line, last + 1 - cursor.stacked), key & 2**_NODE_BITS - 1)
    node = jnp.where(acts, node, last)
    old = _Node(*row(state.nodes, node))
    frees = acts & (old.phase == _RUNNING)
    freed = old._replace(phase=jnp.where(frees, _INTERRUPTED, old.phase))
    new = lax.cond(acts & ~frees, lambda: _started(network, chosen, cursor, node, old), lambda: freed)
    starts, leaves = acts & (new.phase == _RUNNING), frees & (old.left == 0)
    link = row(network.first_link, 2 * node + (old.phase != _NEW))
    now = jnp.where(acts | (cursor.queued == 0), cursor.now, soonest)
    following = _Cursor(
        now=now,
        epoch=cursor.epoch + (now >= row(network.supply.ends, cursor.epoch)),
        queued=cursor.queued - leaves,
        stacked=cursor.stacked - pops,
        link=link,
        last_link=jnp.where(starts, row(network.first_link, 2 * node + 1 + (new.left == 0)), link),
    )
    occupant = row(state.line, jnp.where(leaves, cursor.queued - 1, place))
    return _Change(node, jnp.stack(new), place, occupant, starts.astype(np.int32) * ~pops - frees, following)


def _step(network: Network, chosen: _Chosen, priority: Array, state: _State) -> _State:
    has_links = state.cursor.link < state.cursor.last_link
    change = lax.cond(has_links, _follow_link, _act, network, chosen, priority, state)

    def use(nth: Array, used: Array) -> Array:
        resource = row(chosen.resource, change.node, nth)
        return with_row(used, row(used, resource) + change.takes * row(chosen.amount, change.node, nth), resource)

    uses = chosen.amount.shape[1]
    return _State(
        with_row(state.nodes, change.values, change.node),
        with_row(state.line, change.occupant, change.place),
        loop(0, uses if network.traits.wide else uses * abs(change.takes), use, state.used),
        change.cursor,
    )


def _is_under_way(cursor: _Cursor) -> Array:
    return (cursor.queued + cursor.stacked + cursor.last_link - cursor.link > 0) & (cursor.now < NEVER)


def _first_state(network: Network, duration: Array) -> _State:
    zeros, zero = jnp.zeros_like(duration), jnp.zeros((), np.int32)
    nodes = _Node(network.release, zeros + _NEW, network.link_count, duration, zeros, zeros)
    used = jnp.zeros(network.supply.amount.shape[1], np.int32)
    links = (row(network.first_link, 2 * network.node_count + end) for end in (1, 2))
    return _State(jnp.stack(nodes, axis=1), zeros, used, _Cursor(zero, zero, zero, zero, *links))


def simulate(network: Network, rows: Array, priority: Array, duration: Array) -> tuple[Array, Array]:
    """Each node's start and finish. `rows` are the nodes' modes, and the rest is [node, lane]."""
    uses = rows[:, None], count_up(network.use_amount.shape[1])
    resource, amount = take(network.use_resource, *uses), take(network.use_amount, *uses)
    chosen = _Chosen(take(network.length, rows), take(network.calendar, rows), resource, amount, amount[:, 0] > 0)

    def one_future(lane: tuple[Array, Array]) -> _State:
        priority, duration = lane
        return lax.while_loop(
            lambda state: _is_under_way(state.cursor),
            lambda state: _step(network, chosen, priority, state),
            _first_state(network, duration),
        )

    if network.traits.wide:  # a lane that is done changes nothing, so all can take the same steps
        steps = jax.vmap(lambda priority, state: _step(network, chosen, priority, state), (1, 0))
        first = jax.vmap(_first_state, (None, 1))(network, duration)
        nodes = lax.while_loop(lambda s: _is_under_way(s.cursor).any(), lambda s: steps(priority, s), first).nodes
        return nodes[..., -2].T, nodes[..., -1].T
    times = lax.map(lambda lane: one_future(lane).nodes[:, -2:], (priority.T, duration.T))
    return times[..., 0].T, times[..., 1].T
