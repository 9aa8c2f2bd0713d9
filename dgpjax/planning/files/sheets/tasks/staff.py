"""Reads who is on each task: a team, a choice of one, or any so many of a group or skill."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, partial

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_RESOURCES
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.currencies import currency_in
from dgpjax.planning.files.sheets.cells.links import Links
from dgpjax.planning.files.sheets.cells.teams import GROUPS, MAX_UNITS, Member, Teams
from dgpjax.planning.files.sheets.grids.grid import Number, Value, text_of
from dgpjax.planning.files.sheets.headers.table import Row, Table
from dgpjax.planning.files.sheets.people import whole_count
from dgpjax.planning.files.sheets.tasks.entries import Entry
from dgpjax.planning.findings import CellError, listed
from dgpjax.planning.project.project import Resource
from dgpjax.planning.project.rows import Assignment, Crew

_ONCE_A_CHOICE = words.terms({True: "assigned to, resource names, assignee, person, resources, resource"})


class Staff:
    """The listed `people` and those that only the tasks name. `to_come` are those of --people, if it is given."""

    def __init__(self, table: Table, people: Sequence[Resource], to_come: Sequence[Resource] | None) -> None:
        more_to_come = to_come is not None
        self._described = {person.name.casefold(): person for person in (*people, *(to_come or ()))}
        self._table, self._has_people = table, bool(people) or more_to_come
        self._listed = {person.name.casefold(): person.name for person in people}
        self._by_key = {person.key: person.name for person in people if person.key}
        self._resources = {person.name.casefold(): person for person in people}
        self._is_complete = table.strict and not more_to_come
        self._numbers = table.numbers(5, "duration")
        self.currency = ""

    @property
    def resources(self) -> tuple[Resource, ...]:
        return tuple(self._resources.values())

    def assign(self, entries: list[Entry], assignments: Table | None) -> None:
        table = self._table
        read = cache(Teams(self._listed, table.values("team", "people"), self._numbers).read)
        by_sheet = self._from_sheet(entries, assignments) if assignments else {}
        with_everyone: dict[Entry, Member] = {}
        for entry in entries:
            row = entry.row
            members = by_sheet.get(entry) or self._with_shares(self._members(row, "team", read), row)
            members = self._without_crews(entry, members)
            self._take(entry, [m for m in members if self._group(m) is None and self._admit(m, row, "team")])
            with_everyone.update((entry, member) for member in members if self._group(member) == "everyone")
            self._choose(entry, self._members(row, "people", read), takes_anyone=not (table.has("team") or by_sheet))
            self._choose_several(entry)
        people = [person.name for person in self.resources if person.kind == "work"]
        for entry, group in with_everyone.items():
            if len(people) > 1 or self._listed:
                table.findings.notice("These names are read as all the people together", shown(group.name))
                self._take(entry, [group._replace(name=name) for name in people])
            elif self._admit(group, entry.row, "team"):
                table.findings.alteration(
                    "A group whose members are not named does one task at a time; "
                    "a max_units column in --people FILE gives its size",
                    group.name,
                )
                self._take(entry, [group])
        for entry in entries:
            self._at_max_units(entry)
        self._notice_owner_column(entries)

    def _members(self, row: Row, field: str, read: Callable[[Value], list[Member]]) -> list[Member]:
        try:
            return [member for value in row.values(field) for member in read(value)]
        except CellError as error:
            row.pass_over(field, error, unless_strict=True)
            return []

    def _without_crews(self, entry: Entry, members: list[Member]) -> list[Member]:
        """A name that is no person's but a group's or a skill's asks for any so many of those who have it."""
        headcount = self._headcount(entry.row) if len(members) == 1 else None
        named = {member.name.casefold() for member in members}
        others = []
        for member in members:
            among = [person for person in self._having(member.name) if person.name.casefold() not in named]
            size = member.amount if member.amount is not None else Fraction(headcount or 1)
            if len(among) == 1 and (size <= among[0].capacity or size.denominator > 1):
                others.append(Member(self._name_of(among[0]), None if size == 1 else size))
            elif among and size and size.denominator == 1:
                self._add_crew(entry, int(size), among, member.name, "team")
            else:
                others.append(member)
        return others

    def _having(self, label: str) -> list[Resource]:
        if label.casefold() in self._described:
            return []
        labels = {label.casefold(), label.casefold().removesuffix("s")}
        return [p for p in self._workforce if p.group.casefold() in labels or not labels.isdisjoint(p.skills)]

    @cached_property
    def _workforce(self) -> list[Resource]:
        return [person for person in self._described.values() if person.kind == "work" and person.active]

    def _name_of(self, person: Resource) -> str:
        """One who is only in --people joins the project under the spelling that it has first."""
        return self._resources.setdefault(person.name.casefold(), Resource(person.name, place=person.place)).name

    def _headcount(self, row: Row) -> int | None:
        return row.attempt("headcount", partial(whole_count, self._numbers), None)

    def _add_crew(self, entry: Entry, size: int, among: Sequence[Resource], label: str, field: str) -> None:
        if size <= len(among):
            entry.crews.append(Crew(size, tuple(map(self._name_of, among)), label))
            return
        who = f"only {listed(person.name for person in among)} can" if among else "nobody can"
        entry.row.fault(field, f"it needs {size} of {shown(label)}, but {who} do it; add people, or ask for fewer")

    def _choose_several(self, entry: Entry) -> None:
        """A headcount turns a choice of one into a choice of so many."""
        row = entry.row
        if (size := self._headcount(row) or 1) == 1 or entry.crews:
            return
        skills = row.read("skills", words.skills, frozenset[str]())
        if entry.one_of is None or not (entry.one_of or self._workforce):
            if entry.headcount != size and sum(part.units for part in entry.team) != size:
                self._table.findings.notice("A headcount counts only beside a group, skills or a choice", entry.name)
            return
        named = [self._described.get(name.casefold(), self._resources[name.casefold()]) for name in entry.one_of]
        among = [person for person in named or self._workforce if skills <= person.skills]
        entry.one_of = None
        if len(among) == 1 and size <= among[0].capacity:
            self._take(entry, [Member(self._name_of(among[0]), Fraction(size))])
        else:
            self._add_crew(entry, size, among, ", ".join(sorted(skills)) or "people", "headcount")

    def _at_max_units(self, entry: Entry) -> None:
        """Effort with no length of its own goes at the pace of a part-time person."""
        if entry.effort is None or entry.length is not None or (entry.start and entry.finish) or entry.has_shares:
            return
        for position, part in enumerate(entry.team):
            if part.resource in entry.workers and (person := self._described.get(part.resource.casefold())):
                entry.team[position] = part._replace(units=min(part.units, person.largest_capacity))

    def _group(self, member: Member) -> str | None:
        return None if member.name.casefold() in self._listed else GROUPS.get(words.key(member.name) or "none")

    def _admit(self, member: Member, row: Row, field: str) -> bool:
        name, findings = member.name, self._table.findings
        if name.casefold() in self._listed:
            return True
        hint = words.suggestion(name, self._listed)
        if self._is_complete and (
            field == "people" or words.key(self._table.header(field)) in {*_ONCE_A_CHOICE, "team"}
        ):
            row.fault(field, f"{shown(name)} is not among the people{hint}; add them there or correct the name")
            return False
        if self._listed:
            findings.alteration("These are not among the people, so they work for nothing", name + hint)
        resource = self._resources.setdefault(name.casefold(), Resource(name, member.kind, place=row.place))
        if len(self._resources) > MAX_RESOURCES:
            raise InputError(f"{self._table.place}: it names more than the limit of {MAX_RESOURCES:,} people; split it")
        if member.kind == "work" and member.amount and member.amount > resource.capacity:
            self._resources[name.casefold()] = replace(resource, capacity=member.amount)
            findings.notice(
                "These crews are taken to be as large as their largest task needs; "
                "a max_units column in --people FILE gives their true size",
                name,
            )
        return True

    def _take(self, entry: Entry, members: list[Member]) -> None:
        for member in members:
            resource = self._resources[member.name.casefold()]
            if any(part.resource == resource.name for part in entry.team):
                continue
            if resource.kind == "cost" or member.kind == "cost":
                entry.team.append(Assignment(resource.name, Fraction(resource.kind == "work"), cost=member.amount))
                self.currency = self.currency or currency_in(" ".join(map(str, entry.row.values("team"))))
            else:
                entry.team.append(Assignment(resource.name, Fraction(1) if member.amount is None else member.amount))
            if resource.kind == "work":
                entry.workers.append(resource.name)
                entry.has_shares |= member.amount is not None

    def _with_shares(self, members: list[Member], row: Row) -> list[Member]:
        """From Smartsheet's allocation, which is for all on the row, or GanttProject's list by id."""
        if (share := row.attempt("share", self._share, None)) is not None:
            members = [member._replace(amount=share) if member.amount is None else member for member in members]
        shares = {}
        for part in words.items(row.attempt("assignments", words.line, ""), ";"):
            person, _, percent = part.partition(":")
            try:
                shares[self._by_key[person].casefold()] = self._share(percent + "%")
            except (KeyError, CellError):
                if not percent.startswith("100"):
                    row.pass_over("assignments", CellError(f"the share {shown(part)}, whose person is not listed"))
        return [member._replace(amount=shares.get(member.name.casefold(), member.amount)) for member in members]

    def _share(self, value: Value) -> Fraction:
        """Both 50 and 0.5 are a half."""
        share = self._numbers.plain(value)
        is_bare = "%" not in (value.words if isinstance(value, Number) else text_of(value))
        return min(share / 100 if is_bare and share >= 5 else share, Fraction(MAX_UNITS))

    def _from_sheet(self, entries: list[Entry], table: Table) -> dict[Entry, list[Member]]:
        """MS Project names the task, in the order of the rows, and P6 gives its id."""
        tasks = Links([entry.written_id for entry in entries], [entry.name for entry in entries], self._numbers)
        found: dict[Entry, list[Member]] = {}
        repeats: Counter[tuple[str, str]] = Counter()
        for row in table.rows:
            task, name = row.attempt("task", words.line, ""), row.attempt("person", words.line, "")
            if not (rows := tasks.find(task)) or not name:
                row.pass_over("task", CellError(f"the assignment to {shown(task)}, which lacks its task or its person"))
                continue
            if len(rows) > 1 and self._table.has("team"):
                continue
            if len(rows) > 1:
                table.findings.alteration(f"{table.place} cannot tell these tasks apart, so check their people", task)
            entry = entries[rows[min(repeats[task, name], len(rows) - 1)]]
            repeats[task, name] += 1
            member = Member(name if name.casefold() in self._listed else self._by_key.get(name, name))
            resource = self._resources.get(member.name.casefold())
            is_work = resource is None or resource.kind == "work"
            amount = row.attempt("share", self._share if is_work else self._quantity, None)
            found.setdefault(entry, []).append(member._replace(amount=amount))
        table.report_unused()
        return found

    def _quantity(self, value: Value) -> Fraction:
        return self._numbers.money(value.split()[0] if isinstance(value, str) else value)

    def _choose(self, entry: Entry, members: list[Member], takes_anyone: bool) -> None:
        row, groups = entry.row, {self._group(member) for member in members}
        if any(member.amount not in (None, 1) for member in members):
            flag = self._table.flag("team", self._table.columns["people"][0])
            row.fault("people", f"a choice of people has no shares; remove them, or read it as a team with {flag}")
        named = [m.name.casefold() for m in members if self._group(m) is None and self._admit(m, row, "people")]
        if named and "everyone" not in groups:
            entry.one_of = tuple(dict.fromkeys(self._resources[name].name for name in named))
        elif groups == {"nobody"}:
            entry.one_of = None
        elif (
            len(entry.team) == 1
            and not entry.has_shares
            and self._resources[entry.team[0].resource.casefold()].speed != 1
        ):
            entry.one_of, entry.team = (entry.team[0].resource,), []  # so that the speed counts
        elif not (entry.team or entry.crews) and (groups or takes_anyone or row.value("skills") is not None):
            entry.one_of = () if self._has_people or self._table.has("people") else None
            if entry.one_of is None and row.value("skills") is not None:
                self._table.findings.alteration("Skills are ignored, since no people are listed; add --people FILE")

    def _notice_owner_column(self, entries: list[Entry]) -> None:
        table, header = self._table, self._table.header("team")
        differs = table.strict or any(len(entry.workers) > 1 for entry in entries) or self._has_people
        if table.has("team") and "team" not in table.named and words.key(header) != "team" and differs:
            table.findings.notice(
                f"All who are named under {shown(header)} work on the task, and an empty cell is nobody; "
                f"{table.flag('people', table.columns['team'][0])} reads it as one of them, and empty as anyone"
            )
