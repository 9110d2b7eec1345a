"""One interface to every two-dimensional transform, on the whole image or in blocks.

The image is cut into blocks, with its edges replicated to fill the last ones, and each block is
replaced by its coefficients. Without a block size the image is one block, which Walsh, Hadamard,
Haar and Slant pad to a power of two each way. All but the wavelets are unitary: they keep the
energy (the KLT's is about its mean), and an error in the coefficients is the same error in pixels.

>>> coefficients = forward_transform(np.array([[1, 3, 5, 5], [1, 3, 5, 5]], np.uint8), "haar", 2)
>>> coefficients.values.round().astype(int).tolist()
[[4, -2, 10, 0], [0, 0, 0, 0]]
>>> inverse_transform(coefficients).round().tolist()
[[1.0, 3.0, 5.0, 5.0], [1.0, 3.0, 5.0, 5.0]]
"""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
import scipy
from numpy.typing import ArrayLike

from bitlens.analysis.policy import Floats
from bitlens.analysis.steps import step
from bitlens.analysis.transform.fitted import Basis, fit_klt, fit_svd
from bitlens.analysis.transform.matrices import BY_DOUBLING, FixedKind, Numbers, along
from bitlens.analysis.views import as_log_magnitude
from bitlens.codecs.wavelet import lifting
from bitlens.errors import UnsupportedError
from bitlens.image import Image, ImageLike, Pixels, as_image
from bitlens.limits import check_bytes, check_image
from bitlens.options import Option

KindName: TypeAlias = Literal[FixedKind, "klt", "svd", "wavelet53", "wavelet97"]
Kind = Annotated[KindName, Option("the transform")]
Block = Annotated[int | None, Option("block side; by default the whole image is one", 1, 4096)]
Levels = Annotated[int, Option("how many times a wavelet splits its low band", 1, 16)]

WAVELETS: dict[str, lifting.Wavelet] = {"wavelet53": "5/3", "wavelet97": "9/7"}
_FITTED = {"klt": fit_klt, "svd": fit_svd}


@dataclass(frozen=True, eq=False)
class Coefficients:
    """A transformed image, with all that `inverse_transform` needs."""

    values: Numbers  # (H, W) or (H, W, 3), each block in its place; complex for the DFT
    kind: str
    block: tuple[int, int]  # height and width
    shape: tuple[int, int]  # of the image, before padding
    levels: int
    basis: Basis | None  # for the KLT and the SVD

    def with_values(self, values: ArrayLike) -> Self:
        """The same transform with other coefficients, such as quantised ones."""
        array = np.asarray(values)
        if array.shape != self.values.shape:
            raise UnsupportedError(
                f"the coefficients have shape {self.values.shape}, but these have {array.shape}"
            )
        return replace(self, values=array)

    def by_block(self) -> Numbers:
        """The values as a stack (blocks, height, width), one colour channel after another."""
        return _cut(self.values, self.block)


def _as_coefficients(coefficients: Coefficients, image: Image) -> Pixels:
    return as_log_magnitude(coefficients.values, image)


@step(view=_as_coefficients)
def forward_transform(
    image: ImageLike, kind: Kind = "dct", block: Block = None, levels: Levels = 4
) -> Coefficients:
    """The coefficients of each colour channel in another basis.

    An array of floats is transformed as it stands, whatever its range.
    """
    samples = exact_samples(image)
    height, width = samples.shape[:2]
    if block is not None:
        size = (block, block)
    elif kind in BY_DOUBLING:
        size = (1 << (height - 1).bit_length(), 1 << (width - 1).bit_length())
    else:
        size = (height, width)
    margins = [(0, -height % size[0]), (0, -width % size[1]), (0, 0)][: samples.ndim]
    check_image(width + margins[1][1], height + margins[0][1])
    padded = np.pad(samples, margins, mode="edge") if np.any(margins) else samples
    basis = None
    if kind in WAVELETS:
        blocks = np.stack(
            [lifting.forward(one, levels, WAVELETS[kind]) for one in _cut(padded, size)]
        )
        values = _paste(blocks, padded.shape)
    elif kind in _FITTED:
        check_bytes(8 * max(size) ** 2)  # a long, thin image still needs a square basis
        blocks = _cut(padded, size).astype(np.float64)
        basis = _FITTED[kind](blocks)
        values = _paste(basis.forward(blocks), padded.shape)
    else:
        values = _separably(kind, padded, size, inverse=False)
    return Coefficients(values, kind, size, (height, width), levels, basis)


def inverse_transform(coefficients: Coefficients) -> Floats:
    """The samples that the coefficients stand for, neither rounded nor clipped."""
    kind, values = coefficients.kind, coefficients.values
    if kind in WAVELETS:
        blocks = coefficients.by_block()
        if kind == "wavelet53":
            blocks = np.rint(blocks).astype(np.int64)
        planes = [lifting.inverse(one, coefficients.levels, WAVELETS[kind]) for one in blocks]
        samples = _paste(np.stack(planes), values.shape)
    elif coefficients.basis is not None:
        samples = _paste(coefficients.basis.inverse(coefficients.by_block()), values.shape)
    else:
        samples = _separably(kind, values, coefficients.block, inverse=True).real
    height, width = coefficients.shape
    return np.ascontiguousarray(samples[:height, :width], np.float64)


def exact_samples(source: ImageLike) -> Numbers:
    """An image's colour channels, or an array of floats with no scaling or rounding."""
    if not (isinstance(source, np.ndarray) and source.dtype.kind == "f"):
        return as_image(source).color
    if not np.isfinite(source).all():
        raise UnsupportedError("the array holds NaN or infinity; replace them with numbers first")
    layout = as_image(np.zeros(source.shape, np.uint8))  # checks the shape
    channels = np.atleast_3d(source).astype(np.float64, copy=False)
    return channels[..., 0] if layout.channels <= 2 else channels[..., :3]


def _separably(kind: str, samples: Numbers, block: tuple[int, int], inverse: bool) -> Numbers:
    """Transform the columns of every block, and then the rows."""
    if samples.ndim == 3:
        return np.dstack(
            [_separably(kind, plane, block, inverse) for plane in samples.transpose(2, 0, 1)]
        )
    if kind in ("dct", "dft") and block == samples.shape:  # both ways at once saves a copy
        pairs = {"dct": (scipy.fft.dctn, scipy.fft.idctn), "dft": (scipy.fft.fftn, scipy.fft.ifftn)}
        return np.asarray(pairs[kind][inverse](samples, norm="ortho"))
    strips = along(kind, samples.reshape(-1, block[0], samples.shape[1]), -2, inverse)
    return along(kind, strips.reshape(-1, block[1]), -1, inverse).reshape(samples.shape)


def _cut(samples: Numbers, block: tuple[int, int]) -> Numbers:
    rows, columns = samples.shape[0] // block[0], samples.shape[1] // block[1]
    grid = samples.reshape(rows, block[0], columns, block[1], -1)
    return grid.transpose(4, 0, 2, 1, 3).reshape(-1, *block)


def _paste(blocks: Numbers, shape: tuple[int, ...]) -> Numbers:
    height, width = blocks.shape[1:]
    grid = blocks.reshape(-1, shape[0] // height, shape[1] // width, height, width)
    return grid.transpose(1, 3, 2, 4, 0).reshape(shape)
