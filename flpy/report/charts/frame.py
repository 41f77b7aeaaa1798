"""A chart's frame: its margins, its grid and ticks, and the labels around and within it."""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from flpy.dynamics import Array
from flpy.report.charts.axes import Axis, Scale
from flpy.report.charts.shapes import text_at
from flpy.report.markup import Markup, tag
from flpy.summaries.labels import LINE, Box, box_beside, spread, width_of
from flpy.summaries.style import BLACK, blend, short


@attrs.frozen
class Label:
    """With only a `y` it stands in the right margin, and with only an `x` above the frame. With both, by its point."""

    text: str
    colour: str
    x: float | None = None
    y: float | None = None
    item: int | None = None

    def at(self, x: float, y: float, anchor: str = "start") -> Markup:
        ink = blend(self.colour, BLACK, 0.3)  # Text needs more contrast than a line.
        return text_at(x, y, self.text, anchor, fill=ink, class_="label", data_item=self.item)

    def leader(self, x0: float, y0: float, x1: float, y1: float) -> Markup:
        path = f"M{x0:.1f} {y0:.1f} {x1:.1f} {y1:.1f}"
        return tag("path", d=path, stroke=blend(self.colour, BLACK, 0.5), class_="leader", data_item=self.item)


@attrs.frozen
class Frame:
    x: Scale
    y: Scale
    x_ticks: dict[float, str]
    y_ticks: dict[float, str]

    @property
    def box(self) -> Box:
        return self.x.start, self.y.end, self.x.end, self.y.start


def frame_for(
    axes: tuple[Axis, Axis], ranges: Sequence[tuple[float, float]], size: tuple[float, float], labels: Sequence[Label]
) -> Frame:
    (across, up), (width, height) = axes, size
    top = 22 + LINE * any(each.y is None for each in labels)
    bottom = height - (38 if across.label else 22)
    y_ticks = up.ticks(*ranges[1], most=int((bottom - top) / 30))
    left = 10 + max(map(width_of, y_ticks.values()), default=0)
    in_margin = [width_of(each.text) + 14 for each in labels if each.x is None]
    right = width - max([22, *in_margin])
    widest = max(map(width_of, across.ticks(*ranges[0], most=8).values()), default=0)
    x_ticks = across.ticks(*ranges[0], most=min(12, int((right - left) / (widest + 14))))
    return Frame(
        Scale(*ranges[0], round(left), round(right), across.kind == "log"),
        Scale(*ranges[1], bottom, top, up.kind == "log"),
        x_ticks,
        y_ticks,
    )


def grid(frame: Frame) -> Markup:
    levels = frame.y(list(frame.y_ticks))
    return tag("path", d="".join(f"M{frame.x.start} {y:.1f}H{frame.x.end}" for y in levels), class_="grid")


def axes_of(frame: Frame, across: Axis, up: Axis, width: float) -> Iterator[Markup]:
    """The upright axis is named above the frame, where it is read without turning the head."""
    left, _, right, bottom = frame.box
    places = frame.x(list(frame.x_ticks))
    yield tag("path", d=f"M{left} {bottom}H{right}" + "".join(f"M{x:.1f} {bottom}v4" for x in places), class_="axis")
    edge = -math.inf
    for x, text in zip(places, frame.x_ticks.values(), strict=True):
        if x - width_of(text) / 2 >= edge:
            yield text_at(x, bottom + 13, text, "middle")
            edge = x + width_of(text) / 2 + 6
    for y, text in zip(frame.y(list(frame.y_ticks)), frame.y_ticks.values(), strict=True):
        yield text_at(left - 6, y, text, "end")
    most = int(width / 6.2)
    yield text_at(0, 7, short(up.label, most), class_="name")
    name = short(across.label, most)
    yield text_at(min((left + right) / 2, width - width_of(name) / 2), bottom + 29, name, "middle", class_="name")


def labels_of(frame: Frame, labels: Sequence[Label], points: Array, width: float) -> Iterator[Markup]:
    """Where there is no room for all, the first have it. `points` are the pixels that labels should not cover."""
    left, top, right, bottom = frame.box
    beside = [(each, float(frame.y.within(each.y))) for each in labels if each.x is None]
    beside = beside[: int((bottom - top) / LINE) + 1]
    middles = spread([y for _, y in beside], [LINE] * len(beside), top - LINE / 2, bottom + LINE / 2)
    for (label, y), middle in zip(beside, middles, strict=True):
        yield label.leader(right + 1, y, right + 9, middle)
        yield label.at(right + 11, middle)

    above = [(each, float(frame.x.within(each.x))) for each in labels if each.y is None]
    middles = spread([x for _, x in above], [width_of(each.text) + 6 for each, _ in above], 0, width)
    for (label, x), middle in zip(above, middles, strict=True):
        yield label.leader(x, top, middle, top - 5)
        yield label.at(middle, top - 12, "middle")

    taken: list[Box] = []
    for label in labels:
        if label.x is None or label.y is None:
            continue
        x, y = float(frame.x(label.x)), float(frame.y(label.y))
        if box := box_beside(x, y, label.text, taken, points, (left + 2, top - 4, right + 20, bottom - 1)):
            taken.append(box)
            nearest = float(np.clip(x, box[0], box[2])), float(np.clip(y, box[1], box[3]))
            if math.dist((x, y), nearest) > 10:
                yield label.leader(x, y, *nearest)
            # If the font is wider than was guessed, the text grows away from its point.
            edge, anchor = (box[0], "start") if box[0] > x else (box[2], "end") if box[2] < x else (x, "middle")
            yield label.at(edge, box[1] + LINE / 2, anchor)
