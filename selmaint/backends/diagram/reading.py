"""From the terms of a stage to a Problem, and from its plans back to the variables."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from selmaint.algebra.arrays import Floats, Indices
from selmaint.algebra.failure import part_chances
from selmaint.algebra.nodes import Node, Operand, Sum, as_sum, variables_of
from selmaint.backends.diagram.deviations import DeclinedError, with_deviations
from selmaint.backends.diagram.flattening import flattened
from selmaint.backends.diagram.growth import Group, Growth, NoLevelError
from selmaint.backends.diagram.problem import Curve, Problem, shapes_of
from selmaint.backends.diagram.trees import Gate, Leaf, failure_in, leaves_of, tree_of
from selmaint.forms.level.groups import find_groups
from selmaint.forms.level.table import Column, Table
from selmaint.problem.assignments import is_linear
from selmaint.problem.parts import NoFormError, Plan, Row, Variables
from selmaint.problem.region import Region

# Each price step solves a dense system with a line for each of these.
MAX_LIMITS = 60
# The weight of a chance of failure, by its shape and the number of the function.
Shares = dict[tuple[int, int], float]
# For each group: its variables, and their values at each level.
Levels = list[tuple[tuple[int, ...], Floats]]


@dataclass(frozen=True)
class Reading:
    """`start` is the plan that was known, if its levels are all there."""

    problem: Problem
    groups: list[Group]
    start: Indices | None

    def values(self, plan: Indices) -> dict[int, float]:
        chosen = zip(self.groups, (plan - self.problem.starts).tolist(), strict=True)
        return {
            v: x for group, at in chosen for v, x in zip(group.variables, group.values[:, at].tolist(), strict=True)
        }

    def levels(self, modules: Sequence[Indices]) -> Levels:
        """With the groups of each of `modules` joined into one, whose levels are the plans given for it."""
        found, rest = [], dict(enumerate(self.groups))
        for plans in modules:
            numbers = self.problem.group[plans[0]]
            parts = [
                rest.pop(n).at(levels)
                for n, levels in zip(numbers, (plans - self.problem.starts[numbers]).T, strict=True)
            ]
            found.append(
                (tuple(v for part in parts for v in part.variables), np.vstack([part.values for part in parts]))
            )
        return found + [(group.variables, group.values) for group in rest.values() if group.variables]


def read(region: Region, rows: Sequence[Row], known: Plan | None, objectives: int = 1) -> Reading:
    """The first of `rows` are `objectives`, each with a cutoff for its limit. May raise NoLevelError."""
    weights: dict[Node, Shares] = {}
    plain = [_without_curves(row.terms, function, weights) for function, row in enumerate(rows)]
    trees = {node: tree_of(node, region.variables) for node in weights}
    leaves = [leaf for tree in trees.values() for leaf in leaves_of(tree)]
    # Only to bound the variables, for which a budget serves as well as the whole region.
    budgets = copy(region)
    budgets.rows = [row for row in rows if is_linear(row) and row.limit < math.inf]
    chances = Sum(0.0, [(1.0, as_sum(leaf.works)) for leaf in leaves if leaf.works is not None])
    table = Table(find_groups(budgets, [*plain, chances], list_quantities=True))
    if not table.sizes.all():
        raise NoLevelError
    columns = [table.column(terms) for terms in plain]
    limits = np.array([row.limit for row in rows])
    others = np.array([[column.constant] * 2 for column in columns])
    with_reals = [function for function, column in enumerate(columns) if column.reals]
    held = [
        *range(objectives),
        *with_reals,
        *(function for shares in weights.values() for function in {f for _, f in shares}),
    ]
    others[held, 1], others[with_reals, 0] = np.inf, -np.inf
    if any(
        not c.groups and most < np.inf and not most <= row.limit
        for c, most, row in zip(columns, others[:, 1], rows, strict=True)
    ):
        raise NoLevelError
    growth = Growth(_first_groups(table, columns, leaves, known, rows), limits, others, held)
    wide = _wide_curves(growth, [(growth.collapsed(trees[node]), shares) for node, shares in weights.items()])
    return _assembled(growth, wide, rows, columns, region.variables, objectives)


def _without_curves(terms: Sum, function: int, weights: dict[Node, Shares]) -> Sum:
    """Moves each term that grows with a chance of failure into `weights`, by its shape and its function."""
    plain = []
    for coefficient, node in terms.terms:
        found = failure_in(node) if variables_of(node) else None
        if found and coefficient * found[2] > 0:
            shares = weights.setdefault(found[0], {})
            shares[found[1], function] = shares.get((found[1], function), 0.0) + abs(coefficient)
        else:
            plain.append((coefficient, node))
    return Sum(terms.constant, plain)


def _first_groups(
    table: Table, columns: list[Column], leaves: list[Leaf], known: Plan | None, rows: Sequence[Row]
) -> list[Group]:
    groups = []
    for members, values in zip(table.groups.members, table.groups.levels, strict=True):
        wanted = np.array([known[v] if known else np.nan for v in members])
        groups.append(Group(members, values, {}, {}, {}, (values == wanted[:, None]).all(axis=0)))
    for function, column in enumerate(columns):
        if (column.values == -np.inf).any():
            raise NoFormError(f"{rows[function].name} overflows for some plans")
        start = 0
        for number in column.groups:
            groups[number].uses[function] = column.values[start : start + len(groups[number])]
            start += len(groups[number])
    for leaf in leaves:
        assert leaf.works is not None
        if not (variables := variables_of(leaf.works)):
            groups.append(_no_choice())
        group = groups[table.group_of[variables[0]] if variables else -1]
        group.chances[leaf] = _chances(leaf.works, group)
    return [_defined(group) for group in groups or [_no_choice()]]


def _chances(works: Operand, group: Group) -> tuple[Floats, Floats]:
    chances = part_chances(works, dict(zip(group.variables, group.values, strict=True)))
    return np.atleast_1d(chances[0]), np.atleast_1d(chances[1])


def _no_choice() -> Group:
    return Group((), np.empty((0, 1)), {}, {}, {}, np.ones(1, dtype=bool))


def _defined(group: Group) -> Group:
    """Without the levels at which a term is infinite or has no value."""
    figures = np.array([*group.uses.values(), *(works for works, _ in group.chances.values())]).reshape(-1, len(group))
    is_defined = np.asarray(np.isfinite(figures).all(axis=0))
    if not is_defined.all():
        if not is_defined.any():
            raise NoLevelError
        group, figures = group.at(is_defined), figures[:, is_defined]
    ends = zip(figures.min(axis=1).tolist(), figures.max(axis=1).tolist(), strict=True)
    return replace(group, ranges=dict(zip(group.uses, ends, strict=False)))


def _wide_curves(growth: Growth, trees: list[tuple[Leaf | Gate, Shares]]) -> list[tuple[Gate, Shares]]:
    """A tree that has become one leaf is no curve any more: its terms join the uses of its group."""
    for tree, shares in trees:
        if isinstance(tree, Leaf):
            group = growth.group_of[tree]
            works, fails = group.chances[tree]
            shapes, uses, ranges = shapes_of(fails, works), dict(group.uses), dict(group.ranges)
            growth.holders.subtract({function for _, function in shares if function in uses})
            for (shape, function), weight in shares.items():
                uses[function] = uses.get(function, 0.0) + weight * shapes[shape]
                ranges.setdefault(function, (0.0, 0.0))
            chances = {leaf: pair for leaf, pair in group.chances.items() if leaf is not tree}
            if not len(finite := np.flatnonzero(np.isfinite(list(uses.values())).all(axis=0))):
                raise NoLevelError
            growth.put(replace(group, uses=uses, ranges=ranges, chances=chances).at(finite), [group])
    return [(tree, shares) for tree, shares in trees if isinstance(tree, Gate)]


def _assembled(
    growth: Growth,
    wide: list[tuple[Gate, Shares]],
    rows: Sequence[Row],
    columns: list[Column],
    known: Variables,
    objectives: int,
) -> Reading:
    # In the order of the diagrams' parts, so that a curve's entries are often just the levels.
    groups = list(dict.fromkeys([*(growth.group_of[leaf] for t, _ in wide for leaf in leaves_of(t)), *growth.groups]))
    used = {f for group in groups for f in group.uses} | {f for _, shares in wide for _, f in shares}
    used |= {*range(objectives), *(function for function, column in enumerate(columns) if column.reals)}
    if len(used) > MAX_LIMITS + 1:
        raise DeclinedError(f"it takes at most {MAX_LIMITS} constraints over several components")
    line_of = {function: line for line, function in enumerate(sorted(used))}
    sizes = [len(group) for group in groups]
    start_of = dict(zip(groups, np.cumsum([0, *sizes]).tolist(), strict=False))
    linear = np.zeros((len(line_of), sum(sizes)))
    for group, start in start_of.items():
        for function, use in group.uses.items():
            linear[line_of[function], start : start + len(group)] = use
    linear[:, : sizes[0]] += np.array([[columns[function].constant] for function in line_of])
    curves = []
    for tree, shares in wide:
        weights = np.zeros((3, len(line_of)))
        for (shape, function), weight in shares.items():
            weights[shape, line_of[function]] = weight
        curves.append(_curve(tree, weights, growth, start_of))
    limits = np.array([np.inf, *(rows[function].limit for function in sorted(used)[1:])])
    no_reals = np.zeros((len(limits), 0)), np.zeros(0)
    problem = Problem(np.repeat(np.arange(len(groups)), sizes), linear, limits, tuple(curves), *no_reals)
    problem = with_deviations(problem, [columns[f].reals for f in line_of], [rows[f] for f in line_of], known)
    is_there = all(group.is_known.any() for group in groups)
    start = np.array([start_of[group] + int(group.is_known.argmax()) for group in groups]) if is_there else None
    return Reading(problem, groups, start)


def _curve(tree: Gate, weights: Floats, growth: Growth, start_of: dict[Group, int]) -> Curve:
    leaves = list(leaves_of(tree))
    groups = [growth.group_of[leaf] for leaf in leaves]
    parts = np.repeat(np.arange(len(leaves)), [len(group) for group in groups])
    levels = np.concatenate([start_of[group] + np.arange(len(group)) for group in groups])
    works, fails = np.concatenate([group.chances[leaf] for group, leaf in zip(groups, leaves, strict=True)], axis=1)
    diagram, banks = flattened(tree)
    return Curve(tree.name, diagram, parts, levels, works, fails, weights, banks)
