"""What each kind of report holds, and in which order. A new table or chart is listed here."""

from collections.abc import Iterable
from typing import TypeVar

from selmaint.report.charts import Chart, Drawing, Gantt, Gauges, HeatMap
from selmaint.report.content import alternatives, checks, figures, graphs, questions, records, risk, sentences, work
from selmaint.report.sections import Handout, Notice, Section, shortened
from selmaint.result import Result

Text = Section | Notice
Block = Text | Chart | Gauges | Gantt | Drawing | HeatMap | Handout
AnyBlock = TypeVar("AnyBlock", bound=Block)


def summary(result: Result) -> list[Text]:
    """The answer on a terminal or in a notebook, where long tables keep the rows that matter most."""
    found: list[Text] = []
    if result.explanation is not None:
        found = [figures.totals_section(result)]
    elif result.front is not None:
        found = [alternatives.front_section(result, is_summary=True)]
    elif result.comparison is not None:
        found = [alternatives.methods_section(result, True), alternatives.payoff_section(result, True)]
    else:
        if result.work is not None:
            found += [work.work_summary(result), *work.no_work(result), *work.undone_notice(result)]
        found += [*(table.summary() for table in figures.member_tables(result)), figures.totals_section(result)]
        found += [*risk.sections(result, risk.IN_SUMMARY), *risk.single_points(result)]
        objectives = figures.objectives_section(result)
        found += [objectives] * (len(objectives.rows) <= figures.INDEXED_SHOWN)
    found += questions.blocks(result)
    return [shortened(block) if isinstance(block, Section) else block for block in _filled(found)]


def check_summary(result: Result) -> list[Section]:
    return [shortened(s) for s in _filled([checks.solvers_section(result), checks.disagreement_section(result, True)])]


def page(result: Result) -> list[Block]:
    """The whole report."""
    found: list[Block] = [sentences.headline(result), *sentences.warnings(result)]
    found += [*sentences.gist(result), *questions.blocks(result)]
    if result.front is not None:
        found += [*graphs.result_charts(result), alternatives.front_section(result)]
    elif result.comparison is not None:
        found += [*graphs.result_charts(result), alternatives.methods_section(result)]
        found += [alternatives.payoff_section(result)]
    else:
        if result.work is not None:
            found += [work.work_section(result), *work.no_work(result), *work.gantt_charts(result), *_undone(result)]
        found += [figures.totals_section(result), graphs.limit_gauges(result), *graphs.result_charts(result)]
        found += [*risk.drawings(result), *risk.single_points(result, None), *risk.sections(result)]
        found += [*(table.section() for table in figures.member_tables(result)), figures.objectives_section(result)]
    return _filled([*found, *_checks(result)])


def workbook(result: Result) -> list[Section]:
    if result.front is not None:
        others = [alternatives.front_section(result)]
    elif result.comparison is not None:
        others = [alternatives.payoff_section(result)]
    else:
        others = [work.work_section(result), work.undone_sheet(result)] if result.work is not None else []
        others += [table.section() for table in figures.member_tables(result) if not table.decisions]
        others += [figures.totals_section(result), figures.objectives_section(result), *risk.sections(result)]
    others += [block for block in questions.blocks(result) if isinstance(block, Section)]
    main = [main_table(result)] if result.plan else []
    return [*main, records.summary_section(result), *_filled([*others, *_checks(result)])]


def main_table(result: Result) -> Section:
    """The one table that stands for a result."""
    if result.front is not None:
        return records.front_section(result)
    if result.comparison is not None:
        return alternatives.methods_section(result)
    return records.plan_section(result) if result.plan else records.summary_section(result)


def work_page(result: Result) -> list[Block]:
    """The work list to print: an overview, and then a sheet for each crew or break."""
    found: list[Block] = [sentences.headline(result), *sentences.warnings(result)]
    if result.work is None:
        return found
    sheets = work.group_sections(result)
    whole = [] if sheets or not result.work else [Handout(work.totalled_section(result), starts_page=False)]
    found += [*work.no_work(result), *work.gantt_charts(result), *whole, figures.totals_section(result)]
    return _filled([*found, *_undone(result), *map(Handout, sheets)])


def work_table(result: Result) -> Section:
    return records.summary_section(result) if result.work is None else work.work_record(result)


def work_workbook(result: Result) -> list[Section]:
    if result.work is None:
        return [records.summary_section(result)]
    others = [*work.group_sections(result, keep_group=True), work.undone_sheet(result), records.summary_section(result)]
    return [work.work_section(result), *_filled(others)]


def _undone(result: Result) -> list[Text]:
    return [work.undone_section(result)] if result.undone else [*work.undone_notice(result)]


def _checks(result: Result) -> list[Section]:
    return [checks.solvers_section(result), checks.disagreement_section(result), checks.inputs_section(result)]


def _filled(blocks: Iterable[AnyBlock]) -> list[AnyBlock]:
    return [block for block in blocks if not isinstance(block, Section) or block.rows]
