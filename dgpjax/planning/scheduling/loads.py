"""What is left of each person along the axis, and the first place where a task fits."""

from bisect import bisect_left, bisect_right
from datetime import datetime
from itertools import pairwise

from dgpjax.planning.project.project import Resource
from dgpjax.planning.project.work_time import MINUTE
from dgpjax.planning.scheduling.activities import Activity
from dgpjax.planning.scheduling.clocks import Clocks
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.placing import Piece, Placed, lay, pieces_of
from dgpjax.planning.scheduling.teams import Team, amount_of, most_of

BEGINNING = -(2**62)


def capacity_steps(person: Resource, clocks: Clocks) -> dict[int, int]:
    """In hundredths, from each position on."""
    if not person.later_capacities:
        return {BEGINNING: most_of(person)}
    steps = {BEGINNING: person.capacity} | {clocks.position(since): value for since, value in person.later_capacities}
    return {position: amount_of(value) if value > 0 else 0 for position, value in steps.items()}


def plannable_capacities(network: Network) -> dict[str, dict[int, int]]:
    """Work must fit somewhere, so nobody's last capacity is less than their largest share of a task."""
    found = {person.name: capacity_steps(person, network.clocks) for person in network.project.people}
    if any(len(steps) > 1 for steps in found.values()):
        for teams in {activity.teams for activity in network.activities}:
            for demand in (demand for team in teams for demand in team.demands):
                if demand.person:
                    steps = found[demand.person]
                    steps[max(steps)] = max(steps[max(steps)], demand.amount)
    return found


class Load:
    """`free[i]` is left from `times[i]` on."""

    def __init__(self, steps: dict[int, int]) -> None:
        self.times, self.free = list(steps), list(steps.values())

    def take(self, begin: int, end: int, amount: int) -> None:
        for step in range(self._split(begin), self._split(end)):
            self.free[step] -= amount

    def _split(self, position: int) -> int:
        step = bisect_left(self.times, position)
        if step == len(self.times) or self.times[step] != position:
            self.times.insert(step, position)
            self.free.insert(step, self.free[step - 1])
        return step

    def shortage(self, begin: int, end: int, amount: int) -> tuple[int, int] | None:
        """The first time between two positions with less than `amount` left, and when that is over."""
        times, free = self.times, self.free
        for step in range(bisect_right(times, begin) - 1, bisect_left(times, end)):
            if free[step] < amount:
                over = step + 1
                while free[over] < amount:
                    over += 1
                return max(begin, times[step]), times[over]
        return None


class Loads:
    def __init__(self, capacities: dict[str, dict[int, int]], clocks: Clocks, laid: dict) -> None:
        """`laid` remembers where work falls, from one pass to the next."""
        self._loads = {name: Load(steps) for name, steps in capacities.items()}
        self._clocks, self._laid = clocks, laid
        self._full: dict[object, tuple[datetime, datetime]] = {}
        """For each kind of need, a time in which it cannot start. Loads only grow, so that stays true."""
        self.tries = 0

    def place(self, activity: Activity, team: Team, ready: datetime) -> Placed:
        """As early as it fits."""
        fills = activity.pausable is True and team.people and team.is_even
        need = (team.demands[0].clock, *(demand[:2] for demand in team.demands)) if fills else (team, activity.pausable)
        since, until = self._full.get(need, (ready, ready))
        if since <= ready <= until:
            ready = until
        else:
            since = ready
        if fills:
            placed = self._fill(team, ready)
        else:
            while (later := self._obstacle(activity, placed := self._lay(team, ready))) is not None:
                ready = max(later, placed.start + MINUTE)
        if team.people:
            self._full[need] = since, placed.start
        for person, amount, piece in placed.holds():
            self._loads[person].take(piece.begin, piece.end, amount)
        return placed

    def _lay(self, team: Team, ready: datetime) -> Placed:
        self.tries += 1
        if (team, ready) not in self._laid:
            self.tries += 2
            self._laid[team, ready] = lay(team, ready, self._clocks)
        return self._laid[team, ready]

    def _obstacle(self, activity: Activity, placed: Placed) -> datetime | None:
        """The next start that is worth a try, or None if `placed` fits."""
        clocks = self._clocks
        for demand, pieces in zip(placed.team.demands, placed.pieces, strict=True):
            if not demand.person:
                continue
            if not activity.pausable and placed.team.is_even:
                for before, after in pairwise(pieces):
                    if clocks.of(demand.base).between(before.finish, after.start):
                        return after.start
            for piece in pieces:
                if shortage := self._loads[demand.person].shortage(piece.begin, piece.end, demand.amount):
                    offset = demand.clock.between(placed.start, piece.start)
                    begin = max(begin for begin, _ in demand.windows if begin <= offset)
                    return demand.clock.start_after(clocks.closing(shortage[1]), -begin)
        return None

    def _fill(self, team: Team, moment: datetime) -> Placed:
        """In every gap that the whole team has."""
        lead, left = team.demands[0], team.reach
        pieces: list[Piece] = []
        while left:
            self.tries += 3
            moment = lead.clock.start_after(moment)
            piece = pieces_of(lead, moment, lead.clock.finish_after(moment, left), self._clocks)[0]
            found = (self._loads[s.person].shortage(piece.begin, piece.end, s.amount) for s in team.demands if s.person)
            short, over = min(filter(None, found), default=(piece.end, None))
            if short > piece.begin:
                pieces.append(piece._replace(finish=min(piece.finish, self._clocks.closing(short)), end=short))
                left -= (short - piece.begin) * MINUTE
            moment = piece.finish if over is None else self._clocks.closing(over)
        return Placed(pieces[0].start, pieces[-1].finish, team, (tuple(pieces),) * len(team.demands))
