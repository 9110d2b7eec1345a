"""Making exact results viewable. A view takes a result and the image that it came from.

>>> as_signed(np.array([[-2.0, 0.0, 1.0]]), Image(np.zeros((1, 3), np.uint8))).tolist()
[[0, 128, 191]]
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from bitlens.analysis.policy import Floats, Labels, Mask, to_samples, with_alpha
from bitlens.image import Image, Pixels

View: TypeAlias = Callable[[Any, Image], Pixels]

_GOLDEN_TURN = 0.618034  # hues this far apart never come close to repeating
_NEGLIGIBLE = 1e-8  # the rounding error of a result that should be zero is not to be magnified


def as_samples(pixels: Pixels, image: Image) -> Pixels:
    """The result is a picture already."""
    return pixels


def as_rounded(values: Floats, image: Image) -> Pixels:
    """The result is a picture, but for rounding and clipping."""
    return to_samples(values, image.maxval)


def as_mask(mask: Mask, image: Image) -> Pixels:
    """True is white."""
    return _finish(mask.astype(np.float32), image)


def as_magnitude(values: Floats, image: Image) -> Pixels:
    """Zero is black, and the largest magnitude is white."""
    return _finish(np.abs(_normalized(values)), image)


def as_log_magnitude(values: Any, image: Image) -> Pixels:
    """For spectra, whose magnitudes span many orders."""
    return as_magnitude(np.log1p(np.abs(values)), image)


def as_signed(values: Floats, image: Image) -> Pixels:
    """Zero is mid-grey."""
    return _finish(0.5 + 0.5 * _normalized(values), image)


def as_labels(labels: Labels, image: Image) -> Pixels:
    """Label 0 is black, and every other label has a colour of its own."""
    hues = np.arange(labels.max() + 1)[:, np.newaxis] * _GOLDEN_TURN
    colors = 0.6 + 0.4 * np.cos(2 * np.pi * (hues - np.arange(3) / 3))
    colors[0] = 0
    return _finish(colors.astype(np.float32)[labels], image)


def _normalized(values: Floats) -> Floats:
    largest = np.abs(values).max()
    normalized: Floats = values / largest if largest > _NEGLIGIBLE else np.zeros(values.shape)
    return normalized


def _finish(fractions: Floats, image: Image) -> Pixels:
    """From 0..1 to samples, with the image's alpha if the result still lies over it."""
    samples = to_samples(fractions * image.maxval, image.maxval)
    return with_alpha(samples, image) if samples.shape[:2] == image.pixels.shape[:2] else samples
