"""The work breakdown structure, as summary rows above the activities."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from dgpjax.planning.files.xer.tables import Record, by_id
from dgpjax.planning.project.project import distinct
from dgpjax.planning.project.rows import Row

_MOST_LEVELS = 100


def outlined(nodes: list[Record], activities: Mapping[Record, Row]) -> list[Row]:
    """In P6's order: a node's activities by their ids, and then its nodes. A node with no activity is left out."""
    known = by_id(nodes, "wbs_id")
    rows_in, nodes_in = defaultdict(list), defaultdict(list)
    for activity, row in sorted(activities.items(), key=lambda pair: pair[1].id):
        rows_in[activity["wbs_id"] if activity["wbs_id"] in known else None].append(row)
    for node in sorted(known.values(), key=lambda node: node.number("seq_num")):
        nodes_in[node["parent_wbs_id"] if node["parent_wbs_id"] in known else None].append(node)
    taken = {row.id for row in activities.values()}

    def under(key: str | None, path: str, level: int) -> Iterator[Row]:
        yield from (replace(row, level=level) for row in rows_in.pop(key, ()))
        for node in nodes_in[key] if level < _MOST_LEVELS else ():
            code = path + (node["wbs_short_name"] or node["wbs_id"])
            if rows := list(under(node["wbs_id"], f"{code}.", level + 1)):
                taken.add(code := distinct(code, taken))
                yield Row(code, node["wbs_name"] or code, level=level, is_summary=True, place=node.place)
                yield from rows

    rows = list(under(None, "", 1))
    for key in filter(None, rows_in):
        known[key].fault("parent_wbs_id", f"a node that leads up to the project within {_MOST_LEVELS} levels")
    return rows
