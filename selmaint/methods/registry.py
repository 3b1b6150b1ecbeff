"""The methods by name: ours, and those that other packages add through entry points."""

from importlib.metadata import entry_points

from selmaint.errors import Fault, OptionError, Place, suggest
from selmaint.methods import chebyshev, fuzzy, goal, lexicographic, pareto
from selmaint.methods.objectives import OPTIONS, Method

ENTRY_POINTS = "selmaint.methods"
DEFAULT = "goal"
BUILT_IN: dict[str, Method] = {
    "goal": goal.solve,
    "lexicographic": lexicographic.solve,
    "chebyshev": chebyshev.solve,
    "fuzzy": fuzzy.solve,
    "pareto": pareto.solve,
}


def find_method(name: str, place: Place | str = "--method") -> Method:
    if name in BUILT_IN:
        return BUILT_IN[name]
    added = {point.name: point for point in entry_points(group=ENTRY_POINTS)}
    if name not in added:
        raise OptionError(Fault(place, f"unknown method '{name}'", suggest(name, [*BUILT_IN, *added])))
    try:
        return added[name].load()
    except (ImportError, AttributeError, ValueError) as cause:
        raise OptionError(Fault(place, f"the method '{name}' cannot be loaded: {cause}")) from None


def options_of(method: Method) -> tuple[str, ...]:
    """A method that declares none is taken to read them all."""
    return getattr(method, "options", OPTIONS)


def gives_front(method: Method) -> bool:
    return getattr(method, "front", False)
