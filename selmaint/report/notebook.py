"""The Result that the Python interface hands out, which a notebook shows as tables."""

from selmaint import result


class Result(result.Result):
    def _repr_html_(self) -> str:
        from selmaint.report import html
        from selmaint.report.content import outline, sentences

        blocks = [sentences.headline(self), *sentences.warnings(self), *outline.summary(self)]
        return html.fragment(sentences.title(self), blocks)


def displayable(found: result.Result) -> Result:
    return Result(**vars(found))
