"""Finding the chances of failure among the terms of a stage, each as a tree of gates over leaves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from selmaint.algebra.diagram import Diagram, threshold
from selmaint.algebra.failure import Failure, complement
from selmaint.algebra.intervals import interval
from selmaint.algebra.nodes import Function, Node, Operand, Product, Sum, as_sum, single, variables_of
from selmaint.backends.diagram.problem import CHANCE, RISK
from selmaint.problem.parts import Variables


@dataclass(frozen=True, eq=False)
class Leaf:
    """`works` is the chance that it works, or None once it stands for a whole gate whose levels have been listed."""

    works: Operand | None = None


@dataclass(frozen=True, eq=False)
class Gate:
    """`needs` is how many of its parts have to work, or 0 if it is more than a count."""

    name: str
    diagram: Diagram
    parts: Sequence["Leaf | Gate"]
    needs: int = 0

    @classmethod
    def counting(cls, name: str, needs: int, parts: Sequence["Leaf | Gate"]) -> "Gate":
        return cls(name, threshold(needs, len(parts)), parts, needs)


def leaves_of(tree: Leaf | Gate) -> Iterator[Leaf]:
    if isinstance(tree, Leaf):
        yield tree
    else:
        for part in tree.parts:
            yield from leaves_of(part)


def taken_from_one(operand: Operand) -> Node | None:
    """The x of 1 - x."""
    is_so = isinstance(operand, Sum) and operand.constant == 1 and [c for c, _ in operand.terms] == [-1]
    return operand.terms[0][1] if is_so and isinstance(operand, Sum) else None


def failure_in(node: Node) -> tuple[Node, int, float] | None:
    """The chance of failure that a term is about, its shape, and the sign with which the term is that shape."""
    if isinstance(node, Failure):
        return node, CHANCE, 1.0
    inner = taken_from_one(node.argument) if isinstance(node, Function) and node.name == "log" else None
    return (inner, RISK, -1.0) if isinstance(inner, Failure | Product) else None


def tree_of(fails: Node, known: Variables, name: str = "") -> Leaf | Gate:
    """A product of chances of failure, as spares have, is a gate that needs one of its factors to work."""
    if isinstance(fails, Failure) and fails.variables:
        parts = [_part(operand, known, fails.name) for operand in fails.operands]
        return Gate(fails.name, fails.diagram, parts, fails.module.needs)
    if isinstance(fails, Product) and all(is_chance(factor, known) for factor in fails.factors):
        name = name or f"the parallel parts from {known.names[fails.variables[0]]} on"
        return Gate.counting(name, 1, [_part(complement(as_sum(factor)), known, name) for factor in fails.factors])
    return Leaf(complement(single(fails)))


def _part(works: Operand, known: Variables, name: str) -> Leaf | Gate:
    fails = taken_from_one(works)
    return Leaf(works) if fails is None or len(variables_of(fails)) < 2 else tree_of(fails, known, name)


def is_chance(node: Node, known: Variables) -> bool:
    low, high = interval(node, known.lower, known.upper)
    return low >= 0 and high <= 1
