"""Convolution and correlation, on which every linear filter is built.

Correlation slides a mask of weights over the image and sums the products. Convolution turns the
mask by 180° first, so that a single bright pixel leaves a copy of the mask.

    border      beyond  a b c        extent    side of the result
    zero        0 0 | a b c | 0 0    full      image + mask - 1
    replicate   a a | a b c | c c    same      image
    reflect     b a | a b c | c b    valid     image - mask + 1
    wrap        b c | a b c | a b

>>> convolve([[0, 1, 0]], "1 2 3").tolist(), correlate([[0, 1, 0]], "1 2 3").tolist()
([[1.0, 2.0, 3.0]], [[3.0, 2.0, 1.0]])
"""

from typing import Annotated, Any, Literal

import numpy as np
import scipy
from numpy import uint64
from numpy.typing import ArrayLike

from bitlens.analysis.policy import Floats, Plane, per_channel_exact
from bitlens.analysis.steps import step
from bitlens.analysis.views import as_rounded
from bitlens.errors import OptionError, UnsupportedError
from bitlens.image import ImageLike, as_image
from bitlens.jit import kernel
from bitlens.options import Option

Border = Annotated[
    Literal["zero", "replicate", "reflect", "wrap"], Option("what lies beyond the image")
]
Size = Annotated[int, Option("the window's side", 1, 255, odd=True)]
Extent = Annotated[Literal["full", "same", "valid"], Option("how much of the result to keep")]
Weights = Annotated[str | ArrayLike, Option("the mask, with ; between rows: 1 2 1; 2 4 2; 1 2 1")]
Normalize = Annotated[bool, Option("divide the weights by their sum")]
Bias = Annotated[float, Option("levels to add, which shows a signed result", -65535, 65535)]

_SHARPEN = "0 -1 0; -1 5 -1; 0 -1 0"
_PAD_MODES: dict[str, Any] = {
    "zero": "constant",
    "replicate": "edge",
    "reflect": "symmetric",
    "wrap": "wrap",
}
_MOST_DIRECT_WEIGHTS = 200  # above this, the FFT is faster
_LARGEST_WEIGHT = 1e100  # far from overflowing, whatever the mask's size
_BAND = 32  # rows at a time, so that the floats stay in the cache


@step(view=as_rounded)
def convolve(
    image: ImageLike,
    weights: Weights = _SHARPEN,
    extent: Extent = "same",
    border: Border = "zero",
    normalize: Normalize = False,
    bias: Bias = 0,
) -> Floats:
    """Convolve each channel with a mask, given as text or as an array. The result is exact."""
    mask = _mask(weights)[::-1, ::-1]
    return correlate(image, mask, extent, border, normalize, bias)


@step(view=as_rounded)
def correlate(
    image: ImageLike,
    weights: Weights = _SHARPEN,
    extent: Extent = "same",
    border: Border = "zero",
    normalize: Normalize = False,
    bias: Bias = 0,
) -> Floats:
    """Correlate each channel with a mask, given as text or as an array. The result is exact."""
    source, mask = as_image(image), _mask(weights)
    if normalize:
        if abs(mask.sum()) <= 1e-9 * np.abs(mask).sum():
            raise OptionError("normalize divides by the sum of the weights, which is 0")
        mask = mask / mask.sum()
    if extent == "valid" and (len(mask) > source.height or mask.shape[1] > source.width):
        raise UnsupportedError(
            f"a {mask.shape[1]}x{len(mask)} mask does not fit in a {source.width}x{source.height} "
            "image, so no part is valid; use extent=same"
        )
    margins = [
        {"full": (side - 1, side - 1), "same": (side // 2, (side - 1) // 2), "valid": (0, 0)}[
            extent
        ]
        for side in mask.shape
    ]
    result = per_channel_exact(source, lambda plane: _valid(padded(plane, margins, border), mask))
    if bias:
        result += bias
    if source.alpha is None:
        return result
    top, left = (side // 2 for side in mask.shape)
    alpha = padded(source.alpha, margins, "replicate")[top:, left:]
    return np.dstack([result, alpha[: len(result), : result.shape[1]]])


def padded(plane: Plane, margins: Any, border: str) -> Plane:
    """A plane with margins, as `np.pad` takes them."""
    extended: Plane = np.pad(plane, margins, _PAD_MODES[border])
    return extended


def correlated(plane: Plane, mask: ArrayLike, border: str) -> Floats:
    """A plane under a mask with odd sides."""
    weights = np.array(mask, np.float64)
    return _valid(padded(plane, [(side // 2,) * 2 for side in weights.shape], border), weights)


def separably(plane: Plane, down: Floats, across: Floats, border: str) -> Floats:
    """A plane under the mask `outer(down, across)`, at the cost of its sides and not its area."""
    extended = padded(plane, [(len(down) // 2,) * 2, (len(across) // 2,) * 2], border)
    return _valid(extended, down[:, np.newaxis], across[np.newaxis])


def _mask(weights: str | ArrayLike) -> Floats:
    rows = weights
    if isinstance(weights, str):
        rows = [row.replace(",", " ").split() for row in weights.split(";") if row.strip()]
    try:
        mask = np.array(rows, np.float64, ndmin=2)
    except (ValueError, TypeError):
        mask = np.empty(0)
    if mask.ndim != 2 or mask.size == 0 or not (np.abs(mask) <= _LARGEST_WEIGHT).all():
        raise OptionError(
            f"weights must be equally long rows of numbers, such as '{_SHARPEN}', not {weights!r}"
        )
    return mask


def _valid(plane: Plane, *masks: Floats) -> Floats:
    """Correlate with each mask in turn, wherever it lies wholly inside."""
    if max(np.count_nonzero(mask) for mask in masks) > _MOST_DIRECT_WEIGHTS:
        for mask in masks:
            plane = _valid_by_fft(plane, mask)
        return plane
    extra_rows, extra_columns = np.sum([np.subtract(mask.shape, 1) for mask in masks], axis=0)
    result = np.empty((len(plane) - extra_rows, plane.shape[1] - extra_columns))
    rows = max(_BAND, extra_rows)
    for top in range(0, len(result), rows):
        band: Floats = plane[top : top + rows + extra_rows].astype(np.float64, order="C")
        for mask in masks:
            band = _valid_directly(band, np.array(mask, order="C"))
        result[top : top + rows] = band
    return result


@kernel
def _valid_directly(plane: Floats, mask: Floats) -> Floats:
    result = np.zeros((len(plane) - len(mask) + 1, plane.shape[1] - mask.shape[1] + 1))
    for row in range(len(result)):
        for down in range(len(mask)):
            for across in range(mask.shape[1]):
                weight = mask[down, across]
                if weight != 0:
                    # The innermost loop runs along a row, which the processor does in vectors.
                    for column in range(result.shape[1]):
                        result[row, column] += weight * plane[row + down, uint64(column + across)]
    return result


def _valid_by_fft(plane: Plane, mask: Floats) -> Floats:
    """The DFT's convolution is circular, but what wraps round stays outside the valid part."""
    axes = [0] if mask.shape[1] == 1 else [1] if len(mask) == 1 else [0, 1]
    sides = [scipy.fft.next_fast_len(plane.shape[axis], real=True) for axis in axes]
    spectrum = scipy.fft.rfftn(plane.astype(np.float64), sides, axes)
    spectrum *= scipy.fft.rfftn(mask[::-1, ::-1], sides, axes)
    circular: Floats = scipy.fft.irfftn(spectrum, sides, axes)
    return circular[len(mask) - 1 : len(plane), mask.shape[1] - 1 : plane.shape[1]]
