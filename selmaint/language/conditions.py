"""Constraints that are more than one comparison, such as `a <= b or c <= d`, as one number that has to be at most 0.

That number is the condition's excess: `a - b` for `a <= b`, the least of its parts for `or`, the greatest for `and`.
"""

from dataclasses import replace
from itertools import pairwise

from selmaint.language import syntax as s
from selmaint.language.dependence import Dependence, Known

# Unlike `<`, `>` and `!=`, these have an excess even on real variables.
CLOSED = ("<=", ">=", "==")


def is_plain(root: s.Comparison, dependence: Dependence) -> bool:
    """Whether it is one comparison, or a range between two limits."""
    if len(root.operators) == 1:
        return root.operators[0] in CLOSED
    ends = (name for end in root.operands[::2] for name in s.names_in(end))
    return root.operators in (("<=", "<="), (">=", ">=")) and Known.PLAN not in map(dependence.known, ends)


def as_comparison(root: s.Node, dependence: Dependence) -> s.Comparison:
    return s.Comparison(root.at, (_excess(root, dependence), s.Number(root.at, 0.0)), ("<=",))


def _excess(node: s.Node, dependence: Dependence) -> s.Node:
    met, broken = s.Number(node.at, 0.0), s.Number(node.at, 1.0)
    match node:
        case s.Comparison(_, sides, signs) if set(signs) <= set(CLOSED) and not dependence.is_data(node):
            links = zip(signs, pairwise(sides), strict=True)
            return _extreme("max", [gap for sign, pair in links for gap in _gaps(sign, *pair)])
        case s.Logic(_, "and", parts) if not dependence.is_data(node):
            measured = [part for part in parts if not dependence.is_data(part)]
            outcomes: tuple[s.Node, s.Node] = _extreme("max", [_excess(part, dependence) for part in measured]), broken
        case s.Logic(_, "or", parts) if dependence.real_variable(node):
            # On integers a test is better than an excess, as each comparison keeps its own allowance for round-off.
            measured = [part for part in parts if dependence.real_variable(part)]
            outcomes = met, _extreme("min", [_excess(part, dependence) for part in measured])
        case _:
            return s.Choice(node.at, node, met, broken)
    # The other parts are tested first, as in `t == first(T) or x[t - 1] <= x[t]` they guard the rest.
    if tested := tuple(part for part in parts if part not in measured):
        return s.Choice(node.at, replace(node, operands=tested), *outcomes)
    return outcomes[node.operator == "or"]


def _gaps(sign: str, left: s.Node, right: s.Node) -> list[s.Node]:
    pairs = {"<=": [(left, right)], ">=": [(right, left)], "==": [(left, right), (right, left)]}[sign]
    return [s.Chain(left.at, pair, ("-",)) for pair in pairs]


def _extreme(name: str, parts: list[s.Node]) -> s.Node:
    return s.Call(parts[0].at, name, tuple(parts)) if parts[1:] else parts[0]
