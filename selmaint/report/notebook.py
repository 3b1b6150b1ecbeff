"""The Result that the Python interface hands out, which a notebook shows as tables."""

from selmaint import result


class Result(result.Result):
    def _repr_html_(self) -> str:
        from selmaint.report import html
        from selmaint.report.content import sentences, summary

        blocks = [sentences.headline(self), *sentences.warnings(self), *summary.of_answer(self)]
        return html.fragment(sentences.title(self), blocks)


def displayable(found: result.Result) -> Result:
    return Result(**vars(found))
