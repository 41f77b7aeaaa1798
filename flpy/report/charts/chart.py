"""A chart, to which marks are added in the units of the data."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from flpy.dynamics import Array
from flpy.report.charts import shapes
from flpy.report.charts.axes import Axis
from flpy.report.charts.frame import Frame, Label, axes_of, frame_for, grid, labels_of
from flpy.report.markup import Markup, tag
from flpy.summaries.labels import LINE
from flpy.summaries.style import BLACK, BLUE, GREY, short

_PANEL = (290, 200)
_LONGEST_LABEL = 22
_Mark = Callable[[Frame], Markup]


def _arrays(*values: Any) -> Sequence[Array]:
    return np.broadcast_arrays(*(np.atleast_1d(np.asarray(each, dtype=float)) for each in values))


@attrs.define
class Chart:
    """Marks are drawn in the order of the calls, with zones below and points on top. Missing values leave gaps.

    Colours are written as '#0072B2'. A `label` is written by its mark, a `key` in the legend below, and a `hint` shows
    under the pointer. An `item` is a number by which a page's script finds the mark. The size is in pixels at which
    text is 12 high; a page scales the whole.
    """

    x: Axis
    y: Axis
    title: str = ""
    width: float = 440
    height: float = 290
    _covered: tuple[list[Array], list[Array]] = attrs.field(init=False, factory=lambda: ([], []))
    _zones: list[_Mark] = attrs.field(init=False, factory=list)
    _marks: list[_Mark] = attrs.field(init=False, factory=list)
    _on_top: list[_Mark] = attrs.field(init=False, factory=list)
    _points: list[Array] = attrs.field(init=False, factory=list)
    _labels: list[Label] = attrs.field(init=False, factory=list)
    _keys: dict[str, Markup] = attrs.field(init=False, factory=dict)

    def include(self, x: Any = (), y: Any = ()) -> None:
        """Widen the axes to these values."""
        for covered, values in zip(self._covered, (x, y), strict=True):
            covered.append(np.ravel(np.asarray(values, dtype=float)))

    def key(self, name: str, shape: str, colour: str, opacity: float = 1) -> None:
        """An entry of the legend. Its shape is a 'line', 'dashes', a 'box', a 'dot' or a 'ring'."""
        if name:
            self._keys.setdefault(name, tag("i", class_=shape, style=f"color:{colour};opacity:{opacity}"))

    def line(
        self,
        x: Any,
        y: Any,
        colour: str = BLUE,
        *,
        width: float = 1.8,
        opacity: float = 1,
        dashed: bool = False,
        stretch: bool = True,
        label: str = "",
        key: str = "",
        hint: str = "",
        item: int | None = None,
    ) -> None:
        """Its `label` stands in the right margin. Without `stretch`, it may run off the chart."""
        x, y = _arrays(x, y)
        if stretch:
            self.include(x, y)
        self.key(key, "dashes" if dashed else "line", colour, opacity)
        if label and (known := y[np.isfinite(x + y)]).size:
            self._labels.append(Label(short(label, _LONGEST_LABEL), colour, y=known[-1], item=item))
        style = {"stroke": colour, "stroke_width": width, "stroke_dasharray": "5 4" if dashed else None}
        self._marks.append(lambda at: _path(shapes.line_path(at.x(x), at.y(y)), hint, item, opacity, **style))

    def band(
        self,
        x: Any,
        low: Any,
        high: Any,
        colour: str = BLUE,
        *,
        opacity: float = 0.18,
        stretch: bool = True,
        key: str = "",
    ) -> None:
        x, low, high = _arrays(x, low, high)
        self.include(x, [low, high] if stretch else ())
        self.key(key, "box", colour, opacity)
        self._marks.append(
            lambda at: _path(shapes.band_path(at.x(x), at.y(low), at.y(high)), "", None, opacity, fill=colour)
        )

    def segments(
        self,
        start: tuple[Any, Any],
        end: tuple[Any, Any],
        colour: str = GREY,
        *,
        width: float = 1,
        opacity: float = 1,
        key: str = "",
        item: int | None = None,
    ) -> None:
        """Straight lines, such as error bars, from each (x, y) of `start` to that of `end`."""
        x0, y0, x1, y1 = _arrays(*start, *end)
        self.include([x0, x1], [y0, y1])
        self.key(key, "line", colour, opacity)

        def draw(at: Frame) -> Markup:
            path = shapes.segments_path(at.x(x0), at.y(y0), at.x(x1), at.y(y1))
            return _path(path, "", item, opacity, stroke=colour, stroke_width=width)

        self._marks.append(draw)

    def bars(
        self,
        x: Any,
        y: Any,
        colour: str = BLUE,
        *,
        base: Any = 0,
        width: float = 0.8,
        opacity: float = 1,
        key: str = "",
    ) -> None:
        """From `base` up or down to `y`. To stack them, give the last `y` as the next base."""
        x, y, base = _arrays(x, y, base)
        self.include(x, [base, y])
        self.key(key, "box", colour, opacity)

        def draw(at: Frame) -> Markup:
            path = shapes.boxes_path(at.x(x - width / 2), at.y(y), at.x(x + width / 2), at.y(base))
            return _path(path, "", None, opacity, fill=colour)

        self._marks.append(draw)

    def points(
        self,
        x: Any,
        y: Any,
        colour: str = BLUE,
        *,
        radius: float = 3,
        opacity: float = 1,
        hollow: bool = False,
        labels: Sequence[str] = (),
        key: str = "",
        hint: str = "",
        item: int | None = None,
    ) -> None:
        """`labels` go with the points in their order, and an empty one is none. Points off the chart are left out."""
        x, y = _arrays(x, y)
        self.include(x, y)
        self.key(key, "ring" if hollow else "dot", colour, opacity)
        self._points.append(np.column_stack([x, y]))
        for across, up, text in zip(x, y, labels, strict=False):
            if text and np.isfinite(across + up):
                self._labels.append(Label(short(text, _LONGEST_LABEL), colour, across, up, item))

        def draw(at: Frame) -> Markup:
            shown = at.x.holds(x) & at.y.holds(y)
            across, down = at.x(x[shown]), at.y(y[shown])
            if hollow:
                path = shapes.circles_path(across, down, np.full(across.shape, radius - 0.5))
                return _path(path, hint, item, opacity, stroke=colour, stroke_width=1.3, fill="#fff")
            return _path(shapes.dots_path(across, down), hint, item, opacity, stroke=colour, stroke_width=2 * radius)

        (self._on_top if opacity == 1 or item is not None else self._marks).append(draw)

    def bubbles(self, x: Any, y: Any, area: Any, colour: str = BLUE, *, hollow: bool = False, key: str = "") -> None:
        """On a grid of whole numbers, such as years and ages. An `area` of 1 about fills a cell."""
        x, y, area = _arrays(x, y, area)
        self.include(x, y)
        self.key(key, "ring" if hollow else "dot", colour)

        def draw(at: Frame) -> Markup:
            cell = min(2 * at.x.pixels_per_unit, at.y.pixels_per_unit)
            path = shapes.circles_path(at.x(x), at.y(y), np.clip(cell, 5, 20) / 2 * np.sqrt(np.abs(area)))
            fill = None if hollow else colour
            return _path(path, "", None, 1, stroke=colour, stroke_width=0.8, fill=fill, fill_opacity=0.6)

        self._on_top.append(draw)

    def reference(self, label: str, *, x: float | None = None, y: float | None = None, colour: str = BLACK) -> None:
        """A dashed line across the chart, at one of `x` and `y`. It is named outside the frame, to cover nothing."""
        if not np.isfinite(np.asarray(y if x is None else x, dtype=float)):
            return
        self.include(() if x is None else x, () if y is None else y)
        if label:
            self._labels.insert(0, Label(short(label, _LONGEST_LABEL), colour, x, y))

        def draw(at: Frame) -> Markup:
            left, top, right, bottom = at.box
            path = f"M{left} {at.y(y):.1f}H{right}" if x is None else f"M{at.x(x):.1f} {top}V{bottom}"
            return _path(path, "", None, 1, stroke=colour, stroke_dasharray="4 3", class_="reference")

        self._marks.append(draw)

    def zone(
        self,
        colour: str,
        *,
        x: tuple[float, float] = (-np.inf, np.inf),
        y: tuple[float, float] = (-np.inf, np.inf),
        text: str = "",
        key: str = "",
    ) -> None:
        """A shaded rectangle behind all else. An infinite end is the frame, and the `text` stands in that corner."""
        self.key(key, "box", colour)

        def draw(at: Frame) -> Markup:
            (left, right), (bottom, top) = at.x.within(x), at.y.within(y)
            return _path(shapes.boxes_path(left, top, right, bottom), "", None, 1, fill=colour)

        def write(at: Frame) -> Markup:
            (left, right), (bottom, top) = at.x.within(x), at.y.within(y)
            down = top + LINE if np.isinf(y[1]) else bottom - LINE
            if np.isinf(x[0]):
                return shapes.text_at(left + 5, down, text, class_="corner")
            return shapes.text_at(right - 5, down, text, "end", class_="corner")

        self._zones.append(draw)
        if text:
            self._on_top.append(write)

    def covered(self) -> tuple[Array, Array]:
        """The values along x and along y that the axes must reach."""
        return np.concatenate([[], *self._covered[0]]), np.concatenate([[], *self._covered[1]])

    def drawn(self) -> Markup:
        return tag("div", self.svg(), _legend(self.keys()), class_="chart")

    def keys(self) -> dict[str, Markup]:
        return dict(self._keys)

    def svg(self, size: tuple[float, float] | None = None) -> Markup:
        """With its title, but without its legend."""
        width, height = size or (self.width, self.height)
        ranges = [axis.range_for(values) for axis, values in zip((self.x, self.y), self.covered(), strict=True)]
        frame = frame_for((self.x, self.y), ranges, (width, height), self._labels)
        left, top, right, bottom = frame.box
        # An inner SVG cuts off what runs beyond it. Its pixel to spare keeps a line at zero whole.
        window = {"x": left, "y": top - 1, "width": right - left, "height": bottom - top + 2}
        marks = tag("svg", (mark(frame) for mark in self._marks), viewBox=" ".join(map(str, window.values())), **window)
        points = np.concatenate([np.empty((0, 2)), *self._points])
        points = np.column_stack([frame.x(points[:, 0]), frame.y(points[:, 1])])
        picture = tag(
            "svg",
            (zone(frame) for zone in self._zones),
            grid(frame),
            axes_of(frame, self.x, self.y, width),
            marks,
            (mark(frame) for mark in self._on_top),
            labels_of(frame, self._labels, points, width),
            viewBox=f"0 0 {width} {height}",
            role="img",
            aria_label=" against ".join(filter(None, [self.y.label, self.x.label])),
        )
        return tag("div", tag("b", self.title) if self.title else None, picture, class_="panel")


def _path(path: str, hint: str, item: int | None, opacity: float, **style: Any) -> Markup:
    title = tag("title", hint) if hint else None
    return tag("path", title, d=path, opacity=None if opacity == 1 else opacity, data_item=item, **style)


def _legend(keys: dict[str, Markup]) -> Markup | None:
    return (
        tag("ul", (tag("li", shape, short(name, 60)) for name, shape in keys.items()), class_="key") if keys else None
    )


def small_multiples(charts: Sequence[Chart], *, share_x: bool = True, share_y: bool = True) -> Markup:
    """Small panels, as many in a row as the page has room for, with one legend. Each should have a `title`."""
    for across, up in [chart.covered() for chart in charts]:
        for chart in charts:
            chart.include(across if share_x else (), up if share_y else ())
    keys = {name: shape for chart in charts for name, shape in chart.keys().items()}
    panels = tag("div", (chart.svg(_PANEL) for chart in charts), class_="panels")
    return tag("div", panels, _legend(keys), class_="chart")
