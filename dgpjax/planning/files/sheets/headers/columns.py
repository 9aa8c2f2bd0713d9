"""Gives each field its column, by --column or by the headers, and guesses at what the other columns hold.

A guess is never acted on. It only words the flag that a refusal or a note offers.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.words import folded, key, suggestion
from dgpjax.planning.files.sheets.grids.grid import Unreadable, Value, column_letters, text_of, tidy
from dgpjax.planning.files.sheets.headers import contents
from dgpjax.planning.files.sheets.headers.kinds import SHEETS
from dgpjax.planning.files.sheets.headers.matching import SheetKind, is_qualifier
from dgpjax.planning.findings import listed

_FIELDS = {key(field): (kind, field) for kind in reversed(SHEETS) for field in kind.headers}
_FIELDS |= {key(f"{kind.name}.{field}"): (kind, field) for kind in SHEETS for field in kind.headers}
_FIELDS[key("outline level")] = _FIELDS["level"]
LISTS = ("predecessors", "successors", "team", "people", "skills")
"""Fields that may fill several columns of one header, as Jira writes them."""
Samples = Mapping[int, Sequence[Value]]
"""Some cells of each column that has any."""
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


def named_columns(flags: Sequence[str], kind: SheetKind) -> dict[str, str]:
    """The header of each field that the flags name. An empty one leaves the field unread."""
    named = {}
    for text in flags:
        field, equals, header = map(tidy, text.partition("="))
        if not equals or key(field) not in _FIELDS:
            fields = {name: name for sheet in SHEETS[:3] for name in sheet.headers}
            raise InputError(
                f"--column: {shown(text)} does not name a field{suggestion(field, fields)}; write FIELD=HEADER, "
                f"where FIELD is one of: {', '.join(fields)}"
            )
        sheet, field = _FIELDS[key(field)]
        if sheet is kind:
            named[field] = header
    return named


def flag(kind: SheetKind, field: str, headers: dict[int, str], index: int | None) -> str:
    """As it can be typed in any shell. A header that is missing, repeated or hard to quote goes by its letter."""
    name = field if _FIELDS[key(field)][0] is kind else f"{kind.name}.{field}"
    header = "" if index is None else headers.get(index, "")
    is_repeated = sum(key(other) == key(header) for other in headers.values()) > 1
    if index is not None and (not key(header) or is_repeated or re.search(r'["$`!\\%]', header)):
        header = column_letters(index)
    return f"--column {name}={header}" if re.fullmatch(r"\w*", header) else f'--column "{name}={header}"'


def choose_columns(
    kind: SheetKind, headers: dict[int, str], samples: Samples, named: Mapping[str, str], place: str
) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
    """The columns of each field, and the two rivals of any field that the headers give twice."""
    rivals = {}
    columns = {field: [_named(header, headers, samples, place)] for field, header in named.items() if header}
    taken = {index for field, (index,) in columns.items() if field not in ("wbs", "id")}
    candidates: dict[str, list[tuple[tuple[bool, bool, int], int, bool]]] = {}
    for index, header in headers.items():
        for field, rank, trusted in kind.meanings(header):
            fits = field not in kind.tests or kind.tests[field](samples.get(index, ()))
            if fits or trusted:
                candidates.setdefault(field, []).append(((index not in samples, not fits, rank), index, trusted))
    for field in kind.headers:
        free = sorted(choice for choice in candidates.get(field, ()) if choice[1] not in taken)
        if field == "team" and "people" in columns:  # beside a choice of people, an owner is not one more worker
            free = [choice for choice in free if key(headers[choice[1]]) == "team"]
        if field == "dates" and not columns.keys().isdisjoint(("start", "finish")):
            continue
        if field in named or not free or (field in ("summary", "milestone") and free[0][1] not in samples):
            continue
        equals = [index for merit, index, _ in free if merit == free[0][0]]
        if len(equals) > 1 and field not in LISTS and free[0][2] and equals[0] in samples:
            rivals[field] = equals[:2]
        columns[field] = equals if field in LISTS else equals[:1]
        taken.update(columns[field])
    return columns, rivals


def _named(header: str, headers: dict[int, str], samples: Samples, place: str) -> int:
    for index, text in headers.items():
        if text == header:
            return index
    alike = (index for index, text in headers.items() if key(text) == key(header))
    lettered = (index for index in {*headers, *samples} if column_letters(index) == header.upper())
    if (found := next(alike, next(lettered, None))) is None:
        hint = suggestion(header, {text.casefold(): text for text in headers.values()})
        raise InputError(
            f"{place}: --column names {shown(header)}, which is not a header{hint}; "
            f"give a column's letter or one of {listed(map(shown, headers.values()), 20, 'or')}"
        )
    return found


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
