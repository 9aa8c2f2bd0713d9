"""How much of each resource the tasks ask for, which sets the range of extra units that is worth searching."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from dgpjax.model.mode_table import UsableModes
from dgpjax.model.precedence import Constraint
from dgpjax.model.values import WHOLE, hundredths


class Demand(NamedTuple):
    """Of one resource, in hundredths."""

    unavoidable: int
    """Some task holds this much in every one of its modes."""
    at_once: int
    """No schedule holds more than this at any time."""


def demands(
    durations: np.ndarray,
    usable: UsableModes,
    index: Mapping[str, int],
    order: Sequence[int],
    links: Sequence[Sequence[Constraint]],
) -> list[Demand]:
    """By resource. The arguments are the properties of a `Problem`."""
    is_worked, has_no_choice = durations > 0, (durations >= 0).sum(axis=1, keepdims=True) == 1
    unavoidable = (WHOLE * (is_worked & has_no_choice).any(axis=0)).tolist()
    largest = [dict.fromkeys(np.flatnonzero(column).tolist(), WHOLE) for column in is_worked.T]
    for task, modes in usable.items():
        amounts = defaultdict(list)
        for name, amount in chain.from_iterable(mode.held.items() for mode in modes.values()):
            amounts[index[name]].append(hundredths(amount))
        for resource, by_mode in amounts.items():
            largest[resource][task] = max(by_mode)
            if len(by_mode) == len(modes):
                unavoidable[resource] = max(unavoidable[resource], min(by_mode))
    position = {task: place for place, task in enumerate(order)}
    ended = _ended_before(order, position, links)
    at_once = (_most_at_once({position[task]: amount for task, amount in own.items()}, ended) for own in largest)
    return list(map(Demand, unavoidable, at_once))


def _ended_before(
    order: Sequence[int], position: Mapping[int, int], links: Sequence[Sequence[Constraint]]
) -> list[int]:
    """By position: a bit for the position of each task that must end before this one starts."""
    ended: list[int] = []
    for task in order:
        bits = 0
        for before, from_start, to_finish, lag in links[task]:
            if not to_finish and lag >= 0:
                bits |= ended[position[before]] | (0 if from_start else 1 << position[before])
        ended.append(bits)
    return ended


def _most_at_once(amounts: Mapping[int, int], ended: Sequence[int]) -> int:
    """Each task takes over what it can from tasks that have ended, and only the rest adds to the total."""
    total, spare, have_spare = 0, dict(amounts), 0
    for place, lacking in sorted(amounts.items()):
        while lacking and (givers := have_spare & ended[place]):
            giver = givers.bit_length() - 1
            given = min(lacking, spare[giver])
            lacking, spare[giver] = lacking - given, spare[giver] - given
            have_spare ^= 0 if spare[giver] else 1 << giver
        total, have_spare = total + lacking, have_spare | 1 << place
    return total
