"""What the columns with unknown headers may be: for a refusal's flags, and for warnings."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence

from dgpjax.planning.files.sheets.cells.words import folded
from dgpjax.planning.files.sheets.grids.grid import Unreadable, Value, text_of
from dgpjax.planning.files.sheets.headers import contents
from dgpjax.planning.files.sheets.headers.columns import Samples
from dgpjax.planning.files.sheets.headers.matching import SheetKind, is_qualifier

_RECORD_KEEPING = re.compile(
    r"creat|updat|modif|viewed|changed|report|e-?mail|varian|\bvar\b|float|slack|^late|comment|note"
    r"|^σ|^total (?:cost|load)|(?:assignee|parent) (?:id|summary)|relates|clone|duplicate|spent|logged"
)
_HINTS = {
    "predecessors": ("links", r"pred|depend|prereq|block|succ|\bafter\b|\bfollows|preced|\blag\b"),
    "team": (
        "people",
        r"owner|assign|resourc|respons|\bwho\b|staff|member|worker|crew|person|team|contractor|engineer",
    ),
    "progress": ("progress", r"%|progress|complet|\bdone\b"),
    "duration": ("lengths of time", r"durat|\bdays\b|\bweeks\b|\bhours\b|\bhrs\b|effort|estimate|\btime\b"),
    "fixed_cost": ("costs", r"cost|budget|price|expens"),
    "level": ("an outline", r"outline|\bwbs\b|parent"),
    "rate": ("rates", r"rate|cost|salar|wage|price|\bpay\b|\bfee\b"),
    "max_units": ("capacities", r"capacit|availab|\bfte\b|units"),
}


def guess_missing(
    kind: SheetKind,
    missing: Sequence[tuple[str, ...]],
    headers: Mapping[int, str],
    free: Samples,
    found: Collection[str],
) -> dict[str, int]:
    """A column for each missing group of fields, where one looks right."""
    free = {index: values for index, values in free.items() if any(not isinstance(v, Unreadable) for v in values)}
    dated = [index for index, values in sorted(free.items()) if contents.dates(values) and _matters(headers, index)]
    guesses: dict[str, int] = {}
    for field, *_ in missing:
        if field == "duration" and len(dated) > ("start" not in found):
            guesses |= dict(zip(["finish"] if "start" in found else ["start", "finish"], dated, strict=False))
        elif field == "duration":
            amounts = [index for index, values in free.items() if contents.amounts(values) and not _counts_up(values)]
            hinted = [index for index in amounts if re.search(_HINTS[field][1], folded(headers.get(index, "")))]
            guesses |= {field: min(hinted or amounts)} if amounts else {}
        elif field == "from":
            guesses |= dict(zip(("from", "to"), dated, strict=False))
        elif worded := [
            i for i, values in sorted(free.items()) if contents.names(values) and i not in guesses.values()
        ]:
            guesses[field] = max(worded, key=lambda index: _as_names(free[index]))
    return guesses


def likely_field(
    kind: SheetKind, header: str, values: Sequence[Value], is_known: Callable[[str], bool]
) -> tuple[str, str] | None:
    """The field that an unused column could fill and what it seems to hold, if it looks as if it mattered.

    `is_known` is whether a text is a task's id or name.
    """
    texts = [text_of(value) for value in values if not isinstance(value, Unreadable)]
    plain = folded(re.sub("(?<=[a-z])(?=[A-Z])|_", " ", header))
    if not texts or _RECORD_KEEPING.search(plain) or contents.dates([header]):
        return None
    meant = next((meaning.field for meaning in kind.meanings(header)), "")
    if contents.dates(values) and not contents.percentages(values):
        ends = "finish" if re.search("end|fin|due|dead", plain) else "start"
        field = meant or ("to" if "to" in kind.headers else ends)
        return (field, "dates") if field in kind.headers else None
    if meant in ("start", "finish", "deadline"):
        return meant, "dates that cannot be read"
    if is_qualifier(plain):
        return None
    for field, (what, pattern) in _HINTS.items():
        if field in kind.headers and (field == meant or re.search(pattern, plain)):
            return field, what
    if "progress" in kind.headers and all(text.endswith("%") for text in texts):
        return "progress", "progress"
    lists = [re.split(" ?[,;] ?", text) for text in texts]
    is_listing = any(len(parts) > 1 for parts in lists) or not texts[0].isdigit()
    if is_listing and all(is_known(part) for parts in lists for part in parts):
        return "predecessors", "links"
    return None


def _matters(headers: Mapping[int, str], index: int) -> bool:
    return not _RECORD_KEEPING.search(folded(headers.get(index, "")))


def _counts_up(values: Sequence[Value]) -> bool:
    texts = [text_of(value) for value in values if not isinstance(value, Unreadable)]
    return len(texts) > 2 and len(set(texts)) == len(texts) and texts == sorted(texts, key=lambda t: (len(t), t))


def _as_names(values: Sequence[Value]) -> tuple[bool, bool, int]:
    """Names differ from each other, and are longer than codes but shorter than notes."""
    length = sum(len(value) for value in values if isinstance(value, str)) / len(values)
    return contents.are_distinct(values), not contents.ids(values) and length < 80, len(values)
