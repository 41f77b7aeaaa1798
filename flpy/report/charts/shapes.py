"""SVG shapes from places in pixels. A missing value leaves a gap."""

from collections.abc import Iterator

import numpy as np

from flpy.dynamics import Array
from flpy.report.markup import Markup, tag


def _stretches(is_known: Array) -> Iterator[slice]:
    if is_known.all():
        yield from [slice(None)] * bool(is_known.size)
        return
    edges = np.flatnonzero(np.diff(is_known, prepend=False, append=False))
    yield from (slice(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True))


def _pairs(x: Array, y: Array) -> list[str]:
    return [f"{across:.1f} {down:.1f}" for across, down in zip(x.tolist(), y.tolist(), strict=True)]


def line_path(x: Array, y: Array) -> str:
    """A value between two gaps becomes a short dash."""
    parts = [_pairs(x[each], y[each]) for each in _stretches(np.isfinite(x + y))]
    return "".join("M" + " ".join(each) + "m-2 0h4" * (len(each) == 1) for each in parts)


def band_path(x: Array, low: Array, high: Array) -> str:
    path = ""
    for each in _stretches(np.isfinite(x + low + high)):
        across, lower, upper = x[each], low[each], high[each]
        if across.size == 1:  # One year has no width to fill.
            across, lower, upper = across + np.array([-4, 4]), lower.repeat(2), upper.repeat(2)
        path += "M" + " ".join(_pairs(across, upper) + _pairs(across, lower)[::-1]) + "z"
    return path


def segments_path(x0: Array, y0: Array, x1: Array, y1: Array) -> str:
    known = np.isfinite(x0 + y0 + x1 + y1)
    ends = zip(_pairs(x0[known], y0[known]), _pairs(x1[known], y1[known]), strict=True)
    return "".join(f"M{start} {end}" for start, end in ends)


def boxes_path(x0: Array, y0: Array, x1: Array, y1: Array) -> str:
    corners = np.column_stack([x0, y0, x1, y1])
    known = corners[np.isfinite(corners).all(axis=1)].tolist()
    return "".join(f"M{left:.1f} {top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}z" for left, top, right, bottom in known)


def dots_path(x: Array, y: Array) -> str:
    """Strokes of no length, which round caps turn into dots. It is the shortest way to write a cloud."""
    return "".join(f"M{each}h0" for each in _pairs(x, y))


def circles_path(x: Array, y: Array, radii: Array) -> str:
    circles = np.column_stack([x, y, radii])
    known = circles[np.isfinite(circles).all(axis=1)].round(1).tolist()
    return "".join(f"M{x - r:.1f} {y}a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0" for x, y, r in known if r)


def text_at(x: float, y: float, text: str, anchor: str = "start", **attributes: object) -> Markup:
    """`y` is the middle of the line."""
    anchored = None if anchor == "start" else anchor
    return tag("text", text, x=f"{x:.1f}", y=f"{y + 4:.1f}", text_anchor=anchored, **attributes)
