"""One decision diagram for a whole tree of gates."""

import numpy as np

from selmaint.algebra.diagram import FAILS, WORKS, Diagram, threshold
from selmaint.algebra.diagram_builder import MAX_NODES
from selmaint.backends.diagram.trees import Gate, Leaf, leaves_of
from selmaint.problem.parts import NoFormError

Banks = tuple[tuple[int, ...], ...]


def flattened(tree: Leaf | Gate, first: int = 0) -> tuple[Diagram, Banks]:
    """Its parts are the tree's leaves, numbered from `first`. The banks are the leaves that each count takes in.

    Each node of a gate gives way to a copy of its part's diagram, whose ends lead where that node did.
    """
    if isinstance(tree, Leaf):
        single = threshold(1, 1)
        return Diagram(np.array([-1, -1, first]), single.if_works, single.if_fails, single.root), ()
    firsts = np.cumsum([first, *(len(list(leaves_of(part))) for part in tree.parts)]).tolist()
    inner = [flattened(part, at) for part, at in zip(tree.parts, firsts, strict=False)]
    bank = tuple(at for part, at in zip(tree.parts, firsts, strict=False) if isinstance(part, Leaf) and tree.needs)
    outer, count = tree.diagram, 2
    if sum(len(good) * (len(inner[part][0]) - 2) for part, _, good, _ in outer.layers) > MAX_NODES:
        raise NoFormError(f"the decision diagram of {tree.name} passes the limit of {MAX_NODES:,} nodes")
    moved = np.arange(len(outer))
    tests, if_works, if_fails = [np.array([-1, -1])], [np.array([WORKS, FAILS])], [np.array([WORKS, FAILS])]
    for part, nodes, good, bad in outer.layers:
        own = inner[part][0]
        # A line for each node of the part's diagram, and a column for each copy.
        copies = np.vstack(
            [moved[good], moved[bad], count + np.arange((len(own) - 2) * len(good)).reshape(-1, len(good))]
        )
        tests.append(np.repeat(own.tests[2:], len(good)))
        if_works.append(copies[own.if_works[2:]].ravel())
        if_fails.append(copies[own.if_fails[2:]].ravel())
        moved[nodes], count = copies[own.root], count + len(tests[-1])
    diagram = Diagram(np.concatenate(tests), np.concatenate(if_works), np.concatenate(if_fails), int(moved[outer.root]))
    return diagram, (bank, *(found for _, banks in inner for found in banks))
