"""Structuring elements, and the smallest or largest sample under one.

A window is taken apart into horizontal runs. The extreme over a run of 2n is that of two runs of
n, so the work grows with the window's side and not with its area.

>>> window("diamond", 3).astype(int).tolist()
[[0, 1, 0], [1, 1, 1], [0, 1, 0]]
>>> largest_under(np.array([[0, 5, 0, 0, 2]], np.uint8), window("row", 3)).tolist()
[[5, 5, 5, 2, 2]]
"""

from typing import Annotated, Literal

import numpy as np

from bitlens.analysis.policy import Mask, Plane
from bitlens.options import Option, checked

Shape = Annotated[
    Literal["square", "row", "column", "cross", "disc", "diamond"], Option("the window's shape")
]
Size = Annotated[int, Option("window side", 1, 255, odd=True)]


@checked
def window(shape: Shape = "square", size: Size = 3) -> Mask:
    """A structuring element, with its origin in the middle."""
    radius = size // 2
    y, x = np.abs(np.mgrid[-radius : radius + 1, -radius : radius + 1])
    shapes = {
        "square": np.maximum(x, y) <= radius,
        "row": y == 0,
        "column": x == 0,
        "cross": (x == 0) | (y == 0),
        "disc": x**2 + y**2 <= radius**2,
        "diamond": x + y <= radius,
    }
    return np.asarray(shapes[shape])


def smallest_under(plane: Plane, element: Mask) -> Plane:
    """Erosion. Whatever lies outside the image is left out."""
    return ~largest_under(~plane, element[::-1, ::-1])


def largest_under(plane: Plane, element: Mask) -> Plane:
    """Dilation of a mask or of unsigned samples. As in convolution, the element is reflected."""
    height, width = plane.shape
    spans = np.pad(plane, [(side // 2, side // 2) for side in element.shape])
    span = 1  # each sample of `spans` is the largest of this many, from itself to the right
    largest = np.zeros(plane.shape, plane.dtype)
    for length, top, left in _runs(element[::-1, ::-1]):
        while span < length:
            extra = min(span, length - span)
            spans, span = np.maximum(spans[:, :-extra], spans[:, extra:]), span + extra
        np.maximum(largest, spans[top : top + height, left : left + width], out=largest)
    return largest


def _runs(element: Mask) -> list[tuple[int, int, int]]:
    """(length, row, first column) of each run, shortest first."""
    rows, columns = np.nonzero(np.diff(element, prepend=False, append=False))
    starts, ends = columns[::2], columns[1::2]
    return sorted(zip((ends - starts).tolist(), rows[::2].tolist(), starts.tolist(), strict=True))
