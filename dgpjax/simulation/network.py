"""What the simulator knows of a project: nodes that wait for each other, with their calendars and resources.

A node is a task, or a moment such as the end of a task whose finish must wait for another. Every link leads to a
node's start. Time is in ticks, which are fractions of a time unit, so that all arithmetic is exact.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import NamedTuple

import jax
import numpy as np
from jaxtyping import Bool, Float32, Int, UInt32

from dgpjax.kernels.axes import Array
from dgpjax.kernels.padding import offsets, padded, power_of_two
from dgpjax.model.errors import InputError
from dgpjax.model.intervals import merged
from dgpjax.model.resource import Availability

NEVER = np.int32(2**31 - 1)
LATEST = np.int32(2**30 - 1)
"""Times stop here, so that the sum of two never overflows."""
MOST_NODES = 2**15 - 2
PACKED_TASKS, PACKED_RESOURCES, PACKED_CAPACITY, PACKED_LATEST = 128, 4, 255, 2**24 - 2
_MOST_TICKS, _FEWEST_PACKED_TICKS = 1024, 128

Uses = tuple[tuple[int, int], ...]
"""Resources by number, each with an amount."""


class Work(NamedTuple):
    """One mode of a node."""

    length: int
    """As planned, in time units."""
    uses: Uses = ()


class Node(NamedTuple):
    modes: dict[int, Work]
    """By label."""
    release: int = 0
    pausable: bool = True
    """If not, it starts only where its planned length fits between two bookings."""


class Arc(NamedTuple):
    """`after` starts at least `lag` after the finish of `before`, or its start, and never before `before` starts."""

    before: int
    after: int
    from_start: bool = False
    lag: int = 0
    plus_before: bool = False
    """The planned length of `before` adds to the lag."""
    less_after: bool = False
    """The planned length of `after` comes off the lag."""


@dataclass(frozen=True)
class Traits:
    """What a program is compiled for, besides the sizes of the arrays."""

    tasks: int
    """The first so many nodes have durations and priorities."""
    demand_bits: int = 0
    """Above 0, the network has only finish-start links and a few small resources, and `packed` simulates it."""
    link_bits: int = 0
    wide: bool = False
    """Whole arrays in place of loops, for GPUs and `vmap`."""

    @property
    def is_packed(self) -> bool:
        return self.demand_bits > 0

    @property
    def priorities(self) -> int:
        """A priority is a whole number below this."""
        return 255 if self.is_packed else 2**14


class Calendars(NamedTuple):
    """The stretches in which bookings leave a mode enough of all its resources. The last never closes."""

    opens: Int[Array, "*problem calendar stretch"]
    closes: Int[Array, "*problem calendar stretch"]
    worked: Int[Array, "*problem calendar stretch"]
    """The length of the stretches before this one."""


class Supply(NamedTuple):
    """What there is of the resources that can run short. An epoch ends where a booking changes that."""

    ends: Int[Array, "*problem epoch"]
    amount: Int[Array, "*problem epoch resource"]
    next_fall: Int[Array, "*problem epoch resource"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Network:
    """Padding nodes never start."""

    traits: Traits = field(metadata={"static": True})
    ticks: Float32[Array, "*problem"]
    """In a time unit."""
    node_count: Int[Array, "*problem"]
    mode_row: Int[Array, "*problem node label"]
    release: Int[Array, "*problem node"]
    pausable: Bool[Array, "*problem node"]
    link_count: Int[Array, "*problem node"]
    """Of the links that lead to it."""
    length: Int[Array, "*problem mode_row"]
    calendar: Int[Array, "*problem mode_row"]
    use_resource: Int[Array, "*problem mode_row use"]
    use_amount: Int[Array, "*problem mode_row use"]
    """Only of resources that can run short."""
    first_link: Int[Array, "*problem end"]
    """The links from node n's start begin at place 2n, and those from its finish at 2n + 1.

    The finish of the first padding node leads to all the nodes that wait for nothing else.
    """
    links: Int[Array, "*problem link arc_field"]
    """As `Arc`."""
    calendars: Calendars
    supply: Supply
    successors: UInt32[Array, "*problem packed_task word"]
    """As bitsets, for `packed`."""


def network_from(
    nodes: Sequence[Node],
    arcs: Sequence[Arc],
    availability: Sequence[Availability],
    tasks: int,
    reach: float,
    packs: bool = True,
) -> Network:
    """The first `tasks` nodes vary. `reach` is a time that no future passes.

    Without `packs` it is never packed, which saves compiling a second program where speed matters little.
    """
    if len(nodes) > MOST_NODES:
        raise InputError(f"{len(nodes):,} tasks and parts of tasks are past the simulator's limit of {MOST_NODES:,}")
    if reach > LATEST:
        raise InputError(
            f"a future could last {reach:,.0f} time units, past the simulator's limit of {LATEST:,}; "
            "use a coarser time unit or a narrower spread"
        )
    scarce = {resource: nth for nth, resource in enumerate(scarce_resources(nodes, availability))}
    works = [work for node in nodes for work in node.modes.values()]
    held = [[(scarce[resource], amount) for resource, amount in work.uses if resource in scarce] for work in works]
    is_packed = packs and len(nodes) == tasks and _can_pack(nodes, arcs, availability, reach)
    ticks = _ticks(PACKED_LATEST if is_packed else int(LATEST), reach)
    size = power_of_two(len(nodes) + (not is_packed), 32)
    rows = size if len(works) <= size else power_of_two(len(works), size)

    uses = np.zeros((rows, PACKED_RESOURCES if is_packed else power_of_two(max(map(len, held)), 2), 2), np.int32)
    for row, pairs in enumerate(held):
        uses[row, : len(pairs)] = pairs or 0
    link_count = np.bincount([arc.after for arc in arcs], minlength=len(nodes))
    traits = Traits(size if is_packed else min(power_of_two(tasks, 32), size))
    successors = np.zeros((size if is_packed else 1, size // 32 if is_packed else 1), np.uint32)
    if is_packed:
        arcs = sorted(set(arcs))
        link_count = np.bincount([arc.after for arc in arcs], minlength=len(nodes))
        for arc in arcs:
            successors[arc.before, arc.after // 32] |= np.uint32(1 << arc.after % 32)
        demand_bits, link_bits = int(uses[..., 1].max()).bit_length(), int(link_count.max()).bit_length()
        traits, arcs = Traits(size, max(demand_bits, 4), max(link_bits, 2)), []
    else:
        arcs = [*arcs, *(Arc(len(nodes), node) for node in np.flatnonzero(link_count == 0).tolist())]
    calendar, calendars = _calendars(works, availability, ticks)
    return Network(
        traits,
        np.float32(ticks),
        np.int32(len(nodes)),
        _mode_rows(nodes, size),
        padded(_in_ticks([node.release for node in nodes], ticks), size, np.int32),
        padded([node.pausable for node in nodes], size, bool),
        padded(np.maximum(link_count, not is_packed), size, np.int32, fill=1),
        padded(_in_ticks([work.length for work in works], ticks), rows, np.int32),
        padded(calendar, rows, np.int32),
        uses[..., 0].copy(),
        uses[..., 1].copy(),
        *_links(arcs, size, ticks),
        calendars,
        _supply([availability[resource] for resource in scarce], ticks),
        successors,
    )


def scarce_resources(nodes: Sequence[Node], availability: Sequence[Availability]) -> list[int]:
    """Those that could not serve all their tasks at once, at some time when they are not booked whole."""
    wanted = np.zeros(len(availability), np.int64)
    for node in nodes:
        most: dict[int, int] = {}
        for resource, amount in (use for work in node.modes.values() for use in work.uses):
            most[resource] = max(amount, most.get(resource, 0))
        wanted[list(most)] += np.array(list(most.values()), np.int64)
    return [n for n, (_, free) in enumerate(availability) if wanted[n] and wanted[n] > free[free > 0].min()]


def _can_pack(nodes: Sequence[Node], arcs: Sequence[Arc], availability: Sequence[Availability], reach: float) -> bool:
    return (
        len(nodes) <= PACKED_TASKS
        and len(availability) <= PACKED_RESOURCES
        and reach * _FEWEST_PACKED_TICKS <= PACKED_LATEST
        and all(len(free) == 1 and free[0] <= PACKED_CAPACITY for _, free in availability)
        and not any(node.release for node in nodes)
        and not any(any(arc[2:]) for arc in arcs)
    )


def _ticks(latest: int, reach: float) -> int:
    return min(_MOST_TICKS, 1 << int(latest / max(reach, 1)).bit_length() - 1)


def _in_ticks(times: Sequence[int] | np.ndarray, ticks: int) -> np.ndarray:
    return np.clip(np.asarray(times, np.int64) * ticks, -LATEST, LATEST)


def _mode_rows(nodes: Sequence[Node], size: int) -> np.ndarray:
    """A label that a node does not have stands for its first mode."""
    first = offsets(np.array([len(node.modes) for node in nodes]))
    labels = power_of_two(max(max(node.modes) for node in nodes) + 1, 1)
    table = padded(first[:-1, None].repeat(labels, axis=1), size, np.int32)
    for number, node in enumerate(nodes):
        table[number, list(node.modes)] = np.arange(first[number], first[number + 1])
    return table


def _links(arcs: Sequence[Arc], size: int, ticks: int) -> tuple[np.ndarray, np.ndarray]:
    table = np.array(arcs, np.int64).reshape(-1, len(Arc._fields))
    table[:, Arc._fields.index("lag")] = _in_ticks([arc.lag for arc in arcs], ticks)
    ends = np.array([2 * arc.before + (not arc.from_start) for arc in arcs], np.int64)
    links = padded(table[ends.argsort(kind="stable")], power_of_two(len(arcs), 4 * size if arcs else 1), np.int32)
    return offsets(np.bincount(ends, minlength=2 * size)), links


def closed_for(uses: Uses, availability: Sequence[Availability]) -> tuple[tuple[int, int], ...]:
    """When bookings leave less than one of these amounts. The last step of a resource is its whole capacity."""
    spans: list[tuple[int, int]] = []
    for resource, amount in uses:
        times, free = availability[resource]
        (short,) = np.nonzero(free[:-1] < amount)
        spans += zip(times[short].tolist(), times[short + 1].tolist(), strict=True)
    return merged(spans)


def _calendars(works: Sequence[Work], availability: Sequence[Availability], ticks: int) -> tuple[list[int], Calendars]:
    """Each mode's number, and the distinct calendars."""
    numbers: dict[tuple, int] = {(): 0}
    by_uses = {
        uses: numbers.setdefault(closed_for(uses, availability), len(numbers))
        for uses in dict.fromkeys(work.uses for work in works)
    }
    longest = max(map(len, numbers))
    size = (power_of_two(len(numbers), 8), power_of_two(longest + 1, 32)) if longest else (1, 1)
    edges = np.full((size[0], 2 * size[1]), NEVER, np.int64)
    edges[:, 0] = 0
    for row, closed in zip(edges, numbers, strict=False):
        row[1 : 1 + 2 * len(closed)] = _in_ticks(np.ravel(closed), ticks)
    opens, closes = edges[:, ::2], edges[:, 1::2]
    worked = np.where(opens == NEVER, NEVER, (closes - opens).cumsum(axis=1) - (closes - opens))
    return [by_uses[work.uses] for work in works], Calendars(*(t.astype(np.int32) for t in (opens, closes, worked)))


def while_there(steps: Availability) -> Availability:
    """Without the times at which a resource is booked whole, which the calendars take care of."""
    times, free = (column[steps.free > 0] for column in steps)
    differs = np.diff(free, prepend=-1) != 0
    return Availability(np.append(0, times[differs][1:]), free[differs])


def _supply(availability: Sequence[Availability], ticks: int) -> Supply:
    steps = list(map(while_there, availability))
    starts = np.unique(np.concatenate([[0], *(times for times, _ in steps)]))
    size = power_of_two(len(starts), 1 if len(starts) == 1 else 32), power_of_two(len(steps), PACKED_RESOURCES)
    amount, next_fall = np.zeros(size, np.int32), np.full(size, NEVER)
    for resource, (times, free) in enumerate(steps):
        amount[: len(starts), resource] = free[np.searchsorted(times, starts, side="right") - 1]
        falls = times[1:][np.diff(free) < 0]
        following = np.searchsorted(falls, starts, side="right")
        next_fall[: len(starts), resource] = np.append(_in_ticks(falls, ticks), NEVER)[following]
    return Supply(padded(_in_ticks(starts[1:], ticks), size[0], np.int32, fill=int(NEVER)), amount, next_fall)


def padded_alike(networks: Sequence[Network]) -> list[Network]:
    """With equal traits and sizes, so that they share a program. Either all are packed or none is."""
    traits = Traits(*map(max, zip(*(astuple(network.traits) for network in networks), strict=True)))
    alike = [replace(network, traits=traits) for network in networks]

    def grown(path: tuple, table: np.ndarray, *all_of_them: np.ndarray) -> np.ndarray:
        if not table.ndim:
            return table
        name, sizes = path[-1].name, np.max([other.shape for other in all_of_them], axis=0)
        spare = [(0, more) for more in sizes - table.shape]
        if name in ("first_link", "mode_row"):
            return np.pad(table, spare, mode="edge")
        fill = NEVER if name in ("opens", "closes", "worked", "ends", "next_fall") else name == "link_count"
        return np.pad(table, spare, constant_values=fill)

    return [jax.tree.map_with_path(grown, network, *alike) for network in alike]
