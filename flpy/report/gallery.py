"""Matplotlib's plots as pictures on a page."""

from collections.abc import Callable
from typing import Any

import attrs
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory

from flpy._errors import InputError
from flpy.plots.canvas import Plot, as_image, height_for_rows, legend_columns
from flpy.report.blocks import Picture, table_of
from flpy.report.markup import tag

_WIDTH, _HEIGHT = 4.8, 3.1  # Inches: two fit side by side, and one can still be read on a phone.
_MOST_CELLS = 1500


@attrs.define
class Gallery:
    """Draws plots for a page. The reasons for those that could not be drawn are kept, to be told."""

    left_out: list[str] = attrs.field(factory=list)

    def draw(self, caption: str, plot: Callable[..., Plot], subject: Any, **options: Any) -> list[Picture]:
        with style.context("default"):  # A user's own settings, such as TeX, must not reach the page.
            figure = Figure()
            try:
                drawn = plot(subject, figure.subplots(), **options)
            except InputError as error:
                self.left_out.append(f"The plot {plot.__name__} is left out: {str(error).rstrip('.')}.")
                return []
            _lay_out(figure, drawn.ax)
            numbers = table_of("", drawn.table) if drawn.table.size <= _MOST_CELLS else None
            return [Picture(tag("img", src=as_image(figure), alt=caption), caption, numbers)]

    @property
    def remarks(self) -> list[str]:
        return list(dict.fromkeys(self.left_out))


def _lay_out(figure: Figure, ax: Axes) -> None:
    """Margins in inches, from the lengths of the labels. Matplotlib's own layout would double a page's time."""
    names = [text.get_text() for text in box.get_texts()] if (box := ax.get_legend()) else []
    rows = -(-len(names) // legend_columns(names)) + bool(box and box.get_title().get_text())
    ticks = ax.yaxis.get_major_formatter().format_ticks(list(ax.yaxis.get_majorticklocs()))
    left, right = 0.42 + 0.085 * max(map(len, ticks), default=0), 0.8 if len(figure.axes) > 1 else 0.55
    bottom = 0.6 + 0.185 * rows
    height = _HEIGHT + 0.185 * rows + height_for_rows(len(ticks))
    figure.set_size_inches(_WIDTH, height)
    figure.subplots_adjust(left / _WIDTH, bottom / height, 1 - right / _WIDTH, 1 - 0.25 / height)
    ax.xaxis.set_label_coords(0.5, bottom - 0.3, blended_transform_factory(ax.transAxes, figure.dpi_scale_trans))
    ax.yaxis.set_label_coords(0.2, 0.5, blended_transform_factory(figure.dpi_scale_trans, ax.transAxes))
