"""The story in a few lines for the terminal. A long list is cut short, since the page has all of it."""

from collections.abc import Iterable, Iterator

from dgpjax.planning.findings import Note, listed
from dgpjax.planning.outcome.timetable import Overload, Timetable
from dgpjax.planning.project.project import Project
from dgpjax.planning.wording import counted, when
from dgpjax.report.plan import changes, risk, staffing
from dgpjax.report.plan.story import HOW_TO_SET_A_LIMIT, Story

_MOST_LISTED = 3
_MOST_CASES = 5
_MOST_PROJECTS = 12
_LABEL_WIDTH = 10
Line = tuple[str, str]
"""A label, which is empty where the line goes on from the one before, and the text."""


def story_lines(story: Story) -> list[str]:
    plan = story.plan
    paragraphs = [
        _labelled(_broken(story)),
        _labelled(_written(story, plan.as_written)) if plan.as_written else [],
        _labelled(_planned(story)),
        _labelled(_projects(story)),
        _labelled(_crews(story)),
        _labelled(_staffing(story)),
        _labelled(risk.console_lines(story, plan.risk)) if plan.risk else [],
        story.alternatives(plan.planned) if story.has_costs else [],
        list(_advice(story)),
    ]
    lines = [line for paragraph in paragraphs if paragraph for line in ("", *paragraph)]
    return [_escaped(line) for line in lines[1:]]


def note_lines(project: Project) -> Iterator[str]:
    """What reading the project found, which the command prints before the search."""
    for label, notes in (("Warning", project.alterations), ("Note", project.notices)):
        for note in notes:
            text = note
            if isinstance(note, Note) and len(note.cases) > _MOST_CASES:
                text = f"{note.message}: {listed(note.cases, _MOST_CASES - 1)}."
            yield f"{label}: {''.join(letter if letter.isprintable() else ' ' for letter in text)}"


def _escaped(line: str) -> str:
    """A control character in a name could steer the terminal."""

    def is_control(letter: str) -> bool:
        return letter < " " or "\x7f" <= letter <= "\x9f" or "\ud800" <= letter <= "\udfff"

    return "".join(repr(letter)[1:-1] if is_control(letter) else letter for letter in line)


def _labelled(lines: Iterable[Line]) -> list[str]:
    return [f"{label:{_LABEL_WIDTH - 1}} {text}" for label, text in lines]


def _cut(lines: list[str], most: int = _MOST_LISTED) -> Iterator[Line]:
    yield from (("", line) for line in lines[: most if len(lines) > most + 1 else None])
    if len(lines) > most + 1:
        yield "", f"The report has {len(lines) - most:,} more."


def _broken(story: Story) -> Iterator[Line]:
    if broken := story.broken():
        yield "Not kept", broken
        yield from _cut([breach.text for breach in story.other_breaches])
    if story.plan.fall_back:
        yield "Audit", story.plan.fall_back


def _written(story: Story, written: Timetable) -> Iterator[Line]:
    yield "Written", story.extent(written)
    yield "", story.match(written).text
    if loads := story.loads(written):
        yield "Overloads", loads
    for name in written.overloaded[:_MOST_LISTED]:
        first, *others = (overload for overload in written.overloads if overload.person == name)
        again = f", and {counted(len(others), 'more time')}" if others else ""
        yield "", f"{name}: {_load(story, first)} {story.span(first.start, first.finish)}{again}"


def _load(story: Story, overload: Overload) -> str:
    name, needed = overload.person, story.units(overload.person, overload.units)
    if not overload.capacity:
        return f"{needed} while away"
    is_plain = overload.capacity == 1 and story.kind(name) == "person"
    return needed if is_plain else f"{needed} of {story.units(name, overload.capacity)}"


def _planned(story: Story) -> Iterator[Line]:
    project, now = story.project, story.plan.planned
    if story.has_costs:
        yield "Cost", story.price(now.cost) + _in_brackets(story.cost_note())
    finish = f"{when(story.end_of(now))}, after {story.length(now.working_days)}"
    yield "Finish", finish + _in_brackets(story.against_written(now))
    if story.deadline:
        yield "Deadline", f"{when(story.finish(story.deadline))}, {story.against_deadline(now)}"
    if project.people:
        yield story.noun(story.everyone).capitalize(), f"{len(now.hire_costs):,} of {len(project.people):,}"
    if story.plan.as_written:
        found = story.changes
        tally = f"{len(found):,} of {counted(len(project.tasks), 'task')}: {changes.tally(story, found)}"
        yield "Changed", tally if found else "nothing"
        for change in changes.decisions_first(found)[:_MOST_LISTED]:
            yield "", f"{story.name(change.new.task)}: {change.text}"


def _in_brackets(note: str | None) -> str:
    return f" ({note})" if note else ""


def _projects(story: Story) -> Iterator[Line]:
    lines = [
        f"{outcome.name}: {when(outcome.finish)}, {staffing.delay_text(story, outcome)}"
        + f"; its deadline, {when(outcome.deadline or 0)}, is missed" * staffing.is_late(outcome)
        for outcome in story.projects
    ]
    yield from _under("Projects", _cut(lines, _MOST_PROJECTS))


def _under(label: str, lines: Iterable[Line]) -> Iterator[Line]:
    return ((label * (index == 0), text) for index, (_, text) in enumerate(lines))


def _staffing(story: Story) -> Iterator[Line]:
    if verdict := staffing.verdict(story):
        yield "Hires", verdict
        hires = story.plan.planned.hires
        labels = (need.name + f" no. {need.unit}" * (hires[need.name] > 1) for need in story.needs)
        yield from _cut(
            [f"{label}: {staffing.need_text(story, need)}" for label, need in zip(labels, story.needs, strict=True)]
        )
    crews = story.plan.staffing.crews if story.plan.staffing else {}
    sizes = [f"{name}: {size:,} will do, against a peak of {peak:,} as written" for name, (size, peak) in crews.items()]
    yield from _under("Sizes", _cut(sizes))
    if gains := staffing.gain_lines(story):
        yield from _under("One more", _cut(gains))
        yield "", "--hire finds the fewest that keep the date."


def _crews(story: Story) -> Iterator[Line]:
    if sentence := story.not_levelled():
        yield "Peaks", f"{sentence} {HOW_TO_SET_A_LIMIT}"
        for name in story.unlimited[:_MOST_LISTED]:
            yield "", f"{name}: {story.peak(name)}"


def _advice(story: Story) -> Iterator[str]:
    if advice := story.advice:
        yield f"{advice.headline}. {advice.summary}"
        for heading, lines in (("What holds it up:", advice.causes), ("What would help:", advice.remedies)):
            yield from [heading, *(f"  - {line}" for line in lines)] if lines else []
