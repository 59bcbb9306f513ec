"""A report that is an answer, followed by sections of text, tables and figures."""

import base64
import io
import os
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

import attrs
import pandas as pd

from flpy.io.tables.writing import csv_chunks
from flpy.report.labels import four_figures
from flpy.report.page.rendering import html_path, write_page

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen
class Answer:
    """What a report opens with. `mood` colours it: good news, bad news, or neither."""

    headline: str
    explanation: str = ""
    caveats: Sequence[str] = ()
    mood: Literal["pass", "fail", "open"] = "open"


@attrs.frozen(eq=False)
class Table:
    """The columns of `values`, which the reader can download in full as `name`.csv.

    Floats are shown to four figures, unless `printed` gives the text of every cell. A `folded`
    table opens on request.
    """

    name: str
    values: pd.DataFrame
    title: str = ""
    note: str = ""
    printed: pd.DataFrame | None = None
    folded: bool = False

    def rows(self) -> Iterator[list[str]]:
        shown = self.values if self.printed is None else self.printed
        return (list(map(_cell, row)) for row in shown.itertuples(index=False))

    def wordy(self) -> list[bool]:
        """Which columns are text, and so are set to the left."""
        return [not pd.api.types.is_numeric_dtype(kind) for kind in self.values.dtypes]

    def csv_url(self) -> str:
        # The byte order mark tells Excel that the file is UTF-8.
        text = "".join(csv_chunks(self.values))
        return _url("text/csv", text.encode("utf-8-sig", errors="replace"))


@attrs.frozen
class Chart:
    """A figure as an image within the page, `width` pixels wide where there is room."""

    url: str
    caption: str
    width: int

    @classmethod
    def of(cls, figure: "Figure", caption: str) -> Self:
        """Draw a figure and close it. The same figure always gives the same bytes."""
        import matplotlib.pyplot as plt

        figure.set_dpi(150)
        _lay_out(figure)
        figure.savefig(image := io.BytesIO(), format="png", dpi=150, metadata={"Software": None})
        plt.close(figure)
        return cls(_url("image/png", image.getvalue()), caption, round(96 * figure.get_figwidth()))


def _lay_out(figure: "Figure") -> None:
    """Fix the places in a finished figure, which matplotlib would work out several times over."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)
    for spine in (spine for ax in figure.axes for spine in ax.spines.values()):
        spine.set_in_layout(False)  # It lies within its panel and its ticks' labels.
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
        figure.set_layout_engine(None)


#: By heading, the paragraphs, tables and figures of each section.
Sections = Mapping[str, Sequence[str | Table | Chart]]


def write_document(
    path: str | os.PathLike[str], title: str, scope: str, answer: Answer | None, sections: Sections
) -> Path:
    """Write the report as one HTML file. `scope` is the line under the title."""
    filled = {heading: blocks for heading, blocks in sections.items() if blocks}
    return write_page(
        html_path(path), "document.html", title=title, scope=scope, answer=answer, sections=filled
    )


def _url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _cell(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, Integral):
        return four_figures(float(value), missing="")
    return "" if value is None or value is pd.NA else str(value)
