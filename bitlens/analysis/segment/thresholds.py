"""Thresholds: splitting an image by brightness alone.

A threshold T puts the levels up to T in the lower class, and those above it in the mask. Otsu's
method picks the T that pushes the two classes' means furthest apart, weighted by their sizes:

    between-class variance = P1 · P2 · (mean1 − mean2)²

>>> image = np.array([[0, 0, 1, 2, 3]], np.uint8)
>>> found = otsu_threshold(image)
>>> found.level, round(found.between_class_variance, 4), round(found.separability, 2)
(1.0, 1.1267, 0.83)
>>> otsu(image).astype(int).tolist()
[[0, 0, 0, 1, 1]]
"""

from typing import Annotated, Any, Literal, NamedTuple, TypeGuard

import numpy as np
import scipy
from numpy.typing import NDArray

from bitlens.analysis.enhance.spatial import blurred
from bitlens.analysis.policy import (
    Floats,
    Labels,
    Mask,
    Plane,
    grey_levels,
    level_counts,
    level_or,
    looked_up,
    with_alpha,
)
from bitlens.analysis.steps import step
from bitlens.analysis.views import as_magnitude, as_mask
from bitlens.errors import OptionError
from bitlens.image import ImageLike, Pixels, as_image
from bitlens.options import Option, checked

Level = Annotated[float | None, Option("the threshold; by default half of white", 0, 65535)]
Classes = Annotated[int, Option("how many classes", 2, 32)]

# Multi-level Otsu scores every pair of levels, so a deep image's levels are pooled into this many.
_MOST_BINS = 1024


class OtsuThreshold(NamedTuple):
    level: float
    between_class_variance: float
    separability: float  # the share of the image's variance that the split explains, 0..1


def check_order(low: float, high: float) -> None:
    if low > high:
        raise OptionError(f"low ({low:g}) must not be above high ({high:g})")


@step(view=as_mask)
def threshold(image: ImageLike, level: Level = None) -> Mask:
    """The pixels brighter than a fixed level."""
    image = as_image(image)
    return _above(grey_levels(image), level_or("level", level, 0.5, image))


@step
def threshold_to_zero(image: ImageLike, level: Level = None) -> Pixels:
    """Keep the pixels brighter than a level, and make the rest black."""
    image = as_image(image)
    kept = threshold(image, level)
    return with_alpha(image.color * (kept if image.channels <= 2 else kept[..., None]), image)


@step(view=as_mask)
def threshold_band(
    image: ImageLike,
    low: Annotated[float | None, Option("the darkest level in the band", 0)] = None,
    high: Annotated[float | None, Option("the brightest level in the band", 0)] = None,
) -> Mask:
    """The pixels from one level to another, both included; with neither, the middle third."""
    image = as_image(image)
    margin = 1 / 3 if low is None and high is None else 0
    low, high = level_or("low", low, margin, image), level_or("high", high, 1 - margin, image)
    check_order(low, high)
    levels = grey_levels(image)
    return (levels >= low) & (levels <= high)


@step(view=as_mask)
def threshold_mean(image: ImageLike) -> Mask:
    """The pixels brighter than the mean."""
    levels = grey_levels(image)
    return _above(levels, levels.mean())


@step(view=as_mask)
def threshold_median(image: ImageLike) -> Mask:
    """The brighter half of the pixels."""
    levels = grey_levels(image)
    return _above(levels, float(np.median(levels)))


@step(view=as_mask)
def threshold_iterative(image: ImageLike) -> Mask:
    """Start at the mean, and move the threshold midway between the class means until it rests."""
    levels = grey_levels(image)
    counts = _histogram(levels)
    sizes, sums = np.cumsum(counts), np.cumsum(counts * np.arange(len(counts)))
    previous, level = -1, sums[-1] // sizes[-1]
    while level != previous and sizes[level] < sizes[-1]:
        lower = sums[level] / sizes[level]
        upper = (sums[-1] - sums[level]) / (sizes[-1] - sizes[level])
        previous, level = level, int((lower + upper) / 2)
    return _above(levels, level)


@step(view=as_mask)
def otsu(image: ImageLike) -> Mask:
    """The pixels above the threshold that best separates dark from bright."""
    levels = grey_levels(image)
    return _above(levels, best_split(_histogram(levels)).level)


def otsu_threshold(image: ImageLike) -> OtsuThreshold:
    """Otsu's threshold, and how well it separates. Levels that tie for the best are averaged."""
    return best_split(_histogram(grey_levels(image)))


def best_split(counts: NDArray[Any]) -> OtsuThreshold:
    """Otsu's method on a histogram. With one level in use, everything is in the lower class."""
    levels = np.arange(len(counts), dtype=np.float64)
    sizes, sums = np.cumsum(counts, dtype=np.float64), np.cumsum(counts * levels)
    total, mean = sizes[-1], sums[-1] / sizes[-1]
    splits = np.flatnonzero((sizes > 0) & (sizes < total))
    if len(splits) == 0:
        return OtsuThreshold(float(mean), 0.0, 0.0)
    sizes, sums = sizes[splits], sums[splits]
    between = (mean * sizes - sums) ** 2 / (sizes * (total - sizes))
    best = between.max()
    ties = splits[between >= best * (1 - 1e-12)]  # equal, but for rounding
    variance = counts @ (levels - mean) ** 2 / total
    return OtsuThreshold(float(ties.mean()), float(best), min(float(best / variance), 1.0))


@step(view=as_magnitude)
def multi_otsu(image: ImageLike, classes: Classes = 3) -> Labels:
    """Otsu's method with several thresholds. Classes are numbered from 0, the darkest."""
    image = as_image(image)
    levels = grey_levels(image)
    table = np.searchsorted(multi_otsu_thresholds(levels, classes), np.arange(image.maxval + 1))
    return looked_up(table.astype(np.uint8), levels)


@checked
def multi_otsu_thresholds(image: ImageLike, classes: Classes = 3) -> tuple[float, ...]:
    """The thresholds between the classes; fewer, if the image has fewer levels than classes."""
    counts = _histogram(grey_levels(image))
    used = np.flatnonzero(counts)
    bounds = np.linspace(0, len(used), min(len(used), _MOST_BINS) + 1).round().astype(int)
    sizes = np.cumulative_sum(counts[used], include_initial=True)[bounds]
    sums = np.cumulative_sum(counts[used] * used, include_initial=True)[bounds]
    cuts = bounds[_best_cuts(sizes, sums.astype(np.float64), min(classes, len(used)))]
    # Every level between two classes splits them equally well, so take the middle one.
    return tuple(((used[cuts - 1] + used[cuts] - 1) / 2).tolist())


def _best_cuts(sizes: NDArray[Any], sums: Floats, classes: int) -> list[int]:
    """Cut a cumulative histogram so that the total of sum² / size over the classes is largest.

    That total is the between-class variance, up to constants. The best k classes that end at a
    bin are the best k − 1 that end somewhere before it, and one more: no need to try every set.
    """
    size, total = sizes - sizes[:, None], sums - sums[:, None]  # [start, end] of one class
    score = np.where(size > 0, total**2 / np.maximum(size, 1), -np.inf)
    best = [score[0]]
    for _ in range(classes - 1):
        best.append((best[-1][:, None] + score).max(axis=0))
    cuts = [len(sizes) - 1]
    for before in reversed(best[:-1]):
        cuts.append(int(np.argmax(before + score[:, cuts[-1]])))
    return cuts[:0:-1]


@step(view=as_mask)
def threshold_adaptive(
    image: ImageLike,
    size: Annotated[int, Option("window side", 3, 999, odd=True)] = 35,
    method: Annotated[Literal["mean", "gaussian"], Option("how the window is weighted")] = "mean",
    offset: Annotated[
        float | None, Option("levels taken off the local mean; by default 3% of white")
    ] = None,
) -> Mask:
    """The pixels brighter than their surroundings less an offset, for uneven lighting."""
    image = as_image(image)
    levels = grey_levels(image)
    if method == "mean":
        local = scipy.ndimage.uniform_filter(levels, size, output=np.float64)
    else:  # the window's edge is three sigmas from its middle
        local = blurred(levels, (size - 1) / 6)
    # The last term keeps rounding errors from speckling a flat area when the offset is 0.
    local -= (0.03 * image.maxval if offset is None else offset) - 1e-7
    return np.asarray(levels > local)


def is_mask(source: object) -> TypeGuard[Mask]:
    if not isinstance(source, np.ndarray):
        return False
    return source.dtype == bool and source.ndim == 2 and source.size > 0


def is_two_level(levels: Plane) -> bool:
    return bool(((levels == levels.min()) | (levels == levels.max())).all())


def foreground(source: ImageLike) -> Mask:
    """Any image as a mask: the brighter of two levels, or Otsu's split if it has more."""
    if is_mask(source):
        return source
    levels = grey_levels(source)
    darkest, brightest = int(levels.min()), int(levels.max())
    return levels > 0 if darkest == brightest or brightest == 1 else otsu(levels)


def _histogram(levels: Plane) -> Labels:
    return level_counts(levels, int(levels.max()))


def _above(levels: Plane, level: float) -> Mask:
    return levels > int(level)  # the same for whole levels, and no conversion to floats
