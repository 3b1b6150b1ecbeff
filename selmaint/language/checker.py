"""Checks of a whole model: each item's keys, the order of definition, and what may depend on what."""

import graphlib
from dataclasses import replace

from selmaint.errors import Fault, ModelError, suggest
from selmaint.language import syntax as s
from selmaint.language.items import Constraint, Definition, Item, Parameter, Set, Variable
from selmaint.language.meaning import NUMBER, TRUTH, Known, Meanings, Scope

# The latest point at which the value of each key may become known.
_KNOWN_BY = {
    "require": Known.DATA, "default": Known.DATA, "value": Known.DATA, "lower": Known.DATA, "upper": Known.DATA,
    "weight": Known.IDEALS, "target": Known.IDEALS, "priority": Known.IDEALS, "tolerance": Known.IDEALS,
}  # fmt: skip


def check(definition: Definition, broken: set[str], faults: list[Fault]) -> Definition:
    for item in definition.items.values():
        faults += _reference_faults(definition, item, broken)
    meanings = Meanings(definition, broken)
    for item in definition.items.values():
        faults += _formula_faults(meanings, item)
    uses = {name: _uses(item) for name, item in definition.items.items()}
    try:
        order = [name for name in graphlib.TopologicalSorter(uses).static_order() if name in uses]
    except graphlib.CycleError as cycle:
        names = cycle.args[1][::-1]
        message = f"'{names[0]}' depends on itself: {' -> '.join(names)}"
        faults.append(Fault(definition.items[names[0]].place, message, "Break the cycle."))
    if faults:
        raise ModelError(*sorted(dict.fromkeys(faults), key=_position))
    quoted = tuple(entry for entry in meanings.quoted if (entry.label, entry.axis) not in meanings.optional)
    return replace(definition, order=tuple(order), limits=_limits(definition), quoted=quoted)


def _position(fault: Fault) -> tuple[str, int]:
    return (fault.place, 0) if isinstance(fault.place, str) else (fault.place.file, fault.place.line)


def _uses(item: Item) -> list[str]:
    roots = [*item.loops, *(formula.root for key, formula in item.formulas.items() if key != "require")]
    names = [name for root in roots for name in s.names_in(root)]
    if isinstance(item, Parameter):
        names += [text.value for text in (*item.subject_to, item.member_of) if text]
    if isinstance(item, Set):
        names += [text.value for text in item.pairs]
    return names


def _reference_faults(definition: Definition, item: Item, broken: set[str]) -> list[Fault]:
    simple_sets = [name for name, declared in definition.sets.items() if not declared.pairs]
    faults, references = [], []
    if isinstance(item, Set):
        references = [(text, "simple set", simple_sets) for text in item.pairs]
        if item.pairs and (len(item.pairs) != 2 or item.pairs[0].value == item.pairs[1].value):
            faults.append(Fault(item.place, "'pairs' names two different sets", "Write pairs: [I, J]."))
    if isinstance(item, Parameter):
        constraints = [constraint.name for constraint in definition.of_kind(Constraint)]
        references = [(text, "constraint", constraints) for text in item.subject_to]
        if item.member_of:
            references.append((item.member_of, "simple set", simple_sets))
        if item.subject_to and not item.ideal:
            faults.append(Fault(item.place, "'subject_to' goes with 'maximum_of' or 'minimum_of'"))
        if item.ideal and (item.require or item.member_of):
            faults.append(Fault(item.place, "an ideal value takes neither 'require' nor 'in'"))
        if item.is_input and any(loop.conditions for loop in item.loops):
            faults.append(Fault(item.place, "data covers its whole set", "Drop the 'if' and give a default."))
    return faults + [
        Fault(text.place(), f"no {kind} is called '{text.value}'", suggest(text.value, known))
        for text, kind, known in references
        if text.value not in known and text.value not in broken
    ]


def _formula_faults(meanings: Meanings, item: Item) -> list[Fault]:
    faults: list[Fault] = []
    scope: Scope = {}
    if item.loop_text:
        scope = meanings.enter(item.loops, scope)
        faults += meanings.take_faults(item.loop_text)
    for key, formula in item.formulas.items():
        if isinstance(item, Constraint):
            _check_relation(meanings, formula.root, scope)
        else:
            kind = TRUTH if key == "require" else NUMBER
            if isinstance(item, Parameter) and item.member_of and key in ("default", "value"):
                kind = item.member_of.value
            meanings.expect(formula.root, scope, kind, _KNOWN_BY.get(key, Known.PLAN), f"'{key}'")
        faults += meanings.take_faults(formula.text)
    return faults


def _check_relation(meanings: Meanings, root: s.Node, scope: Scope) -> None:
    if not isinstance(root, s.Comparison):
        meanings.report(root, "a constraint needs a comparison", "Add '<=', '>=' or '==' and a right side.")
        return
    if not set(root.operators) <= {"<=", ">=", "=="}:
        hint = "Solvers take '<=', '>=' and '==' only."
        meanings.report(root.operands[1], "a constraint cannot use '<', '>' or '!='", hint)
    elif len(root.operators) > 1 and root.operators not in (("<=", "<="), (">=", ">=")):
        meanings.report(root, "a range is written 'lower <= formula <= upper'", "Or write two constraints.")
    for position, operand in enumerate(root.operands):
        is_range_end = len(root.operands) == 3 and position != 1
        meanings.expect(operand, scope, NUMBER, Known.IDEALS if is_range_end else Known.PLAN, "a range's end")


def _limits(definition: Definition) -> frozenset[str]:
    as_limit: set[str] = set()
    otherwise: set[str] = set()
    for item in definition.items.values():
        for key, formula in item.formulas.items():
            root = formula.root
            sides: tuple[s.Node, ...] = ()
            if isinstance(item, Variable):
                sides = (root,)
            elif isinstance(item, Constraint) and isinstance(root, s.Comparison) and "==" not in root.operators:
                sides = root.operands
            for node in s.walk(root) if key != "require" else ():
                if isinstance(node, s.Name):
                    (as_limit if any(node is side for side in sides) else otherwise).add(node.name)
    return frozenset(as_limit - otherwise)
