"""Any N of a group: which people can fill a task's crews."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, product
from math import comb, prod

from dgpjax.planning.project.rows import Crew

MOST_LISTED = 30
"""With more ways to fill them than this, crews stay open, and get their people when the task is placed."""


def seated(people: Iterable[str], crews: Sequence[Crew]) -> list[str]:
    """The first of `people` who can each have a place of their own. There are too few if the crews cannot be filled."""
    places = [crew.among for crew in crews for _ in range(crew.size)]
    holders: dict[int, str] = {}

    def seat(name: str, tried: set[int]) -> bool:
        own = [place for place, among in enumerate(places) if place not in tried and name in among]
        if (free := next((place for place in own if place not in holders), None)) is None:
            tried.update(own)
            free = next((place for place in own if seat(holders[place], tried)), None)
        if free is not None:
            holders[free] = name
        return free is not None

    chosen: list[str] = []
    for name in people:
        if len(chosen) < len(places) and seat(name, set()):
            chosen.append(name)
    return chosen


def are_few(crews: Sequence[Crew]) -> bool:
    return prod(comb(len(crew.among), crew.size) for crew in crews) <= MOST_LISTED


def fillings(crews: Sequence[Crew]) -> Iterator[tuple[str, ...]]:
    """Every set of people that fills them."""
    for parts in product(*(combinations(crew.among, crew.size) for crew in crews)):
        if len(set(names := tuple(chain(*parts)))) == len(names):
            yield names


def narrowings(crews: Sequence[Crew]) -> Iterator[tuple[Crew, ...]]:
    """The crews among only the first of their people, then among twice as many, and so on up to all of them."""
    times = 1
    while any(times * crew.size < len(crew.among) for crew in crews):
        narrow = tuple(crew._replace(among=crew.among[: times * crew.size]) for crew in crews)
        if len(seated(dict.fromkeys(chain(*(c.among for c in narrow))), narrow)) == sum(c.size for c in crews):
            yield narrow
        times *= 2
    yield tuple(crews)
