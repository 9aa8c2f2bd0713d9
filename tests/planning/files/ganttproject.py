"""What GanttProject does to a file's dates as it opens it, in plain Python and apart from our reader."""

from datetime import date, timedelta
from functools import cache
from xml.etree import ElementTree


def moved_on_opening(content, earliest_begins=True):
    """The ids of the tasks that would not stay. Some versions do not load `earliest_begins`."""
    root = ElementTree.fromstring(content)
    tasks = {task.get("id"): task for task in root.iterfind("tasks//task")}
    parents = {child: parent for parent in tasks.values() for child in parent.iterfind("task")}
    origin = min(date.fromisoformat(task.get("start")) for task in tasks.values()) - timedelta(10)
    is_working = _calendar(root)

    @cache
    def number(text):
        return sum(is_working(origin + timedelta(n)) for n in range((date.fromisoformat(text) - origin).days))

    def span(task):
        return number(task.get("start")), number(task.get("start")) + int(task.get("duration"))

    def pushes(task):
        """For each link into the task, the start that it allows and whether it pulls the task there."""
        start, end = span(task)
        for before in tasks.values():
            for link in before.iterfind(f"depend[@id='{task.get('id')}']"):
                kind, strong = link.get("type"), link.get("hardness") == "Strong"
                allowed = span(before)[kind in "23"] + int(link.get("difference")) - (end - start) * (kind in "34")
                yield (max(allowed, start) if kind in "34" and not strong else allowed), strong

    moved = []
    for key, task in tasks.items():
        if children := task.findall("task"):
            if span(task) != (min(span(child)[0] for child in children), max(span(child)[1] for child in children)):
                moved.append(key)
            continue
        limits, above = list(pushes(task)), parents.get(task)
        while above is not None:
            limits += [(allowed, False) for allowed, _ in pushes(above)]
            above = parents.get(above)
        floors = [allowed for allowed, _ in limits]
        if limits and not any(strong for _, strong in limits):
            floors.append(span(task)[0])
        if earliest_begins and task.get("thirdDate-constraint") == "1":
            floors.append(number(task.get("thirdDate")))
        if floors and max(floors) != span(task)[0]:
            moved.append(key)
    return moved


def _calendar(root):
    week, shown = root.find(".//default-week"), root.find(".//only-show-weekends").get("value") == "true"
    events = {(e.get("year"), int(e.get("month")), int(e.get("date"))): e.get("type") for e in root.iter("date")}

    @cache
    def is_working(day):
        if once := events.get((str(day.year), day.month, day.day)):
            return once == "WORKING_DAY"
        weekend = week.get(("mon", "tue", "wed", "thu", "fri", "sat", "sun")[day.weekday()]) == "1" and not shown
        return not weekend and ("", day.month, day.day) not in events

    return is_working
