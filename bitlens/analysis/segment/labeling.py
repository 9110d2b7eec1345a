"""Connected components: giving each separate piece of a mask its own number.

One scan gives every pixel the label of a neighbour above or to the left, or a new label, and
notes which labels turn out to touch. A second scan replaces each label by its set's number.
Pieces are numbered from 1 in the order in which a reader meets them; the background is 0.

>>> mask = np.array([[0, 1, 1, 0], [0, 0, 1, 0], [1, 0, 0, 1]], bool)
>>> components(mask, connectivity=4).tolist()
[[0, 1, 1, 0], [0, 0, 1, 0], [2, 0, 0, 3]]
>>> [piece.area for piece in component_properties(components(mask, connectivity=8))]
[4, 1]
"""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from bitlens.analysis.policy import Floats, Labels, Mask, luminance
from bitlens.analysis.segment.thresholds import foreground
from bitlens.analysis.steps import step
from bitlens.analysis.views import as_labels
from bitlens.errors import UnsupportedError
from bitlens.image import Image, ImageLike, as_image
from bitlens.intrinsics import Integer
from bitlens.jit import inlined, kernel
from bitlens.options import Option

Connectivity = Annotated[Literal[4, 8], Option("4 joins pixels by sides, 8 by corners too")]


class Component(NamedTuple):
    label: int
    area: int
    box: tuple[int, int, int, int]  # top, left, bottom, right; the last two are just outside
    centroid: tuple[float, float]  # row, column
    perimeter: int  # pixel sides that face something else
    major_axis: float  # of the ellipse with the same second moments
    minor_axis: float
    orientation: float  # of the major axis, in radians from the x axis towards y (down)
    mean: float | None  # brightness, if an image was given

    @property
    def eccentricity(self) -> float:
        return math.sqrt(1 - (self.minor_axis / self.major_axis) ** 2) if self.major_axis else 0.0

    @property
    def compactness(self) -> float:
        """perimeter² / area, which is 16 for a square and more for anything else."""
        return self.perimeter**2 / self.area


@step(view=as_labels)
def components(
    image: ImageLike,
    connectivity: Connectivity = 8,
    min_area: Annotated[int, Option("smaller pieces become background", 1)] = 1,
) -> Labels:
    """Number the connected pieces of a mask. Other images are split by Otsu's method first."""
    labels = label_mask(foreground(image), connectivity)
    if min_area == 1:
        return labels
    is_kept = np.bincount(labels.ravel()) >= min_area
    is_kept[0] = False
    return (np.cumsum(is_kept) * is_kept).astype(np.int32)[labels]


def label_mask(mask: Mask, connectivity: int) -> Labels:
    height, width = mask.shape
    labels = np.zeros((height + 1, width + 2), np.int32)  # the margin spares tests for the border
    parents = np.zeros(height * ((width + 1) // 2) + 1, np.int32)
    _label(np.require(mask, bool, ["C", "W"]), connectivity == 8, labels, parents)
    return labels[1:, 1:-1]


def reachable(mask: Mask, seeds: Mask, connectivity: int) -> Mask:
    """The pieces of `mask` that hold a seed."""
    labels = label_mask(mask, connectivity)
    is_seeded = np.zeros(labels.max() + 1, bool)
    is_seeded[labels[seeds]] = True
    is_seeded[0] = False
    return is_seeded[labels]


@kernel
def _label(mask: Mask, corners: bool, labels: Labels, parents: Labels) -> None:
    count = 0
    for y in range(mask.shape[0]):
        above, here = labels[y], labels[y + 1]
        for x in range(mask.shape[1]):
            if mask[y, x]:
                label = join(parents, here[x], above[x + 1])
                if corners and above[x + 1] == 0:  # otherwise both corners are joined to it already
                    label = join(parents, join(parents, label, above[x]), above[x + 2])
                if label == 0:
                    count += 1
                    label = parents[count] = count
                here[x + 1] = label
    number_sets(parents, count)
    for row in labels:
        for x in range(len(row)):
            row[x] = parents[row[x]]


@inlined
def root(parents: Labels, label: Integer) -> Integer:
    """The smallest label in the set of `label`. Halving the path keeps later walks short."""
    while parents[label] != label:
        parents[label] = parents[parents[label]]
        label = parents[label]
    return label


@inlined
def join(parents: Labels, first: Integer, second: Integer) -> Integer:
    """Unite the sets of two labels, either of which may be 0 for none. Returns a member."""
    if first == 0 or second == 0 or first == second:
        return max(first, second)
    first, second = root(parents, first), root(parents, second)
    parents[max(first, second)] = min(first, second)
    return min(first, second)


@inlined
def number_sets(parents: Labels, count: Integer) -> None:
    """Replace each label's parent by its set's number. A parent always comes before its child."""
    sets = 0
    for label in range(1, count + 1):
        if parents[label] == label:
            sets += 1
            parents[label] = sets
        else:
            parents[label] = parents[parents[label]]


def as_label_map(labels: ArrayLike) -> Labels:
    array = np.asarray(labels)
    if array.ndim != 2 or array.size == 0 or array.dtype.kind not in "bui" or array.min() < 0:
        raise UnsupportedError(
            "labels are an (H, W) array of whole numbers from 0 up, "
            f"but this is a {array.dtype} array of shape {array.shape}"
        )
    return array.astype(np.int32, order="C")


def component_properties(labels: ArrayLike, image: ImageLike | None = None) -> list[Component]:
    """Size, place and shape of each label but 0, and its mean brightness in `image`."""
    labels = as_label_map(labels)
    rows, columns = np.nonzero(labels)
    owners = labels[rows, columns]
    areas = np.bincount(owners)

    def mean_of(values: ArrayLike) -> Floats:
        return np.bincount(owners, values) / np.maximum(areas, 1)

    center_y, center_x = mean_of(rows), mean_of(columns)
    y, x = rows - center_y[owners], columns - center_x[owners]
    xx, yy, xy = mean_of(x * x), mean_of(y * y), mean_of(x * y)
    spread = np.hypot((xx - yy) / 2, xy)  # the eigenvalues are (xx + yy) / 2 ± this
    major, minor = (4 * np.sqrt(np.maximum((xx + yy) / 2 + s, 0)) for s in (spread, -spread))
    angles = np.arctan2(2 * xy, xx - yy) / 2
    perimeters = np.bincount(owners, _exposed_sides(labels)[rows, columns])
    means = None
    if image is not None:
        means = mean_of(luminance(image_under(labels, image))[rows, columns])
    return [
        Component(
            label,
            int(areas[label]),
            (box[0].start, box[1].start, box[0].stop, box[1].stop),
            (float(center_y[label]), float(center_x[label])),
            int(perimeters[label]),
            float(major[label]),
            float(minor[label]),
            float(angles[label]),
            None if means is None else float(means[label]),
        )
        for label, box in enumerate(scipy.ndimage.find_objects(labels), start=1)
        if box is not None
    ]


def image_under(labels: Labels, source: ImageLike) -> Image:
    image = as_image(source)
    if labels.shape != (image.height, image.width):
        raise UnsupportedError(
            f"the labels are {labels.shape[1]}x{labels.shape[0]}, but the image is "
            f"{image.width}x{image.height}; they must be the same size"
        )
    return image


def _exposed_sides(labels: Labels) -> Labels:
    padded = np.pad(labels, 1)
    neighbors = (padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:])
    return np.asarray(np.sum([one != labels for one in neighbors], axis=0, dtype=np.uint8))
