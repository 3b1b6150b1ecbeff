"""Formulas in Python's expression syntax, turned into our own nodes under a whitelist."""

import ast
import math
import re
import warnings

from selmaint.errors import suggest
from selmaint.language import syntax as s
from selmaint.language.syntax import FormulaError

MAX_LENGTH = 10_000
MAX_DEPTH = 60
_SUMS: dict[type, str] = {ast.Add: "+", ast.Sub: "-"}
_PRODUCTS: dict[type, str] = {ast.Mult: "*", ast.Div: "/"}
_RELATIONS: dict[type, str] = {
    ast.LtE: "<=", ast.GtE: ">=", ast.Eq: "==", ast.Lt: "<", ast.Gt: ">", ast.NotEq: "!=",
}  # fmt: skip
_SLIPS = (
    (r"\^", "'^' is not a power here", "Write '**' for a power."),
    (r"\blambda\b", "'lambda' is a reserved word", "Use another name, such as 'rate' or 'lam'."),
    (r"=<|=>|[≤≥]", "unknown comparison", "Write '<=' or '>='."),
    (r"(?<![<>=!])=(?!=)", "a lone '=' does not compare", "Write '==' for an equality."),
    (r"[×·−–]", "this is a typographic sign", "Write '*' to multiply and '-' to subtract."),
    (r"#", "a formula cannot hold a comment", "Put the comment on a line of its own, outside the formula."),
)
_WORD = r"(?!(?:for|in|if|else|and|or|not)\b)[^\W\d]"
_MISSING_TIMES = re.compile(
    rf"(?:(?<![\w.])(?>\d+\.?\d*(?:[eE][-+]?\d+)?)|[)\]])\s*(?={_WORD}|\()|\b{_WORD}\w*\s+(?={_WORD})"
)
_LOOP_HINT = "Write it as 'i in I', 'i in I, j in J' or '(i, j) in PAIRS', with an optional 'if'."


def parse_formula(text: str) -> s.Node:
    reader = _Reader(text)
    return reader.convert(reader.parse(), 0)


def parse_loops(text: str) -> tuple[s.Loop, ...]:
    """The value of an item's `for` key."""
    # With an `else` added, `i in I if c` is a Python expression.
    reader = _Reader(text + " else 0" if re.search(r"\bif\b", text) else text)
    tree = reader.parse()
    loops: list[s.Loop] = []
    waiting: list[ast.expr] = []
    for part in _elements(tree):
        conditions: tuple[s.Node, ...] = ()
        if isinstance(part, ast.IfExp):
            conditions = (reader.convert(part.test, 0),)
            part = part.body
        match part:
            case ast.Name():
                waiting.append(part)
            case ast.Compare(left, [ast.In()], [source]):
                loops.append(reader.loop([*waiting, *_elements(left)], source, conditions))
                waiting = []
            case _:
                raise FormulaError(reader.at(part), "this does not name an index and its set", _LOOP_HINT)
    if waiting or not loops:
        raise FormulaError(0, "this does not name an index and its set", _LOOP_HINT)
    return tuple(loops)


def _elements(node: ast.expr) -> list[ast.expr]:
    return node.elts if isinstance(node, ast.Tuple) else [node]


class _Reader:
    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise FormulaError(0, f"the formula is longer than the limit of {MAX_LENGTH:,} characters")
        self.text = re.sub(r"\s", " ", text)
        self.indent = len(self.text) - len(self.text.lstrip())
        self.encoded = self.text.lstrip().encode(errors="replace")

    def parse(self) -> ast.expr:
        if not self.text.strip():
            raise FormulaError(0, "the formula is empty")
        unquoted = re.sub(r"'[^']*'|\"[^\"]*\"", lambda label: "_" * len(label[0]), self.text)
        for pattern, message, hint in _SLIPS:
            if slip := re.search(pattern, unquoted):
                raise FormulaError(slip.start(), message, hint)
        if slip := _MISSING_TIMES.search(unquoted):
            raise FormulaError(slip.end(), "an operator is missing", "Write '*' to multiply, as in '2 * x'.")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return ast.parse(self.text.lstrip(), mode="eval").body
        except SyntaxError as cause:
            at = self.indent + cause.offset - 1 if cause.offset else len(self.text)
            if "parenthesized" in cause.msg:
                hint = "Write at_least(k, (p[j] for j in J))."
                raise FormulaError(at, "the generator needs brackets of its own", hint) from None
            message = f"cannot read the formula: {cause.msg.split('. ')[0]}"
            raise FormulaError(at, message, "Check the brackets and the operators.") from None
        except (RecursionError, MemoryError):
            raise self.too_deep(0) from None
        except ValueError:
            raise FormulaError(0, "the formula holds a character that is not text") from None

    def at(self, node: ast.expr) -> int:
        # `ast` counts columns in UTF-8 bytes.
        return self.indent + len(self.encoded[: node.col_offset].decode(errors="ignore"))

    def too_deep(self, at: int) -> FormulaError:
        hint = "Move a part of it to a named expression."
        return FormulaError(at, f"the formula is nested deeper than the limit of {MAX_DEPTH}", hint)

    def convert(self, node: ast.expr, depth: int) -> s.Node:
        at = self.at(node)
        if depth > MAX_DEPTH:
            raise self.too_deep(at)

        def inner(child: ast.expr) -> s.Node:
            return self.convert(child, depth + 1)

        match node:
            case ast.Constant(str(label)):
                return s.Label(at, label)
            case ast.Constant(int(number) | float(number)) if not isinstance(number, bool):
                if number > 1e308:
                    raise FormulaError(at, "this number is too large")
                return s.Number(at, float(number))
            case ast.Name("inf"):
                return s.Number(at, math.inf)
            case ast.Name(name):
                return s.Name(at, name)
            case ast.Subscript():
                return self.subscript(node, depth)
            case ast.UnaryOp(ast.USub(), operand):
                return s.Negation(at, inner(operand))
            case ast.UnaryOp(ast.UAdd(), operand):
                return inner(operand)
            case ast.UnaryOp(ast.Not(), operand):
                return s.Logic(at, "not", (inner(operand),))
            case ast.BinOp(base, ast.Pow(), exponent):
                return s.Power(at, inner(base), inner(exponent))
            case ast.BinOp(op=operator) if type(operator) in _SUMS | _PRODUCTS:
                return self.chain(node, _SUMS if type(operator) in _SUMS else _PRODUCTS, depth)
            case ast.BoolOp(operator, operands):
                word = "and" if isinstance(operator, ast.And) else "or"
                return s.Logic(at, word, tuple(map(inner, operands)))
            case ast.IfExp(condition, then, otherwise):
                return s.Choice(at, inner(condition), inner(then), inner(otherwise))
            case ast.Compare(left, [ast.In() | ast.NotIn() as test], [ast.Name(name) as source]):
                member = s.Membership(at, self.labels(left, depth), s.Name(self.at(source), name))
                return member if isinstance(test, ast.In) else s.Logic(at, "not", (member,))
            case ast.Compare(left, tests, others) if all(type(test) in _RELATIONS for test in tests):
                relations = tuple(_RELATIONS[type(test)] for test in tests)
                return s.Comparison(at, tuple(map(inner, [left, *others])), relations)
            case ast.Call(ast.Name(name), arguments, []):
                return self.call(at, name, arguments, depth)
        hint = "A formula holds numbers, names, subscripts, + - * / **, comparisons and functions."
        raise FormulaError(at, "this is not part of the model language", hint)

    def chain(self, node: ast.expr, signs: dict[type, str], depth: int) -> s.Chain:
        at, operands, operators = self.at(node), [], []
        while isinstance(node, ast.BinOp) and type(node.op) in signs:
            operands.append(node.right)
            operators.append(signs[type(node.op)])
            node = node.left
        converted = tuple(self.convert(operand, depth + 1) for operand in [node, *reversed(operands)])
        return s.Chain(at, converted, tuple(reversed(operators)))

    def subscript(self, node: ast.expr, depth: int) -> s.Name:
        subscripts: tuple[s.Node, ...] = ()
        while isinstance(node, ast.Subscript):
            subscripts = self.labels(node.slice, depth) + subscripts
            node = node.value
        if not isinstance(node, ast.Name):
            raise FormulaError(self.at(node), "only a name can take a subscript")
        return s.Name(self.at(node), node.id, subscripts)

    def labels(self, node: ast.expr, depth: int) -> tuple[s.Node, ...]:
        parts = (self.convert(part, depth + 1) for part in _elements(node))
        return tuple(s.Label(p.at, f"{p.value:.15g}") if isinstance(p, s.Number) else p for p in parts)

    def call(self, at: int, name: str, arguments: list[ast.expr], depth: int) -> s.Node:
        if name in s.FUNCTIONS:
            if len(arguments) != 1:
                raise FormulaError(at, f"{name} takes one argument")
            return s.Call(at, name, self.convert(arguments[0], depth + 1))
        if name not in s.AGGREGATES + s.DATA_AGGREGATES:
            hint = suggest(name, s.FUNCTIONS + s.AGGREGATES + s.DATA_AGGREGATES)
            raise FormulaError(at, f"unknown function '{name}'", f"{hint} Subscripts take square brackets.")
        counted = name == "at_least"
        generator = arguments[-1] if len(arguments) == 1 + counted else None
        if not isinstance(generator, ast.GeneratorExp | ast.ListComp):
            example = "at_least(k, (p[j] for j in J))" if counted else f"{name}(x[i] for i in I)"
            raise FormulaError(at, f"{name} runs over a set", f"Write it as {example}.")
        loops = tuple(
            self.loop(_elements(g.target), g.iter, tuple(self.convert(test, depth + 1) for test in g.ifs))
            for g in generator.generators
        )
        if len(loops) > MAX_DEPTH:
            raise self.too_deep(at)
        count = self.convert(arguments[0], depth + 1) if counted else None
        return s.Aggregate(at, name, self.convert(generator.elt, depth + 1), loops, count)

    def loop(self, targets: list[ast.expr], source: ast.expr, conditions: tuple[s.Node, ...]) -> s.Loop:
        indices = tuple(target.id for target in targets if isinstance(target, ast.Name))
        if not indices or len(indices) < len(targets) or not isinstance(source, ast.Name):
            raise FormulaError(self.at(source), "a loop runs over a declared set", _LOOP_HINT)
        return s.Loop(self.at(targets[0]), indices, s.Name(self.at(source), source.id), conditions)
