"""The nodes of a formula. `at` is the node's offset in the formula's text."""

from collections.abc import Iterator
from dataclasses import dataclass

from selmaint.language.source import Text

# No item can have one of these names. The list never grows: any other function is known by its brackets alone.
RESERVED = ("inf", "exp", "log", "sqrt", "sum", "prod", "at_least", "min", "max", "first")


@dataclass(frozen=True)
class Node:
    at: int


@dataclass(frozen=True)
class Number(Node):
    value: float


@dataclass(frozen=True)
class Label(Node):
    value: str


@dataclass(frozen=True)
class Name(Node):
    name: str
    subscripts: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Negation(Node):
    operand: Node


@dataclass(frozen=True)
class Chain(Node):
    """Operands joined from left to right by `+` and `-`, or by `*`, `/`, `//` and `%`."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Power(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Call(Node):
    function: str
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class Comparison(Node):
    operands: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Membership(Node):
    labels: tuple[Node, ...]
    set_name: Name


@dataclass(frozen=True)
class Logic(Node):
    operator: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Choice(Node):
    condition: Node
    then: Node
    otherwise: Node


@dataclass(frozen=True)
class Loop(Node):
    indices: tuple[str, ...]
    set_name: Name
    conditions: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Aggregate(Node):
    """A function of a generator. `lead` is the argument before it: the count of at_least, or a structure.

    `default` is its value where the generator is empty. `meaning` moves the loops' tests on the plan into `counts`.
    """

    function: str
    body: Node
    loops: tuple[Loop, ...]
    lead: Node | None = None
    default: Node | None = None
    counts: Node | None = None


@dataclass(frozen=True)
class Conversion(Node):
    """From a member of a set to a number, or back. No parser makes one: `meaning` puts them where they are implied.

    `how` names a method of `members.Members`.
    """

    how: str
    axis: str
    operand: Node


@dataclass(frozen=True)
class Formula:
    root: Node
    text: Text

    def __str__(self) -> str:
        return " ".join(self.text.value.split())


def walk(node: Node) -> Iterator[Node]:
    """The node and all inside it, each before its own parts."""
    waiting: list[object] = [node]
    while waiting:
        if isinstance(part := waiting.pop(), Node):
            yield part
            waiting += reversed(vars(part).values())
        elif type(part) is tuple:
            waiting += reversed(part)


def names_in(node: Node) -> list[str]:
    return [part.name for part in walk(node) if isinstance(part, Name)]


class FormulaError(Exception):
    """A fault at an offset in a formula; whoever holds the formula's text turns it into a place."""

    def __init__(self, at: int, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.at, self.message, self.hint = at, message, hint
