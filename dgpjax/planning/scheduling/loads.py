"""What is left of each person as tasks are placed, and the first place where another task fits."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise

from dgpjax.model.intervals import Interval
from dgpjax.model.profile import ResourceProfile
from dgpjax.model.values import WHOLE
from dgpjax.planning.project.work_time import MINUTE
from dgpjax.planning.scheduling.activities import Activity
from dgpjax.planning.scheduling.capacities import Capacities, Hires
from dgpjax.planning.scheduling.clocks import Piece
from dgpjax.planning.scheduling.crews import seated
from dgpjax.planning.scheduling.placing import Placed, lay, start_for
from dgpjax.planning.scheduling.teams import Team


class Loads:
    def __init__(self, capacities: Capacities, hires: Hires, laid: dict[tuple[Team, datetime], Placed]) -> None:
        """`laid` remembers where work falls, from one pass to the next."""
        self._capacities, self._network, self._clocks = capacities, capacities.network, capacities.network.clocks
        self.hires, self._laid = Counter(hires), laid
        self._profiles: dict[str, tuple[ResourceProfile, int, int]] = {}
        self._taken: dict[str, list[tuple[int, Piece]]] = defaultdict(list)
        self._full: dict[object, tuple[datetime, datetime]] = {}
        """For each kind of need, a time in which it cannot start. That stays true while loads only grow."""
        self.tries = 0

    def place(self, activity: Activity, team: Team, ready: datetime) -> Placed:
        self.take(placed := self.find(activity, team, ready))
        return placed

    def find(self, activity: Activity, team: Team, ready: datetime) -> Placed:
        """As early as it fits. The people of an open crew are chosen here."""
        if team.crews:
            return self._with_crews(activity, team, ready)
        if not team.held:
            return self.lay(team, ready)
        fills = activity.pausable is True and team.is_even
        need = (team.demands[0].clock, *(d[:2] for d in team.demands)) if fills else (team, activity.pausable)
        since, until = self._full.get(need, (ready, ready))
        if since <= ready <= until:
            ready = until
        else:
            since = ready
        if fills:
            placed = self._fill(team, ready)
        else:
            while obstacle := self.obstacle(activity, placed := self.lay(team, ready)):
                ready = max(obstacle[1], placed.start + MINUTE)
        self._full[need] = since, placed.start
        return placed

    def take(self, placed: Placed) -> None:
        for person, amount, piece in placed.holds():
            self._book(person, amount, piece, 1)
            self._taken[person].append((amount, piece))

    def release(self, placed: Placed) -> None:
        for person, amount, piece in placed.holds():
            self._book(person, amount, piece, -1)
            self._taken[person].remove((amount, piece))
        self._full.clear()

    def hire(self, person: str) -> None:
        """Adds one unit for the whole project."""
        self.hires[person] += 1
        self._profiles.pop(person, None)
        self._full.clear()
        for amount, piece in self._taken[person]:
            self._book(person, amount, piece, 1)

    def lay(self, team: Team, ready: datetime) -> Placed:
        self.tries += 1
        if (placed := self._laid.get((team, ready))) is None:
            self.tries += 2
            placed = self._laid[team, ready] = lay(team, ready, self._clocks)
        return placed

    def obstacle(self, activity: Activity, placed: Placed) -> tuple[int, datetime] | None:
        """None if it fits. Otherwise the position at which it first does not, and the next start to try."""
        clocks = self._clocks
        for demand, pieces in zip(placed.team.demands, placed.pieces, strict=True):
            if not (demand.person and demand.amount):
                continue
            if not activity.pausable and placed.team.is_even:
                for before, after in pairwise(pieces):
                    if clocks.of(demand.base).between(before.finish, after.start):
                        return before.end, after.start
            for piece in pieces:
                if shortage := self._shortage(demand.person, piece.begin, piece.end, demand.amount):
                    offset = demand.clock.between(placed.start, piece.start)
                    begin = max(begin for begin, _ in demand.windows if begin <= offset)
                    return shortage[0], demand.clock.start_after(clocks.closing(shortage[1]), -begin)
        return None

    def short_of(self, placed: Placed) -> Iterator[str]:
        """The people who have too little left for it."""
        return (name for name, amount, piece in placed.holds() if self._shortage(name, piece.begin, piece.end, amount))

    def _profile(self, person: str) -> tuple[ResourceProfile, int, int]:
        if (found := self._profiles.get(person)) is None:
            profile, last_change, last = self._capacities.supply(person, self.hires[person])
            found = self._profiles[person] = ResourceProfile(profile.times, profile.free), last_change, last
        return found

    def _book(self, person: str, amount: int, piece: Piece, sign: int) -> None:
        profile, last_change, last = self._profile(person)
        if amount <= last or piece.end <= last_change:
            profile.take(piece.begin, piece.end, sign * amount)
        else:
            profile.take(piece.begin, cut := max(piece.begin, last_change), sign * amount)
            profile.take(cut, piece.end, sign * last)

    def _shortage(self, person: str, begin: int, end: int, amount: int) -> Interval | None:
        profile, last_change, last = self._profile(person)
        if amount <= last:
            return profile.shortage(begin, end, amount) if begin < end else None
        step = bisect_right(profile.times, begin) - 2
        while begin < end:
            step += 1
            over = profile.times[step + 1] if step + 1 < len(profile.times) else end
            if profile.free[step] < (last if begin >= last_change else amount):
                return begin, over
            begin = over
        return None

    def _fill(self, team: Team, moment: datetime) -> Placed:
        """In every gap that the whole team has."""
        lead, left = team.demands[0], team.reach
        pieces: list[Piece] = []
        while left:
            self.tries += 3
            moment = lead.clock.start_after(moment)
            piece = self._clocks.pieces(lead.clock, moment, lead.clock.finish_after(moment, left))[0]
            found = (self._shortage(name, piece.begin, piece.end, amount) for name, amount in team.held.items())
            short, over = min(filter(None, found), default=(piece.end, None))
            if short > piece.begin:
                pieces.append(piece._replace(finish=min(piece.finish, self._clocks.closing(short)), end=short))
                left -= (short - piece.begin) * MINUTE
            moment = piece.finish if over is None else self._clocks.closing(over)
        return Placed(pieces[0].start, pieces[-1].finish, team, (tuple(pieces),) * len(team.demands))

    def _with_crews(self, activity: Activity, team: Team, ready: datetime) -> Placed:
        """The choice goes by the task's own hours. If someone's hours then take it past a leaver, it is made again."""
        finish, leaving, gone = self.lay(team, ready).finish, self._capacities.leaving, set[str]()
        is_held_by_finish = any(e.to_finish for e in activity.edges) or any(b.on_finish for b in activity.bounds)
        while True:
            crewed = self._network.eligibility.crewed(
                activity.row, team, self._free_soonest(activity, team, ready, gone)
            )
            # Their hours may be longer than the task's own, and so let it finish too soon.
            placed = self.find(activity, crewed, max(ready, start_for(crewed, finish)) if is_held_by_finish else ready)
            missing = {name for name, _, piece in placed.holds() if piece.end > leaving.get(name, piece.end)}
            if missing <= gone:
                return placed
            gone |= missing

    def _free_soonest(self, activity: Activity, team: Team, ready: datetime, gone: set[str]) -> list[str]:
        """The people who can fill the open places together soonest, and of those the ones who are listed first."""
        clocks = self._clocks
        alone = self.find(activity, team.without_crews, ready)
        begin, length = (
            clocks.position(alone.start),
            max(1, clocks.position(alone.finish) - clocks.position(alone.start)),
        )
        free_at = {name: begin for crew in team.crews for name in crew.among}
        while True:
            self.tries += len(free_at) // 4
            for name, at in free_at.items():
                at, amount = max(begin, at), min(WHOLE, self._profile(name)[2])
                while shortage := self._shortage(name, at, at + length, amount):
                    at = shortage[1]
                free_at[name] = at
            chosen = seated(sorted(free_at, key=lambda name: (name in gone, free_at[name])), team.crews)
            if (together := max(free_at[name] for name in chosen)) == begin:
                return chosen
            begin = together
            if team.held:
                begin = max(
                    begin, clocks.position(self.find(activity, team.without_crews, clocks.opening(begin)).start)
                )
