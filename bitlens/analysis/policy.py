"""How every analysis function treats types and channels. This is the only place that decides.

- Input is an array, an `Image` or a Pillow image. White is the Image's maxval, or the type's.
- A picture comes back as an array of the input's type, rounded and clipped, never wrapped.
- Alpha passes through untouched.
- Filters treat each colour channel alike. Contrast works on luminance, so that hues stay.
- Signed or complex results, and label maps, stay exact. Their step makes them viewable.

>>> per_channel(np.array([[10, 200]], np.uint8), lambda plane: plane * 1.5 + 0.5).tolist()
[[16, 255]]
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitlens.image import Image, ImageLike, Pixels, as_image, sample_type

Plane: TypeAlias = NDArray[Any]  # one channel, (H, W)
Floats: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Labels: TypeAlias = NDArray[np.integer[Any]]

LUMA_WEIGHTS = (0.299, 0.587, 0.114)  # ITU-R BT.601, as in JPEG


def to_samples(values: ArrayLike, maxval: int) -> Pixels:
    """Round half up, as one does by hand, and clip to 0..maxval."""
    values = np.asarray(values)
    if values.dtype == sample_type(maxval) and maxval in (255, 65535):
        return values
    if values.dtype.kind == "f":
        shifted = values + 0.5  # the cast below rounds down
        return np.clip(shifted, 0, maxval, out=shifted).astype(sample_type(maxval))
    return np.clip(values, 0, maxval).astype(sample_type(maxval))


def with_alpha(color: Pixels, image: Image) -> Pixels:
    """Give new colour samples the alpha of the image that they were made from."""
    return color if image.alpha is None else np.dstack([color, image.alpha])


def planes_of(image: Image) -> list[Plane]:
    """The colour channels, without alpha."""
    color = image.color
    return [color] if color.ndim == 2 else [color[..., channel] for channel in range(3)]


def per_channel(source: ImageLike, operation: Callable[[Plane], ArrayLike]) -> Pixels:
    """Apply `operation` to the whole-number samples of each colour channel."""
    image = as_image(source)
    planes = [to_samples(operation(plane), image.maxval) for plane in planes_of(image)]
    return with_alpha(planes[0] if len(planes) == 1 else np.dstack(planes), image)


def luminance(source: ImageLike) -> Floats:
    """Brightness from 0 to maxval, not rounded."""
    planes = planes_of(as_image(source))
    if len(planes) == 1:
        return planes[0].astype(np.float64)
    brightness: Floats = planes[0] * LUMA_WEIGHTS[0]
    for plane, weight in zip(planes[1:], LUMA_WEIGHTS[1:], strict=True):
        brightness += plane * weight
    return brightness


def grey_levels(source: ImageLike) -> Plane:
    """Brightness in whole levels, for histograms and thresholds."""
    image = as_image(source)
    return image.color if image.channels <= 2 else to_samples(luminance(image), image.maxval)


def on_luminance(source: ImageLike, operation: Callable[[Plane], ArrayLike]) -> Pixels:
    """Map the grey levels with `operation`, and move each colour to its new brightness.

    A colour is a grey plus an offset, whose direction is the hue. Clipping the channels one by
    one would turn that direction, so an offset that no longer fits is shortened instead.
    """
    image = as_image(source)
    before = grey_levels(image)
    after = to_samples(operation(before), image.maxval)
    if image.channels <= 2:
        return with_alpha(after, image)
    offsets = [np.subtract(plane, before, dtype=np.float32) for plane in planes_of(image)]
    highest = np.maximum(np.maximum.reduce(offsets), 1)
    lowest = np.minimum(np.minimum.reduce(offsets), -1)
    scale = np.minimum(np.minimum((image.maxval - after) / highest, after / -lowest), 1)
    planes = [to_samples(after + scale * offset, image.maxval) for offset in offsets]
    return with_alpha(np.dstack(planes), image)
