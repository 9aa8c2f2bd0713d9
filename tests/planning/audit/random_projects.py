"""Random projects that mix every feature, and their files in each native format.

Days are those of January 2027, whose 4th is a Monday. In a tiny project everything falls on blocks of four hours, so
that all its plans can be tried.
"""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from tests.planning.files import ms_project as ms

OFFICE, EVENING = [(8, 12), (13, 17)], [(13, 17), (18, 22)]
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
CALENDARS = {
    1: dict.fromkeys(WEEKDAYS, OFFICE),
    2: dict.fromkeys(("Mon", "Tue", "Thu", "Fri"), OFFICE) | {"Sat": [(8, 12)]},
    3: dict.fromkeys(WEEKDAYS, EVENING),
    4: dict.fromkeys((*WEEKDAYS, "Sat", "Sun"), OFFICE),
}
HOLIDAY = 15
CONSTRAINTS = ("MSO", "MFO", "SNET", "SNLT", "FNET", "FNLT")


def moment(day, hour=0):
    return datetime(2026, 12, 31) + timedelta(day, hours=hour)


@dataclass
class Person:
    rate: int
    capacity: int = 1
    calendar: int | None = None
    later_rate: tuple | None = None  # the day, and the rate from then on
    away: tuple | None = None  # the first and last day; None stands for ever
    active: bool = True
    equipment: bool = False


@dataclass
class Task:
    hours: float
    links: list = field(default_factory=list)  # predecessor, type, lag in hours, "working", "elapsed" or "percent"
    team: list = field(default_factory=list)  # person, units, the part of the task that they work
    constraint: tuple | None = None
    deadline: datetime | None = None
    elapsed: bool = False
    calendar: int | None = None
    done: float = 0
    priority: int = 500
    kind: str = "task"  # or "late", "effort" for a level of effort, or "mandatory"
    dates: tuple | None = None


@dataclass
class Sketch:
    """Tasks and people are numbered from 1."""

    tasks: list
    people: list
    grouped: int = 0  # so many of the last tasks lie under a summary row

    def unlimited(self):
        """As a planning program schedules it: whoever is needed is there."""
        return replace(self, people=[replace(person, capacity=50, away=None) for person in self.people])


def random_sketch(chance, tiny):
    count = chance.randint(2, 4) if tiny else chance.randint(4, 12)
    people = [_random_person(chance) for _ in range(chance.randint(2, 3))]
    tasks = [_random_task(chance, number, len(people), tiny) for number in range(1, count + 1)]
    return Sketch(tasks, people, 0 if tiny else chance.choice([0, 0, 2, 3]))


def _random_person(chance):
    pick = chance.choice
    person = Person(pick([0, 10, 25, 40]), pick([1, 1, 1, 2]), pick([None, None, None, 2, 3]))
    if chance.random() < 0.3:
        person.later_rate = chance.randint(5, 12), pick([5, 30, 60])
    if chance.random() < 0.3:
        first = chance.randint(5, 13)
        person.away = pick([(first, first + pick([0, 1, 4])), (None, first - 1), (first + 3, None)])
    person.active, person.equipment = chance.random() > 0.1, chance.random() < 0.15
    return person


def _random_task(chance, number, people, tiny):
    pick, rarely = chance.choice, lambda: chance.random() < 0.15
    task = Task(pick([0, 4, 8, 8, 16, 24] if tiny else [0, 2.5, 4, 8, 8, 16, 24, 40]))
    lags = [(0, "working")] * 3 + [(8, "working"), (-4, "working"), (48, "elapsed")] + [(50, "percent")] * (not tiny)
    for before in chance.sample(range(1, number), min(number - 1, pick([0, 1, 1, 2]))):
        task.links.append((before, pick(["FS"] * 3 + ["SS", "FF", "SF"]), *pick(lags)))
    for who in chance.sample(range(1, people + 1), pick([0, 1, 1, 1, 1, 2])):
        task.team.append((who, pick([1, 1, 1, 0.5]), 1 if tiny else pick([1, 1, 1, 0.4])))
    if rarely():
        kind = pick(CONSTRAINTS)
        task.constraint = kind, moment(pick([5, 7, 8, 11, 14, 19]), 17 if "F" in kind else 8)
    if rarely():
        task.deadline = moment(pick([8, 12, 14, 20]), 17)
    if rarely() and task.hours:
        task.elapsed, task.hours = True, pick([24, 48, 96])
    elif rarely():
        task.calendar = pick([2, 4])
    if rarely() and task.hours >= 8 and not task.elapsed:
        task.done = pick([0.5, 1])
    if rarely():
        task.priority = pick([100, 900] if tiny else [100, 900, 1000])
    if not tiny and not task.done and rarely():
        task.kind = pick(["late", "effort", "mandatory"])
    return task


def random_flags(chance, folder, tiny):
    flags = {"reassign": True, "overhead": "30", "deadline": f"2027-01-{chance.choice([12, 19, 26])}"}
    flags = {name: value for name, value in flags.items() if chance.random() < 0.4}
    (folder / "leave.csv").write_text(
        "person,from,to\nP1,2027-01-07,2027-01-11\nP2,2027-01-05 13:00,2027-01-05 17:00\n"
    )
    (folder / "people.csv").write_text("name,rate,days_off,speed\nP2,100,Mon,1\nExtra,120,,2\n")
    more = {"bookings": folder / "leave.csv", "today": "2027-01-08", "ignore_dates": True, "start": "2027-01-06"}
    more |= {} if tiny else {"people": folder / "people.csv", "pausable": True}
    return flags | {name: value for name, value in more.items() if chance.random() < 0.15}


def ms_project_file(sketch):
    def calendar(number):
        days = dict.fromkeys((*WEEKDAYS, "Sat", "Sun"), ()) | CALENDARS[number]
        return ms.calendar(number, ms.weekdays(**days))

    tasks, assignments = [], []
    for number, task in enumerate(sketch.tasks, 1):
        is_grouped = number > len(sketch.tasks) - sketch.grouped
        if number == len(sketch.tasks) - sketch.grouped + 1:
            tasks.append(ms.task(99, 8, ms.link(1), Summary=1, ID=2 * number - 1))
        tasks.append(_ms_project_task(number, task, 1 + is_grouped))
        for who, units, part in task.team:
            work = ms.hours(task.hours * units * (1 if task.elapsed else part))
            assignments.append(ms.assign(number, who, Units=units, Work=work))
    people = [_ms_project_person(number, person) for number, person in enumerate(sketch.people, 1)]
    return ms.document(tasks, people, assignments, map(calendar, (2, 3, 4)), [ms.exceptions(HOLIDAY, HOLIDAY)])


def _ms_project_task(number, task, level):
    forms = {"working": 7, "elapsed": 8, "percent": 19}
    links = [ms.link(before, getattr(ms, kind), lag, forms[form]) for before, kind, lag, form in task.links]
    fields = {"ID": 2 * number, "OutlineLevel": level, "Priority": task.priority, "CalendarUID": task.calendar}
    if task.kind == "late":
        fields["ConstraintType"] = ms.ALAP
    elif task.constraint:
        fields |= {"ConstraintType": getattr(ms, task.constraint[0]), "ConstraintDate": task.constraint[1].isoformat()}
    if task.deadline:
        fields["Deadline"] = task.deadline.isoformat()
    if task.elapsed:
        fields["DurationFormat"] = 8
    if task.done:
        fields |= {"ActualStart": ms.at(4), "PercentComplete": int(100 * task.done)}
    if task.dates:
        fields |= {"Start": task.dates[0].isoformat(), "Finish": task.dates[1].isoformat()}
    return ms.task(number, task.hours, *links, **fields)


def _ms_project_person(number, person):
    first, last, parts = "1984-01-01T00:00:00", "2049-12-31T23:59:00", []
    eve = lambda day: (moment(day) - timedelta(minutes=1)).isoformat()  # noqa: E731
    if person.later_rate:
        day, rate = person.later_rate
        spans = (first, eve(day), person.rate), (moment(day).isoformat(), last, rate)
        rates = (ms.element("Rate", RatesFrom=a, RatesTo=b, RateTable=0, StandardRate=r) for a, b, r in spans)
        parts.append(ms.element("Rates", *rates))
    if person.away:
        since, until = person.away
        spans = [(first, eve(since))] if since else []
        spans += [(moment(until + 1).isoformat(), last)] if until else []
        periods = (
            ms.element("AvailabilityPeriod", AvailableFrom=a, AvailableTo=b, AvailableUnits=person.capacity)
            for a, b in spans
        )
        parts.append(ms.element("AvailabilityPeriods", *periods))
    fields = {"MaxUnits": person.capacity, "StandardRate": person.rate, "CalendarUID": person.calendar}
    return ms.person(number, *parts, **fields, IsInactive=int(not person.active))


def p6_file(sketch):
    """P6 has no elapsed time and no lags in per cent, so a calendar of seven days and plain lags stand in."""
    tables = {
        "PROJECT": [
            {"proj_id": 1, "proj_short_name": "R", "clndr_id": 1, "export_flag": "Y"}
            | {"plan_start_date": moment(4, 8), "last_recalc_date": moment(4, 8)}
        ],
        "CALENDAR": [
            {"clndr_id": n, "clndr_name": f"C{n}", "day_hr_cnt": 8, "clndr_data": _p6_calendar(week)}
            for n, week in CALENDARS.items()
        ],
        "PROJWBS": [{"wbs_id": 1, "proj_id": 1, "wbs_name": "R", "proj_node_flag": "Y"}],
        "RSRC": [],
        "RSRCRATE": [],
        "TASK": [_p6_activity(number, task) for number, task in enumerate(sketch.tasks, 1)],
        "TASKPRED": [],
        "TASKRSRC": [],
    }
    if any(task.done for task in sketch.tasks):
        tables["PROJECT"][0]["last_recalc_date"] = moment(6, 8)
    # One limit that was changed shows that the others are meant too.
    for number, person in enumerate([*sketch.people, Person(0, capacity=3, active=False)], 1):
        kind = "RT_Equip" if person.equipment else "RT_Labor"
        known = {"rsrc_id": number, "rsrc_name": f"P{number}", "rsrc_type": kind, "clndr_id": person.calendar or 1}
        tables["RSRC"].append(known | {"active_flag": "Y" if person.active else "N"})
        tables["RSRCRATE"] += _p6_rates(number, person)
    for number, task in enumerate(sketch.tasks, 1):
        for before, kind, lag, _ in task.links:
            tables["TASKPRED"].append(
                {"task_id": number, "pred_task_id": before, "pred_type": f"PR_{kind}", "lag_hr_cnt": min(lag, 16)}
            )
        for who, units, part in task.team:
            work, rate = _p6_hours(task) * units * part, sketch.people[who - 1].rate
            left = work * (1 - task.done)
            tables["TASKRSRC"].append(
                {"task_id": number, "proj_id": 1, "rsrc_id": who, "remain_qty": left, "remain_qty_per_hr": units}
                | {"target_qty_per_hr": units, "act_reg_cost": (work - left) * rate, "remain_cost": left * rate}
            )
    lines = ["ERMHDR\t19.12\t2027-01-04\tProject\tadmin\tadmin\tdb\tProject Management\tUSD"]
    for name, records in tables.items():
        fields = list(dict.fromkeys(key for record in records for key in record))
        lines += [f"%T\t{name}", "\t".join(["%F", *fields])] if records else []
        lines += ["\t".join(["%R", *(_p6_cell(record.get(key, "")) for key in fields)]) for record in records]
    return "\n".join([*lines, "%E", ""])


def _p6_cell(value):
    return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else str(value)


def _p6_hours(task):
    return task.hours / 3 if task.elapsed else task.hours


def _p6_calendar(week):
    def shifts(day):
        return "".join(f"(0||{n}(s|{a:02}:00|f|{b:02}:00)())" for n, (a, b) in enumerate(week.get(day, ())))

    days = "".join(f"(0||{n}()({shifts(day)}))" for n, day in enumerate(("Sun", *WEEKDAYS, "Sat"), 1))
    holiday = (moment(HOLIDAY) - datetime(1899, 12, 30)).days
    return f"(0||CalendarData()((0||DaysOfWeek()({days}))(0||Exceptions()((0||0(d|{holiday})())))))"


def _p6_rates(number, person):
    since, until = person.away or (99, 0)
    days = {-300, person.later_rate[0] if person.later_rate else -300}
    days |= {since or -300, until + 1 if until else -300} if person.away else set()
    for day in sorted(days):
        is_away = person.away and (since or -300) <= day <= (until or 999)
        rate = person.later_rate[1] if person.later_rate and day >= person.later_rate[0] else person.rate
        limit = 0 if is_away else person.capacity
        yield {"rsrc_id": number, "start_date": moment(day), "max_qty_per_hr": limit, "cost_per_qty": rate}


def _p6_activity(number, task):
    kinds = {"MSO": "MSO", "MFO": "MEO", "SNET": "MSOA", "SNLT": "MSOB", "FNET": "MEOA", "FNLT": "MEOB"}
    hours = _p6_hours(task)
    record = {"task_id": number, "proj_id": 1, "wbs_id": 1, "task_code": number, "task_name": f"T{number}"}
    record["task_type"] = "TT_FinMile" if not hours else "TT_LOE" if task.kind == "effort" else "TT_Task"
    record["clndr_id"] = 4 if task.elapsed else task.calendar or 1
    record["status_code"] = {0: "TK_NotStart", 1: "TK_Complete"}.get(task.done, "TK_Active")
    record["priority_type"] = {100: "PT_Low", 500: "PT_Normal"}.get(task.priority, "PT_High")
    record |= {"target_drtn_hr_cnt": hours, "remain_drtn_hr_cnt": hours * (1 - task.done)}
    if task.done:
        record |= {"act_start_date": moment(4, 8), "act_end_date": moment(5, 17) if task.done == 1 else ""}
    if task.kind in ("late", "mandatory"):
        record |= {"cstr_type": "CS_ALAP" if task.kind == "late" else "CS_MANDSTART", "cstr_date": moment(11, 8)}
    elif task.constraint:
        record |= {"cstr_type": f"CS_{kinds[task.constraint[0]]}", "cstr_date": task.constraint[1]}
    if task.dates and not task.done:
        record |= dict(zip(("early_start_date", "early_end_date"), task.dates, strict=True))
    return record


def ganttproject_file(sketch):
    """GanttProject counts in whole days, and has one calendar, one rate a person and no constraint but the earliest."""
    kinds, rows, allocations = {"SS": 1, "FS": 2, "FF": 3, "SF": 4}, [], []
    for number, task in enumerate(sketch.tasks, 1):
        start = task.dates[0] if task.dates else moment(4)
        fields = {"id": number, "name": f"T{number}", "start": start.date(), "duration": -(-int(task.hours) // 8)}
        fields |= {"meeting": str(not task.hours).lower(), "complete": int(100 * task.done)}
        fields["priority"] = {100: 0, 500: 1}.get(task.priority, 2)
        if task.constraint:
            fields |= {"thirdDate": task.constraint[1].date(), "thirdDate-constraint": 1}
        links = [
            _tag("depend", {"id": later, "type": kinds[kind], "difference": min(lag // 8, 2), "hardness": "Strong"})
            for later, other in enumerate(sketch.tasks, 1)
            for before, kind, lag, _ in other.links
            if before == number
        ]
        rows.append(_tag("task", fields, *links))
        allocations += [
            _tag("allocation", {"task-id": number, "resource-id": who, "load": 100.0 * units})
            for who, units, _ in task.team
        ]
    people, vacations = [], []
    for number, person in enumerate(sketch.people, 1):
        rate = _tag("rate", {"name": "standard", "value": 8 * person.rate})
        people.append(_tag("resource", {"id": number, "name": f"P{number}", "function": "Default:0"}, rate))
        if person.away:
            since, until = person.away
            first, end = moment(since or 4).date(), moment((until or since + 5) + 1).date()
            vacations.append(_tag("vacation", {"start": first, "end": end, "resourceid": number}))
    week = _tag("default-week", {"id": 1, "sun": 1, "sat": 1} | {day.lower(): 0 for day in WEEKDAYS})
    holiday = _tag("date", {"year": 2027, "month": 1, "date": HOLIDAY, "type": "HOLIDAY"})
    parts = {"tasks": rows, "resources": people, "allocations": allocations, "vacations": vacations}
    calendars = _tag("calendars", {}, _tag("day-types", {}, week), holiday)
    return _tag("project", {"name": "R", "version": "3.2"}, calendars, *(_tag(k, {}, *v) for k, v in parts.items()))


def _tag(name, attributes, *children):
    listed = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{listed}>{''.join(children)}</{name}>"


FORMATS = {"xml": ms_project_file, "xer": p6_file, "gan": ganttproject_file}
