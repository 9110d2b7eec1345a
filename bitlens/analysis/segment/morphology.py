"""Morphology: erosion, dilation and what is built from them.

Erosion takes the smallest sample under a window, and dilation the largest. On a mask those are
AND and OR, so one definition serves masks and grey images alike: a bool array gives a bool array,
and any other image is treated channel by channel. `element` takes a window of your own.

>>> row = np.array([[0, 1, 0, 1, 1, 1, 0, 0]], bool)
>>> opening(row, "row").astype(int).tolist()
[[0, 0, 0, 1, 1, 1, 0, 0]]
>>> closing(row, "row").astype(int).tolist()
[[1, 1, 1, 1, 1, 1, 0, 0]]
"""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike

from bitlens.analysis.policy import Mask, Plane, per_channel
from bitlens.analysis.segment.thresholds import foreground, is_mask, is_two_level
from bitlens.analysis.segment.windows import Shape, Size, largest_under, smallest_under, window
from bitlens.analysis.steps import step
from bitlens.analysis.views import as_mask
from bitlens.errors import OptionError
from bitlens.image import ImageLike, Pixels
from bitlens.options import Option


@step
def erode(
    image: ImageLike, shape: Shape = "square", size: Size = 3, *, element: ArrayLike | None = None
) -> Pixels:
    """Shrink what is bright: the smallest sample under the window."""
    return _apply(smallest_under, image, _element(shape, size, element))


@step
def dilate(
    image: ImageLike, shape: Shape = "square", size: Size = 3, *, element: ArrayLike | None = None
) -> Pixels:
    """Grow what is bright: the largest sample under the window."""
    return _apply(largest_under, image, _element(shape, size, element))


@step
def opening(
    image: ImageLike, shape: Shape = "square", size: Size = 3, *, element: ArrayLike | None = None
) -> Pixels:
    """Erode, then dilate: removes bright details that the window doesn't fit inside."""
    return _apply(_opened, image, _element(shape, size, element))


@step
def closing(
    image: ImageLike, shape: Shape = "square", size: Size = 3, *, element: ArrayLike | None = None
) -> Pixels:
    """Dilate, then erode: fills dark details that the window doesn't fit inside."""
    return _apply(_closed, image, _element(shape, size, element))


@step
def majority(
    image: ImageLike,
    shape: Shape = "square",
    size: Annotated[int, Option("window side", 1, 51, odd=True)] = 3,
) -> Pixels:
    """The value that most pixels under the window have; on grey levels, their median."""
    return _apply(_vote, image, window(shape, size))


@step
def boundary(
    image: ImageLike,
    shape: Shape = "square",
    size: Size = 3,
    side: Annotated[Literal["inner", "outer"], Option("which side of the edge")] = "inner",
) -> Pixels:
    """The rim that erosion takes away, or that dilation adds."""
    if side == "inner":
        return _difference(_unchanged, smallest_under, image, window(shape, size))
    return _difference(largest_under, _unchanged, image, window(shape, size))


@step
def morphological_gradient(image: ImageLike, shape: Shape = "square", size: Size = 3) -> Pixels:
    """Dilation less erosion: the range of the samples under the window."""
    return _difference(largest_under, smallest_under, image, window(shape, size))


@step
def top_hat(image: ImageLike, shape: Shape = "disc", size: Size = 31) -> Pixels:
    """The image less its opening: small bright things, without their uneven background."""
    return _difference(_unchanged, _opened, image, window(shape, size))


@step
def bottom_hat(image: ImageLike, shape: Shape = "disc", size: Size = 31) -> Pixels:
    """The closing less the image: small dark things, shown bright."""
    return _difference(_closed, _unchanged, image, window(shape, size))


@step(view=as_mask)
def hit_or_miss(
    image: ImageLike,
    pattern: Annotated[
        str, Option("rows apart by spaces: 1 is foreground, 0 background and x either")
    ] = "x1x 111 000",
) -> Mask:
    """Where a mask matches a pattern; by default, along lower edges. Outside is background."""
    cells = _parse_pattern(pattern)
    mask = foreground(image)
    top, left = cells.shape[0] // 2, cells.shape[1] // 2
    fits = smallest_under(np.pad(mask, ((top, top), (left, left))), cells == "1")
    fits = fits[top : top + mask.shape[0], left : left + mask.shape[1]]
    return fits & smallest_under(~mask, cells == "0")


def _parse_pattern(pattern: str) -> Plane:
    rows = str(pattern).lower().replace("/", " ").split()
    is_odd = len(rows) % 2 == 1 and len(rows[0]) % 2 == 1
    if not (is_odd and len(set(map(len, rows))) == 1 and set("".join(rows)) <= set("01x")):
        raise OptionError(
            "pattern must be rows of 1, 0 and x, with an odd width and height, "
            f"such as 'x1x 111 000', not {pattern!r}"
        )
    return np.array([list(row) for row in rows])


def _opened(plane: Plane, element: Mask) -> Plane:
    return largest_under(smallest_under(plane, element), element)


def _closed(plane: Plane, element: Mask) -> Plane:
    return smallest_under(largest_under(plane, element), element)


def _unchanged(plane: Plane, element: Mask) -> Plane:
    return plane


def _vote(plane: Plane, element: Mask) -> Plane:
    if not is_two_level(plane):
        return np.asarray(scipy.ndimage.median_filter(plane, footprint=element, mode="nearest"))
    votes = scipy.ndimage.correlate(plane == plane.max(), element, output=np.int16, mode="nearest")
    return np.asarray(np.where(votes > element.sum() // 2, plane.max(), plane.min()))


Operation = Callable[[Plane, Mask], Plane]


def _apply(operation: Operation, image: ImageLike, element: Mask) -> Pixels:
    if is_mask(image):
        return operation(image, element)
    return per_channel(image, lambda plane: operation(plane, element))


def _difference(larger: Operation, smaller: Operation, image: ImageLike, element: Mask) -> Pixels:
    subtract = np.not_equal if is_mask(image) else np.subtract
    return _apply(
        lambda plane, element: subtract(larger(plane, element), smaller(plane, element)),
        image,
        element,
    )


def _element(shape: Shape, size: int, element: ArrayLike | None) -> Mask:
    if element is None:
        return window(shape, size)
    cells = np.asarray(element) != 0
    if cells.ndim != 2 or cells.size % 2 == 0 or not cells.any():
        raise OptionError(
            "element must be a 2-D array with odd sides and at least one true cell, "
            f"but has shape {cells.shape} and {cells.sum()} true cells"
        )
    return np.asarray(cells)
