"""Charts as inline SVG, so that the HTML report needs no plotting library and no script."""

from collections.abc import Iterable
from html import escape

from selmaint.report.charts import GREY, PALETTE, RED, Chart, Gantt, Span, clipped
from selmaint.report.sections import cell_text

WIDTH, HEIGHT = 760, 330
TOP, RIGHT = 12, 16
CHARACTER_WIDTH = 7
LANE = 30


def draw(chart: Chart) -> str:
    left = 34 + CHARACTER_WIDTH * max((len(text) for _, text in chart.y.ticks), default=0)
    longest = max((len(text) for _, text in chart.x.ticks), default=0)
    is_slanted = longest * CHARACTER_WIDTH * len(chart.x.ticks) > WIDTH - left
    left = max(left, 5 * longest * is_slanted)
    height = HEIGHT + (4 * longest if is_slanted else 0)
    bottom = HEIGHT - 46

    def across(value: float) -> float:
        return round(left + (value - chart.x.low) / (chart.x.high - chart.x.low) * (WIDTH - left - RIGHT), 1)

    def up(value: float) -> float:
        return round(bottom - (value - chart.y.low) / (chart.y.high - chart.y.low) * (bottom - TOP), 1)

    parts = []
    for value, text in chart.y.ticks:
        parts.append(f'<path d="M{left} {up(value)}H{WIDTH - RIGHT}" stroke="#e3e7ea"/>')
        parts.append(text_at(text, left - 6, up(value) + 4, "end"))
    for value, text in chart.x.ticks:
        parts.append(text_at(text, across(value), bottom + 17, "end" if is_slanted else "middle", -35 * is_slanted))
    parts.append(f'<path d="M{left} {TOP}V{bottom}H{WIDTH - RIGHT}" fill="none" stroke="#66727c"/>')
    parts.append(text_at(chart.x.label, (left + WIDTH) / 2, height - 6, "middle"))
    parts.append(text_at(chart.y.label, 13, (TOP + bottom) / 2, "middle", -90))
    if chart.stems:
        for x, low, high in zip(chart.series[0].xs, chart.series[0].ys, chart.series[1].ys, strict=True):
            parts.append(f'<path d="M{across(x)} {up(low)}V{up(high)}" stroke="{GREY}" stroke-width="2"/>')
    for series in chart.series:
        points = [(across(x), up(y)) for x, y in zip(series.xs, series.ys, strict=True)]
        colours = [series.colours] * len(points) if isinstance(series.colours, str) else series.colours
        if series.joined:
            path = " ".join(f"{x},{y}" for x, y in points)
            parts.append(f'<polyline points="{path}" fill="none" stroke="{series.colours}" stroke-width="2"/>')
        radius = (3 if series.joined else 5) if len(points) <= 60 else 2
        dots = dict(zip(points, colours, strict=True))
        parts += [f'<circle cx="{x}" cy="{y}" r="{radius}" fill="{colour}"/>' for (x, y), colour in dots.items()]
    return figure(chart.title, chart.legend, WIDTH, height, parts)


def draw_gantt(chart: Gantt) -> str:
    names = [clipped(cell_text(name), 24) for name in chart.lanes]
    left, bottom = 30 + CHARACTER_WIDTH * max(map(len, names)), TOP + LANE * len(names)
    scale = (WIDTH - left - RIGHT) / chart.axis.high
    parts = []
    for value, text in chart.axis.ticks:
        x = round(left + value * scale, 1)
        parts += [f'<path d="M{x} {TOP}V{bottom}" stroke="#e3e7ea"/>', text_at(text, x, bottom + 16, "middle")]
    for at, (name, spans) in enumerate(zip(names, chart.lanes.values(), strict=True)):
        parts.append(text_at(name, left - 6, TOP + LANE * (at + 0.5) + 4, "end"))
        parts += [_bar(span, left, scale, TOP + LANE * at + 3) for span in spans]
    if chart.deadline is not None:
        x = round(left + chart.deadline * scale, 1)
        parts.append(f'<path d="M{x} {TOP - 6}V{bottom}" stroke="{RED}" stroke-width="2" stroke-dasharray="5 3"/>')
    parts.append(text_at(chart.axis.label, (left + WIDTH) / 2, bottom + 36, "middle"))
    parts.append(text_at(chart.lane_label, 13, (TOP + bottom) / 2, "middle", -90))
    legend = [("a job", PALETTE[0])] + [(f"time is up at {cell_text(chart.deadline)}", RED)] * bool(chart.deadline)
    return figure(chart.title, legend, WIDTH, bottom + 44, parts)


def _bar(span: Span, left: float, scale: float, top: float) -> str:
    """Its text is written on it as far as there is room, and shown whole where the pointer rests on it."""
    x, width = round(left + span.start * scale, 1), round(max((span.end - span.start) * scale, 1), 1)
    text, room = cell_text(span.text), int((width - 4) / 5.8)
    tip = escape(f"{text}: {cell_text(span.start)} to {cell_text(span.end)}")
    bar = f'<rect x="{x}" y="{top}" width="{width}" height="{LANE - 6}" fill="{PALETTE[0]}" stroke="#fff"/>'
    fitting = next((part for part in (text, text.split(", ")[0]) if len(part) <= room), "")
    label = text_at(fitting, round(x + width / 2, 1), top + 16, "middle") if fitting else ""
    return f'<g><title>{tip}</title>{bar}<g fill="#fff" font-size="10">{label}</g></g>'


def figure(title: str, legend: Iterable[tuple[str, str]], width: float, height: float, parts: Iterable[str]) -> str:
    key = "".join(f'<span><i style="background:{colour}"></i>{escape(name)}</span>' for name, colour in legend)
    # A narrow picture is not blown up to the width of the page.
    return (
        f"<figure><figcaption><b>{escape(title)}</b>{key}</figcaption>"
        f'<svg viewBox="0 0 {width} {height}" style="max-width:{1.25 * width:.0f}px" role="img" '
        f'aria-label="{escape(title)}">{"".join(parts)}</svg></figure>'
    )


def text_at(text: str, x: float, y: float, anchor: str, turn: int = 0) -> str:
    turned = f' transform="rotate({turn} {x} {y})"' if turn else ""
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{turned}>{escape(text)}</text>'
