"""One self-contained page to hand to a manager, and the table that a notebook shows."""

from collections.abc import Iterable
from dataclasses import replace
from html import escape

from selmaint.report import charts, sections, sentences, svg
from selmaint.report.sections import Section, cell_text
from selmaint.result import Result

NOTEBOOK_ROWS = 30
SCROLL_ROWS = 25
_STYLE = """
body{font:15px/1.5 system-ui,sans-serif;color:#1d262d;max-width:860px;margin:2rem auto;padding:0 1rem}
h1{font-size:1.45rem;line-height:1.25}h2{font-size:1.1rem;margin:1.8rem 0 .4rem}
.box{border-left:5px solid #b3261e;background:#f5f7f8;padding:.5rem 1rem;margin:1rem 0}.box p{margin:.25rem 0}
.optimal{border-color:#2e8540}.feasible,.warning{border-color:#d1701b}
.frame{overflow:auto}.long{max-height:30rem}
table{border-collapse:collapse;font-variant-numeric:tabular-nums}
th,td{padding:.25rem .7rem;border-bottom:1px solid #e3e7ea;text-align:left;white-space:nowrap}
th{position:sticky;top:0;background:#eef2f4}.n{text-align:right}
figure{margin:1.4rem 0}svg{width:100%;height:auto;font-size:12px;fill:#39444d}
figcaption span{margin-left:1.1rem;white-space:nowrap;display:inline-block}
figcaption i{display:inline-block;width:.7em;height:.7em;border-radius:50%;margin-right:.35em}
.bar{width:18rem;background:#e3e7ea}.bar div{height:.9rem;background:#0b6aa2}.bar .over{background:#b3261e}
.small{font-size:12px}
@media print{.long{max-height:none}figure{break-inside:avoid}*{print-color-adjust:exact}}
"""


def page(title: str, body: Iterable[str]) -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>\n" + "\n".join(body) + "\n</body></html>\n"
    )


def box(kind: str, lines: Iterable[str]) -> str:
    return f'<div class="box {kind}">{"".join(f"<p>{escape(line)}</p>" for line in lines)}</div>'


def table(section: Section, style: str = "") -> str:
    first_rows = section.rows[:SCROLL_ROWS]
    classes = [
        ' class="n"' if any(isinstance(row[at], int | float) for row in first_rows) else ""
        for at in range(len(section.columns))
    ]

    def line(tag: str, cells: Iterable[object]) -> str:
        pairs = zip(classes, cells, strict=True)
        return f"<tr>{''.join(f'<{tag}{kind}>{escape(cell_text(cell))}</{tag}>' for kind, cell in pairs)}</tr>"

    body = "\n".join(line("td", row) for row in section.rows)
    is_long = len(section.rows) > SCROLL_ROWS
    heading = escape(section.title) + f" ({len(section.rows):,} rows)" * is_long
    return (
        f'<h2>{heading}</h2><div class="frame {style}{" long" * is_long}">'
        f"<table><thead>{line('th', section.columns)}</thead><tbody>{body}</tbody></table></div>"
    )


def _budgets(result: Result) -> str:
    rows = "".join(
        f'<tr><td>{escape(label)}</td><td><div class="bar"><div class="{"over" * (share > 1 + 1e-12)}" '
        f'style="width:{min(share, 1):.1%}"></div></div></td><td class="n">{share:.1%}</td><td>{words}</td></tr>'
        for label, share, words in charts.budget_use(result)
    )
    return f'<h2>Use of each limit</h2><div class="frame"><table>{rows}</table></div>' if rows else ""


def report(result: Result) -> str:
    kind = "disagree" if result.crosscheck.verdict == "disagree" else result.status
    answer = sections.answer_sections(result)
    totals = [section for section in answer if section.title == "Totals"]
    body = [box(kind, sentences.headline(result))]
    body += [box("warning", (f"Warning: {warning}" for warning in result.warnings))] if result.warnings else []
    body += [*map(table, totals), _budgets(result), *map(svg.draw, charts.result_charts(result))]
    body += [table(section) for section in (*answer, *sections.check_sections(result)) if section not in totals]
    return page(sentences.title(result), [*body, table(sections.inputs_section(result), "small")])


def excerpt(section: Section) -> str:
    """A table for a notebook, which brings its own style."""
    more = (
        f"<p>... and {len(section.rows) - NOTEBOOK_ROWS:,} more rows</p>" if len(section.rows) > NOTEBOOK_ROWS else ""
    )
    return table(replace(section, rows=section.rows[:NOTEBOOK_ROWS])).replace("h2>", "h4>") + more


def fragment(result: Result) -> str:
    lines = [*sentences.headline(result), *(f"Warning: {warning}" for warning in result.warnings)]
    parts = [
        f"<b>{escape(sentences.title(result))}</b>",
        box("", lines),
        *map(excerpt, sections.answer_sections(result)),
    ]
    # These classes keep a notebook from typesetting a label with dollar signs in it.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
