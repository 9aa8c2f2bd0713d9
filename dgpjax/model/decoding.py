"""Reading a saved tree on the host."""

from dgpjax.model.result import Tree


def groups(tree: Tree, tasks: int) -> dict[int, range]:
    """The positions in `Problem.order` that each node holds.

    On a problem smaller than its own, a node may hold no more than its dividing point: all of it then goes left.
    """
    held = {0: range(tasks)}
    for slot in sorted(tree.nodes):
        if not is_leaf(tree, slot):
            divide = tree.nodes[slot][0]
            held[2 * slot + 1], held[2 * slot + 2] = held[slot][:divide], held[slot][divide:]
    return held


def is_leaf(tree: Tree, slot: int) -> bool:
    return 2 * slot + 1 not in tree.nodes


def strategies(tree: Tree, tasks: int) -> list[int]:
    """The strategy of each position in `Problem.order`."""
    decoded = [0] * tasks
    for slot, group in groups(tree, tasks).items():
        if is_leaf(tree, slot):
            decoded[group.start : group.stop] = [tree.nodes[slot][1]] * len(group)
    return decoded
