"""What to draw for a Result, described once for the HTML report and for matplotlib."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from selmaint.formatting import number
from selmaint.report.sections import cell_text, flat, limits, named
from selmaint.result import Result

NAMED_MEMBERS = 30
MOST_NINES = 12
PALETTE = ("#0b6aa2", "#d1701b", "#2e8540", "#a23b72", "#6b4c9a", "#8c6d31", "#17a2b8", "#444444")
GREY = "#9aa5ad"


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: list[tuple[float, str]]


@dataclass(frozen=True)
class Series:
    name: str
    xs: Sequence[float]
    ys: Sequence[float]
    colours: str | Sequence[str]
    joined: bool = False


@dataclass(frozen=True)
class Chart:
    """`stems` joins each point of the first series to its counterpart in the second."""

    title: str
    x: Axis
    y: Axis
    series: list[Series]
    stems: bool = False
    key: Sequence[tuple[str, str]] = ()

    @property
    def legend(self) -> Sequence[tuple[str, str]]:
        return self.key or [(s.name, s.colours) for s in self.series if s.name and isinstance(s.colours, str)]


def shade(share: float) -> str:
    """From pale yellow at 0 to dark blue at 1."""
    stops = ((244, 226, 133), (65, 174, 176), (20, 52, 120))
    first, second, part = (*stops[:2], 2 * share) if share < 0.5 else (*stops[1:], 2 * share - 1)
    return "#" + "".join(f"{round(a + (b - a) * part):02x}" for a, b in zip(first, second, strict=True))


def linear_axis(label: str, values: Sequence[float]) -> Axis:
    low, high = min(values), max(values)
    if high - low <= 1e-14 * abs(high):
        return Axis(label, low - (abs(low) or 1.0), low + (abs(low) or 1.0), [(low, cell_text(low))])
    margin = 0.05 * (high - low)
    low, high = low - margin, high + margin
    unit = 10.0 ** math.floor(math.log10((high - low) / 7))
    step = next(unit * factor for factor in (1, 2, 5, 10) if (high - low) / (unit * factor) <= 7)
    ticks = [at * step for at in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Axis(label, low, high, [(tick, f"{tick:.14g}") for tick in ticks])


def named_axis(label: str, names: Sequence[str]) -> Axis:
    ticks = [(float(at), cell_text(name if len(name) <= 18 else f"{name[:17]}…")) for at, name in enumerate(names)]
    return Axis(label, -0.6, len(names) - 0.4, ticks[:: math.ceil(len(ticks) / NAMED_MEMBERS)])


def value_scale(label: str, values: Sequence[float]) -> tuple[Axis, list[float]]:
    """Probabilities that crowd towards 1 are spread out by their number of nines."""
    if not all(0 <= value <= 1 for value in values) or max(values) < 0.99 or 1 - min(values) < 10 * (1 - max(values)):
        return linear_axis(label, values), list(values)
    nines = [min(MOST_NINES, -math.log10(max(1 - value, 1e-300))) for value in values]
    steps = range(math.floor(min(nines)), math.ceil(max(nines)) + 1)
    ticks = [(float(n), f"0.{'9' * n}{'+' * (n == MOST_NINES)}" if n else "0") for n in steps]
    return Axis(label, steps[0] - 0.2, steps[-1] + 0.2, ticks), nines


def result_charts(result: Result) -> list[Chart]:
    if result.front is not None:
        return _front_charts(result)
    if result.comparison is not None:
        return _comparison_charts(result)
    indexed = [name for name, value in result.expressions.items() if isinstance(value, dict) and value]
    shown = [name for name in indexed if name in result.before] or [n for n in indexed if result._headings[n].shown][:1]
    shown = shown or [name for name, value in result.plan.items() if isinstance(value, dict) and value][:1]
    return [chart for name in shown if (chart := _member_chart(result, name))]


def _member_chart(result: Result, name: str) -> Chart | None:
    heading = result._headings[name]
    after = flat((result.plan | result.expressions)[name])
    before = flat(result.before[name]) if name in result.before else {}
    keys = [key for key, value in after.items() if value is not None and before.get(key, 0) is not None]
    if not keys:
        return None
    member = ", ".join(heading.columns)
    x = named_axis(member, [", ".join(key) for key in keys])
    if len(keys) > NAMED_MEMBERS:
        keys.sort(key=lambda key: (before or after)[key])
        x = linear_axis(f"{member}, ranked by {heading.label}{' before' * bool(before)}", [0, len(keys)])
    y, heights = value_scale(heading.label, [values[key] for values in (after, before) if values for key in keys])
    xs = range(len(keys))
    series = [Series("after" if before else "", xs, heights[: len(keys)], PALETTE[0])]
    if before:
        series.insert(0, Series("before", xs, heights[len(keys) :], GREY))
    title = f"{heading.label[0].upper()}{heading.label[1:]} by {member}"
    return Chart(title, x, y, series, stems=bool(before) and len(keys) <= NAMED_MEMBERS)


def _front_charts(result: Result) -> list[Chart]:
    lines = [line for point in result.front or () if None not in (line := named(point.objectives)).values()]
    names = list(lines[0])[:3] if lines else []
    if len(names) < 2:
        return []
    (x, xs), (y, ys) = (value_scale(name, [line[name] for line in lines]) for name in names[:2])
    if len(names) == 2:
        return [Chart("Pareto front", x, y, [Series("", xs, ys, PALETTE[0])])]
    third = [line[names[2]] for line in lines]
    levels = value_scale("", third)[1]
    low, extent = min(levels), max(levels) - min(levels) or 1.0
    key = [(f"{names[2]} {number(pick(third))}", shade(share)) for pick, share in ((min, 0.0), (max, 1.0))]
    return [Chart("Pareto front", x, y, [Series("", xs, ys, [shade((v - low) / extent) for v in levels])], key=key)]


def _comparison_charts(result: Result) -> list[Chart]:
    assert result.comparison is not None
    methods, charts = result.comparison.methods, []
    for name in methods[0].expressions:
        values, heading = [method.expressions[name] for method in methods], result._headings[name]
        if heading.shown and None not in values:
            y, ys = value_scale(heading.label, values)
            x = named_axis("method", [method.name for method in methods])
            charts.append(
                Chart(
                    f"{heading.label[0].upper()}{heading.label[1:]} by method",
                    x,
                    y,
                    [Series("", range(len(ys)), ys, PALETTE[0])],
                )
            )
    return charts[:4]


def budget_use(result: Result) -> list[tuple[str, float, str]]:
    """For each upper limit: its label, the share used, and that in words."""
    return [
        (cell_text(label), usage.value / usage.limit, f"{number(usage.value)} of {number(usage.limit)}")
        for label, usage in limits(result).items()
        if usage.sense == "<=" and usage.limit and usage.value is not None and min(usage.limit, usage.value) >= 0
        if result.front is None and result.comparison is None
    ][:8]
