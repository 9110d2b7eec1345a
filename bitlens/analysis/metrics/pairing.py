"""Bringing two images onto one footing, so that every metric sees the same samples.

- The sizes must be equal.
- If the maxvals differ, the smaller is scaled to the larger, which is then the peak.
- Beside a colour image, a grey one counts as three equal channels.
- Alpha is left out.

>>> first, second, peak = paired(Image([[1]], maxval=1), [[200]])
>>> first.tolist(), second.tolist(), peak
([[[255]]], [[[200]]], 255)
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitlens.analysis.policy import luminance
from bitlens.errors import UnsupportedError
from bitlens.image import Image, ImageLike, as_image


def paired(
    a: ImageLike, b: ImageLike, luma: bool = False
) -> tuple[NDArray[Any], NDArray[Any], int]:
    """Two arrays of one shape, (H, W, 1) or (H, W, 3), and their peak."""
    images = as_image(a), as_image(b)
    check_same_size(images[0].pixels, images[1].pixels)
    peak = max(image.maxval for image in images)
    first, second = np.broadcast_arrays(*(_samples(image.rescaled(peak), luma) for image in images))
    return first, second, peak


def check_same_size(first: NDArray[Any], second: NDArray[Any]) -> None:
    if first.shape[:2] != second.shape[:2]:
        raise UnsupportedError(
            f"cannot compare a {first.shape[1]}x{first.shape[0]} image with a "
            f"{second.shape[1]}x{second.shape[0]} one; resize or crop one of them first"
        )


def _samples(image: Image, luma: bool) -> NDArray[Any]:
    return np.atleast_3d(luminance(image) if luma and image.channels > 2 else image.color)
