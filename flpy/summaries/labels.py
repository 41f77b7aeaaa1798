"""Finding room for text, so that no label covers another."""

from collections.abc import Sequence

import numpy as np

from flpy.dynamics import Array

LINE = 13  # The height of a line of text, in a chart's pixels.
_WIDTHS = dict.fromkeys(" .,:;'|!/()[]ijlftrI-", 4.1) | dict.fromkeys("mwMW%@…", 11.2)
# Where a label may lie from its point, in the order of preference: to the right, to the left, above, and so on.
_DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))
_DISTANCES = (7, 18, 32, 48)

Box = tuple[float, float, float, float]  # Left, top, right and bottom.


def width_of(text: str) -> float:
    """A generous guess, as the reader's browser chooses the font."""
    return sum(_WIDTHS.get(each) or (12 if each > "\u2e7f" else 8.4 if each.isupper() else 7.4) for each in text)


def spread(wanted: Sequence[float], sizes: Sequence[float], first: float, last: float) -> list[float]:
    """The middles of labels of these sizes along a line, in the order of those `wanted` and as near as can be."""
    order = sorted(range(len(wanted)), key=wanted.__getitem__)

    def start_of(group: list[int]) -> float:
        ends = np.cumsum([sizes[each] for each in group])
        best = np.mean([wanted[each] + sizes[each] / 2 - end for each, end in zip(group, ends, strict=True)])
        return float(max(first, min(best, last - ends[-1])))

    groups: list[list[int]] = []  # Labels that touch move together.
    for label in order:
        group = [label]
        while groups and start_of(groups[-1]) + sum(sizes[each] for each in groups[-1]) > start_of(group):
            group = groups.pop() + group
        groups.append(group)
    middles = [0.0] * len(wanted)
    for group in groups:
        edge = start_of(group)
        for each in group:
            middles[each] = edge + sizes[each] / 2
            edge += sizes[each]
    return middles


def box_beside(x: float, y: float, text: str, taken: Sequence[Box], points: Array, area: Box) -> Box | None:
    """The nearest place for a point's label within the `area` that covers no other label, and fewest `points`."""
    width = width_of(text)
    best, lowest_cost = None, np.inf
    for rank, distance in enumerate(_DISTANCES):
        for across, down in _DIRECTIONS:
            reach = distance * (0.75 if across and down else 1)
            left = x + across * (reach + width / 2) - width / 2
            top = y + down * (reach + LINE / 2) - LINE / 2
            box = (left, top, left + width, top + LINE)
            if not _is_within(box, area) or any(_overlap(box, other) for other in taken):
                continue
            is_covered = np.abs(points - (left + width / 2, top + LINE / 2)) < (width / 2 + 3, LINE / 2 + 3)
            cost = 4 * is_covered.all(axis=1).sum() + rank
            if cost < lowest_cost:
                best, lowest_cost = box, cost
            if cost == rank:
                return best
    return best


def _is_within(box: Box, area: Box) -> bool:
    return box[0] >= area[0] and box[1] >= area[1] and box[2] <= area[2] and box[3] <= area[3]


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
