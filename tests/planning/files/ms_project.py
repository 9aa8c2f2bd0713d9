"""Small MS Project XML files. Days are those of January 2027, whose 4th is a Monday."""

from datetime import datetime, timedelta

from tests.planning.files.samples import read

FF, FS, SF, SS = range(4)
ALAP, MSO, MFO, SNET, SNLT, FNET, FNLT = range(1, 8)


def element(tag, *children, **fields):
    own = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items() if value is not None)
    return f"<{tag}>{own}{''.join(children)}</{tag}>"


def at(day, hour=8):
    return (datetime(2026, 12, 31) + timedelta(day, hours=hour)).isoformat()


def end(day):
    return at(day, 17)


def hours(count):
    return f"PT{int(count)}H{round(count % 1 * 60)}M0S"


def task(uid, length, *links, **fields):
    """`length` is in hours."""
    known = {"ID": uid, "Name": f"T{uid}", "OutlineLevel": 1, "Duration": hours(length)}
    return element("Task", *links, UID=uid, **known | fields)


def link(uid, kind=FS, lag=0, form=7):
    """`lag` is in hours, or else in percent."""
    lag = lag if form == 19 else round(lag * 600)
    return element("PredecessorLink", PredecessorUID=uid, Type=kind, LinkLag=lag, LagFormat=form)


def person(uid, *children, **fields):
    return element("Resource", *children, UID=uid, **{"ID": uid, "Name": f"P{uid}", "Type": 1} | fields)


def assign(task, resource, *children, **fields):
    return element(
        "Assignment", *children, UID=task * 100 + resource % 100, TaskUID=task, ResourceUID=resource, **fields
    )


def times(*shifts):
    spans = (element("WorkingTime", FromTime=f"{a:02}:00:00", ToTime=f"{b % 24:02}:00:00") for a, b in shifts)
    return element("WorkingTimes", *spans)


def weekdays(**days):
    """As Mon=[(8, 12)]."""
    names = ("Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat")
    each = (element("WeekDay", times(*s), DayType=names.index(d) + 1, DayWorking=int(bool(s))) for d, s in days.items())
    return element("WeekDays", *each)


def period(first, last):
    return element("TimePeriod", FromDate=at(first, 0), ToDate=at(last, 23))


def exceptions(first, last, *shifts, **fields):
    one = element("Exception", period(first, last), times(*shifts), DayWorking=int(bool(shifts)), **fields)
    return element("Exceptions", one)


def calendar(uid, *children, base=1):
    return element("Calendar", *children, UID=uid, Name=f"C{uid}", BaseCalendarUID=base)


def document(tasks, people=(), assignments=(), calendars=(), standard=(), **fields):
    office = {day: [(8, 12), (13, 17)] for day in ("Mon", "Tue", "Wed", "Thu", "Fri")}
    parts = (
        element("Calendars", calendar(1, weekdays(Sun=[], **office, Sat=[]), *standard, base=-1), *calendars),
        element("Tasks", *tasks),
        element("Resources", *people),
        element("Assignments", *assignments),
    )
    text = element("Project", *parts, **{"StartDate": at(4), "CalendarUID": 1} | fields)
    return text.replace("<Project>", '<Project xmlns="http://schemas.microsoft.com/project">')


def project_of(folder, text, **options):
    return read(folder / "project.xml", text, **options)
