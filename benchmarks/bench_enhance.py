"""The main filters, warps and metrics at 12 megapixels, beside scikit-image and SciPy."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import ndimage
from skimage import color, exposure, filters, metrics, transform

from benchmarks.harness import Row, mosaic, race
from bitlens import analysis

Verify = Callable[[Any, Any], bool]


def within(levels: float, white: float = 1) -> Verify:
    """Whether two pictures differ by so little on average; `white` scales the peer's."""
    return lambda ours, theirs: bool(
        np.abs(ours - np.multiply(theirs, float(white))).mean() <= levels
    )


def timed(
    work: str, ours: Callable[[], Any], peer: str, theirs: Callable[[], Any], verify: Verify
) -> Row:
    return race(f"{work}, 12 MP", ours, peer, theirs, verify=verify, at_most=1.5, rounds=1)


def rows() -> Iterator[Row]:
    rgb = mosaic(4000, 3000)
    gray = analysis.rgb_to_gray(rgb)
    soft = analysis.box(gray)
    sharpening = np.array([[0, -1, 0], [-1, 5, -1], [0, -1, 0]])
    yield timed(
        "gamma",
        lambda: analysis.gamma(gray, 0.5),
        "scikit-image",
        lambda: exposure.adjust_gamma(gray, 0.5),
        within(0.5),
    )
    yield timed(
        "equalize",
        lambda: analysis.equalize(gray),
        "scikit-image",
        lambda: exposure.equalize_hist(gray),
        within(0.5, 255),
    )
    # The peer treats the tiles at the border differently, and stretches its result.
    yield timed(
        "clahe",
        lambda: analysis.clahe(gray),
        "scikit-image",
        lambda: exposure.equalize_adapthist(gray),
        within(6, 255),
    )
    yield timed(
        "convolve 3x3",
        lambda: analysis.convolve(gray, sharpening, border="reflect"),
        "SciPy",
        lambda: ndimage.convolve(gray, sharpening, np.float64),
        within(0),
    )
    yield timed(
        "gaussian σ=2, RGB",
        lambda: analysis.gaussian(rgb, 2),
        "SciPy",
        lambda: ndimage.gaussian_filter(rgb, (2, 2, 0), output=np.float32),
        within(0.5),
    )
    yield timed(
        "box 15x15",
        lambda: analysis.box(gray, 15),
        "SciPy",
        lambda: ndimage.uniform_filter(gray, 15, np.float32),
        within(0.5),
    )
    yield timed(
        "unsharp",
        lambda: analysis.unsharp(gray, 2),
        "scikit-image",
        lambda: filters.unsharp_mask(gray, 2),
        within(0.5, 255),
    )
    yield timed(
        "median 3x3",
        lambda: analysis.median(gray, 3),
        "SciPy",
        lambda: ndimage.median_filter(gray, 3),
        within(0),
    )
    yield timed(
        "median 5x5",
        lambda: analysis.median(gray, 5),
        "SciPy",
        lambda: ndimage.median_filter(gray, 5),
        within(0),
    )
    yield timed(
        "Butterworth low-pass, unpadded",
        lambda: analysis.lowpass(gray, 0.1, "butterworth", border="wrap"),
        "scikit-image",
        lambda: filters.butterworth(gray, 0.1, high_pass=False),
        within(0.5),
    )
    yield timed(
        "resize to half, RGB",
        lambda: analysis.resize(rgb, 0.5),
        "scikit-image",
        lambda: transform.rescale(rgb, 0.5, channel_axis=2),
        within(1, 255),
    )
    yield timed(
        "rotate",
        lambda: analysis.rotate(gray, 30, expand=False),
        "scikit-image",
        lambda: transform.rotate(gray, 30),
        within(0.5, 255),
    )
    yield timed(
        "RGB to HSV",
        lambda: analysis.rgb_to_hsv(rgb)[..., 1],
        "scikit-image",
        lambda: color.rgb2hsv(rgb)[..., 1],
        within(1e-9),
    )
    yield timed(
        "SSIM",
        lambda: analysis.ssim(gray, soft),
        "scikit-image",
        lambda: metrics.structural_similarity(
            gray, soft, gaussian_weights=True, use_sample_covariance=False
        ),
        within(1e-6),
    )
