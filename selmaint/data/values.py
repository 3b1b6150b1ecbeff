"""The value of each input parameter at each key: which statement gives it, what it reads, and in which unit."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby, repeat
from typing import Any

from selmaint import clock
from selmaint.data.contents import Absent, Cell, Unreadable, as_label, is_blank
from selmaint.data.dates import day_comes_first, read_date
from selmaint.data.members import Members
from selmaint.data.numbers import CellError
from selmaint.data.quantities import NO_UNIT, Quantity, SharedUnit, is_share, kinds, read_value
from selmaint.data.statements import Reach, Source, Statement
from selmaint.data.units import DAY, PER_CENT, Unit, unit_of
from selmaint.errors import Fault, listing
from selmaint.language.interpreter import Interpreter, as_labels
from selmaint.language.items import Parameter

Reading = Quantity | str
# What people type in a cell that may be left empty.
_NO_VALUE = ("-", "–", "—", "n/a", "N/A")


@dataclass
class Given:
    """What the data says about one parameter. A value of None stands for a cell that was faulty."""

    values: dict[Any, Any] = field(default_factory=dict)
    sources: dict[Any, tuple[Statement, int]] = field(default_factory=dict)
    # Keys with a cell but no value, each with the fault that this is if the value is needed.
    gaps: dict[Any, Fault] = field(default_factory=dict)

    def place(self, key: Any) -> str | None:
        return self.sources[key][0].place(self.sources[key][1]) if key in self.sources else None


class Values:
    def __init__(self, statements: Sequence[Statement], members: Members) -> None:
        self.members, self.report = members, members.report
        self.vocabulary, self.definition = members.vocabulary, members.definition
        self.given = {name: Given() for name in self.vocabulary.axes}
        self.shared: dict[str, SharedUnit] = defaultdict(SharedUnit)
        inputs = [parameter for parameter in self.definition.of_kind(Parameter) if parameter.is_input]
        readings = []
        # Labels go first, as they add members to sets.
        for parameter in sorted(inputs, key=lambda parameter: parameter.member_of is None):
            clock.check()
            own = sorted((s for s in statements if s.name == parameter.name), key=lambda s: s.rank, reverse=True)
            self.select(parameter, own)
            readings += [(parameter, statement, self.read(parameter, statement)) for statement in own]
        chosen = {kind: shared.choose(self.report) for kind, shared in self.shared.items()}
        for parameter, statement, read in readings:
            self.assign(statement, read, *map(chosen.get, kinds(parameter)))
        parameters = self.definition.of_kind(Parameter)
        self.units = {p.name: unit for p in parameters if (unit := _unit(p, chosen))}
        self.name_mixed_units()

    def select(self, parameter: Parameter, statements: Sequence[Statement]) -> None:
        """Give each key to the statements of the highest rank that have a cell for it."""
        given = self.given[parameter.name]
        keys = dict.fromkeys(Interpreter(self.definition).keys(parameter, dict(self.members.of)) if statements else ())
        replaced = self.replaced(parameter, keys)
        for _, equals in groupby(statements, key=lambda statement: statement.rank):
            taken = set(given.sources)
            for statement in equals:
                entries = list(self.entries(parameter, statement, keys))
                statement.used = [(key, row) for key, row in entries if key not in taken and key not in replaced]
                for key, row in statement.used:
                    given.sources.setdefault(key, (statement, row))
                if lost := [key for key, _ in entries if key in taken or key in replaced]:
                    self.tell_of_loss(statement, replaced.get(lost[0]) or given.sources[lost[0]][0])
        for statement in statements:
            self.tell_of_gap(statement, given)
            if statement.used and statement.keys is None and statement.rank.sureness < 2 and parameter.loops:
                every = " and ".join(self.vocabulary.headings(parameter.name))
                message = f"'{statement.written}' is taken as {parameter.about} for every {every}"
                self.report.assumptions.append(f"{statement.origin}: {message}")

    def tell_of_gap(self, statement: Statement, given: Given) -> None:
        """Say where an empty cell takes its value from a source of a lower rank."""
        for row, key in enumerate(statement.keys or () if given.gaps else ()):
            if statement.cells[row] == "" and key in given.sources and given.sources[key][0].rank < statement.rank:
                message = f"the cell is empty, so its value is taken from {given.place(key)}"
                self.report.assumptions.append(f"{statement.place(row)}: {message}")
                return

    def replaced(self, parameter: Parameter, keys: dict[Any, None]) -> dict[Any, Statement]:
        """The keys at which the data gives one of the parameters that this one only stands in for."""
        found: dict[Any, Statement] = {}
        for other in parameter.instead_of:
            sources, at = self.given[other.value].sources, self.projection(parameter.name, other.value)
            found = {key: sources[at(key)][0] for key in keys if at(key) in sources} | found
        return found

    def projection(self, name: str, other: str) -> Callable[[Any], Any]:
        """From a key of one item to that of another, which has some of its subscripts."""
        own, wanted = (self.definition.axes(self.definition.items[item]) for item in (name, other))
        if own == wanted or not set(wanted) <= set(own):
            return lambda key: key
        positions = [own.index(axis) for axis in wanted]
        if len(positions) == 1:
            return lambda key: key[positions[0]]
        return lambda key: tuple(key[at] for at in positions) or None

    def entries(self, parameter: Parameter, statement: Statement, keys: dict[Any, None]) -> Iterator[tuple[Any, int]]:
        """The keys for which a statement has a value, each with its row."""
        gaps = self.given[parameter.name].gaps
        may_lack = (parameter.optional or parameter.default) and not parameter.member_of
        for key, row in zip(keys, repeat(0)) if statement.keys is None else zip(statement.keys, count(), strict=False):
            cell = statement.cells[row]
            if key in keys and not is_blank(cell) and not (may_lack and cell in _NO_VALUE):
                yield key, row
            elif statement.rank.source == Source.SETTING:
                columns = " and ".join(self.vocabulary.headings(statement.name))
                unknown = f"the data has no {columns} '{','.join(as_labels(key))}'"
                self.report.fault(statement.origin, "the value is empty" if key in keys else unknown)
            elif key in keys and not isinstance(cell, Absent):
                is_number = not (parameter.member_of or parameter.words or parameter.domain == "date")
                hint = "Fill it in; write 0 if that is what is meant." if is_number else ""
                message = f"'{cell}' is not a number" if cell else "the cell is empty"
                gaps.setdefault(key, Fault(statement.place(row), message, hint))

    def tell_of_loss(self, loser: Statement, winner: Statement) -> None:
        """Say that a value is not used, unless the user plainly meant to replace it."""
        is_replaced = loser.name == winner.name
        if loser.rank.source == Source.SETTING and not is_replaced and not loser.used:
            self.report.fault(loser.origin, f"has no effect, as {winner.origin} gives '{winner.name}'")
        elif not is_replaced:
            about = self.definition.items[loser.name].doc or loser.name
            self.report.notes.append(f"{loser.origin}: the {about} is not used where the data gives '{winner.name}'")
        elif winner.rank.source == Source.SETTING or loser.rank.reach == Reach.CLASS:
            return
        elif winner.rank.source > loser.rank.source:
            self.report.notes.append(f"{winner.origin}: replaces the {loser.name} in {loser.origin}")
        elif loser.used:
            self.report.assumptions.append(f"{loser.origin}: is used only where {winner.origin} has no value")
        else:
            message = f"not used; '{loser.written}' was read as the parameter '{loser.name}'"
            self.report.assumptions.append(f"{loser.origin}: {message}, which {winner.origin} gives")

    def read(self, parameter: Parameter, statement: Statement) -> dict[int, Reading]:
        """What each row that is used holds. Equal cells are read once."""
        day_first = day_comes_first(statement.cells) if parameter.domain == "date" else None
        known: dict[tuple[type, Cell, str], Reading] = {}
        read: dict[int, Reading] = {}
        for key, row in statement.used:
            cell, unit = statement.cells[row], statement.units[row]
            try:
                if (written := (type(cell), cell, unit)) not in known:
                    known[written] = self.reading(parameter, statement, row, day_first)
                read[row] = known[written]
            except CellError as error:
                self.refuse(parameter, statement, key, row, error)
        under_per_cent = [(cell, value) for (_, cell, unit), value in known.items() if unit_of(unit) == PER_CENT]
        shares = [value.value for cell, value in under_per_cent if isinstance(value, Quantity) and not is_share(cell)]
        if 0 < max(shares, default=0.0) <= PER_CENT.size:
            message = f"no value of '{statement.written}' is above 1, yet each is taken in per cent, so 1 is 0.01"
            self.report.assumptions.append(f"{statement.origin}: {message}")
        return read

    def reading(self, parameter: Parameter, statement: Statement, row: int, day_first: bool | None) -> Reading:
        cell = statement.cells[row]
        if parameter.member_of:
            if not (label := as_label(cell)):
                raise CellError(cell.reason if isinstance(cell, Unreadable) else "the cell is empty")
            self.members.admit(parameter.member_of.value, label)
            return label
        kind, per = kinds(parameter)
        if parameter.domain == "date":
            quantity = Quantity(read_date(cell, day_first), DAY)
            self.shared[kind].add_date(parameter.name, statement.origin)
            return quantity
        is_limit = parameter.name in self.definition.limits
        quantity = read_value(parameter, cell, statement.units[row], statement.marks, statement.basis, is_limit)
        if parameter.domain == "real" and parameter.unit != NO_UNIT:
            self.shared[kind].add(parameter.name, quantity, statement.place(row) if quantity.own else statement.origin)
        if per:
            self.shared[per].add(parameter.name, Quantity(quantity.value, headed=quantity.per), statement.origin)
        return quantity

    def refuse(self, parameter: Parameter, statement: Statement, key: Any, row: int, error: CellError) -> None:
        is_single = statement.keys is None and statement.written != parameter.name
        hint = error.hint or (f"'{statement.written}' was read as the parameter '{parameter.name}'." * is_single)
        fault, given = Fault(statement.place(row), error.message, hint), self.given[parameter.name]
        if is_single and statement.rank.sureness < 2 and parameter.optional_if and not parameter.default:
            # A title such as "Shutdown, spring" is a fault only if the model turns out to need that value.
            given.gaps[key] = fault
        else:
            self.report.faults.append(fault)
            given.values[key] = None

    def assign(self, statement: Statement, read: dict[int, Reading], unit: Unit | None, per: Unit | None) -> None:
        given = self.given[statement.name]
        for key, row in statement.used:
            if row not in read:
                continue
            value = reading.in_units(unit, per) if isinstance(reading := read[row], Quantity) else reading
            if (first := given.values.setdefault(key, value)) != value and first is not None:
                message = f"{value} differs from the {first} in {given.place(key)}"
                self.report.fault(statement.place(row), message, "Keep one.")

    def name_mixed_units(self) -> None:
        """A model file that does not say which parameters share a unit may yet add them up."""
        undeclared = {p.name for p in self.definition.of_kind(Parameter) if not p.unit}
        for dimension in dict.fromkeys(unit.dimension for name, unit in self.units.items() if name in undeclared):
            alike = {name: unit.symbol for name, unit in self.units.items() if unit.dimension == dimension}
            if len(set(alike.values())) > 1:
                named = listing(f"{name} in {symbol}" for name, symbol in alike.items())
                message = "are not converted, as the model file does not say with 'unit' that they share one"
                self.report.assumptions.append(f"{named} {message}")


def _unit(parameter: Parameter, chosen: dict[str, Unit | None]) -> Unit | None:
    unit, per = map(chosen.get, kinds(parameter))
    if not kinds(parameter)[1]:
        return unit
    return unit_of(f"{unit.symbol}/{per.symbol}") if unit and per else None
