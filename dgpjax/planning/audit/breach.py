"""What the audit can find."""

from typing import Literal, NamedTuple

Kind = Literal[
    "team", "work", "recorded", "link", "early", "constraint", "deadline", "stays", "availability", "overload", "cost"
]


class Breach(NamedTuple):
    """One thing that a plan breaks.

    team: the wrong people do a task. work: it gets too little or too much time, or is split where it may not be.
    recorded: work that is done has moved. link: it does not wait for `other`. early: it comes before a date that it
    must wait for. constraint, deadline: it comes after one that it must keep. stays: it was delayed though it may not
    be. availability: `person` works while not there. overload: `person` has too much. cost: a price is wrong.
    """

    kind: Kind
    text: str
    """A whole sentence for the owner."""
    task: str | None = None
    person: str | None = None
    other: str | None = None
    is_fault: bool = True
    """No project forces it, so the plan is rejected. False is for what may be unavoidable, and is only reported."""
