"""A Chart as inline SVG, so that the HTML report needs no plotting library and no script."""

from html import escape

from selmaint.report.charts import GREY, Chart

WIDTH, HEIGHT = 760, 330
TOP, RIGHT = 12, 16
CHARACTER_WIDTH = 7


def draw(chart: Chart) -> str:
    left = 34 + CHARACTER_WIDTH * max((len(text) for _, text in chart.y.ticks), default=0)
    longest = max((len(text) for _, text in chart.x.ticks), default=0)
    is_slanted = longest * CHARACTER_WIDTH * len(chart.x.ticks) > WIDTH - left
    height = HEIGHT + (4 * longest if is_slanted else 0)
    bottom = HEIGHT - 46

    def across(value: float) -> float:
        return round(left + (value - chart.x.low) / (chart.x.high - chart.x.low) * (WIDTH - left - RIGHT), 1)

    def up(value: float) -> float:
        return round(bottom - (value - chart.y.low) / (chart.y.high - chart.y.low) * (bottom - TOP), 1)

    parts = []
    for value, text in chart.y.ticks:
        parts.append(f'<path d="M{left} {up(value)}H{WIDTH - RIGHT}" stroke="#e3e7ea"/>')
        parts.append(_text(text, left - 6, up(value) + 4, "end"))
    for value, text in chart.x.ticks:
        parts.append(_text(text, across(value), bottom + 17, "end" if is_slanted else "middle", -35 * is_slanted))
    parts.append(f'<path d="M{left} {TOP}V{bottom}H{WIDTH - RIGHT}" fill="none" stroke="#66727c"/>')
    parts.append(_text(chart.x.label, (left + WIDTH) / 2, height - 6, "middle"))
    parts.append(_text(chart.y.label, 13, (TOP + bottom) / 2, "middle", -90))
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
    legend = "".join(f'<span><i style="background:{colour}"></i>{escape(name)}</span>' for name, colour in chart.legend)
    return (
        f"<figure><figcaption><b>{escape(chart.title)}</b>{legend}</figcaption>"
        f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{escape(chart.title)}">'
        f"{''.join(parts)}</svg></figure>"
    )


def _text(text: str, x: float, y: float, anchor: str, turn: int = 0) -> str:
    turned = f' transform="rotate({turn} {x} {y})"' if turn else ""
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{turned}>{escape(text)}</text>'
