"""The fixed one-dimensional transforms. Each is a unitary matrix, whose rows are its basis.

The DFT, DCT and DST sample sinusoids. The other four are built by doubling: transform each half
of the line, and then merge the two results. They differ only in the merge.

    Hadamard   the sums of the halves' coefficients, and then their differences
    Walsh      the same, in order of sequency: the number of changes of sign
    Slant      Walsh's merge, with two rows turned so that one of them is a straight ramp
    Haar       merges only the two means, and keeps the halves' details as they are

>>> (2 * transform_matrix("walsh", 4)).round().astype(int).tolist()
[[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, -1, 1], [1, -1, 1, -1]]
>>> transform_matrix("dct", 4)[1].round(4).tolist()
[0.6533, 0.2706, -0.2706, -0.6533]
"""

from functools import cache, partial
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from bitlens.errors import OptionError
from bitlens.options import Option, checked

Numbers: TypeAlias = NDArray[Any]  # real or complex
FixedKind: TypeAlias = Literal["dct", "dft", "dst", "walsh", "hadamard", "haar", "slant"]

BY_DOUBLING = ("walsh", "hadamard", "haar", "slant")

_LONGEST_BY_MATRIX = 64  # up to here, one matrix product beats the fast algorithms


@checked
def transform_matrix(
    kind: Annotated[FixedKind, Option("the transform")] = "dct",
    size: Annotated[int, Option("the length of a line", 1, 4096)] = 8,
) -> Numbers:
    """The matrix T of a transform: a line x becomes T @ x, and a block X becomes T @ X @ T.T."""
    return _matrix(kind, size)


def _matrix(kind: str, size: int) -> Numbers:
    if kind in BY_DOUBLING:
        return _by_merging(kind, np.eye(size), inverse=False)
    k, n = np.ogrid[:size, :size]  # frequency and position
    if kind == "dft":
        return np.asarray(np.exp(-2j * np.pi * k * n / size) / np.sqrt(size))
    if kind == "dst":
        return np.asarray(np.sqrt(2 / (size + 1)) * np.sin(np.pi * (k + 1) * (n + 1) / (size + 1)))
    scale = np.sqrt(np.where(k == 0, 1, 2) / size)
    return np.asarray(scale * np.cos(np.pi * k * (2 * n + 1) / (2 * size)))


_small_matrix = cache(_matrix)


def along(kind: str, values: Numbers, axis: Literal[-1, -2], inverse: bool) -> Numbers:
    """Transform the rows (axis −1) or the columns (axis −2) of a stack of arrays."""
    size = values.shape[axis]
    values = values.astype(np.result_type(values, np.float64), copy=False)
    if size <= _LONGEST_BY_MATRIX:
        matrix = _small_matrix(kind, size).conj().T if inverse else _small_matrix(kind, size)
        return np.asarray(values @ matrix.T if axis == -1 else matrix @ values)
    if kind in BY_DOUBLING:
        lines = np.moveaxis(values, axis, 0)
        merged = _by_merging(kind, lines.reshape(size, -1), inverse)
        return np.moveaxis(merged.reshape(lines.shape), 0, axis)
    fast = {
        "dft": scipy.fft.ifft if inverse else scipy.fft.fft,
        "dct": scipy.fft.idct if inverse else scipy.fft.dct,
        "dst": partial(scipy.fft.dst, type=1),  # its own inverse
    }
    return np.asarray(fast[kind](values, axis=axis, norm="ortho"))


def frequencies(kind: str, size: int) -> Numbers:
    """How fast each basis function varies, from 0 up to about 1."""
    index = np.arange(size)
    if kind == "dft":
        return np.asarray(2 * np.minimum(index, size - index) / size)
    if kind == "hadamard":
        changes = np.zeros(1, int)
        while len(changes) < size:  # joining two halves may add a change of sign at the seam
            changes = np.concatenate([2 * changes + changes % 2, 2 * changes + 1 - changes % 2])
        return changes / size
    return index / size


def _by_merging(kind: str, columns: Numbers, inverse: bool) -> Numbers:
    """Merge pairs of samples, then pairs of pairs, and so on: N log N work in all."""
    size = len(columns)
    if size & (size - 1):
        raise OptionError(f"the {kind} transform needs a size that is a power of two, not {size}")
    lengths = [2 << level for level in range(size.bit_length() - 1)]
    for length in reversed(lengths) if inverse else lengths:
        stage = scipy.sparse.kron(scipy.sparse.eye(size // length), _merge(kind, length), "csr")
        columns = (stage.T if inverse else stage) @ columns
    return columns


def _merge(kind: str, size: int) -> Any:
    """The sparse matrix that makes a line's coefficients from those of its two halves."""
    half = size // 2
    index = np.arange(half)
    identity = scipy.sparse.eye(size, format="csr")
    left, right = identity[:half], identity[half:]
    sums, differences = (left + right) / np.sqrt(2), (left - right) / np.sqrt(2)
    if kind == "hadamard":
        return scipy.sparse.vstack([sums, differences])
    if kind == "haar":
        scales = [slice(1 << level, 2 << level) for level in range(half.bit_length() - 1)]
        details = [side[scale] for scale in scales for side in (left, right)]
        return scipy.sparse.vstack([sums[:1], differences[:1], *details])
    # Row k of a half has k changes of sign, and becomes rows 2k and 2k + 1.
    places = np.concatenate([2 * index + index % 2, 2 * index + 1 - index % 2])
    walsh = scipy.sparse.vstack([sums, differences], "csr")[np.argsort(places)]
    if kind == "walsh" or size == 2:
        return walsh
    # Row 1 is a step and row 3 a ramp in each half. In the right proportion they make one ramp.
    step = np.sqrt(3 * half**2 / (size**2 - 1))
    ramps = np.sqrt(1 - step**2)
    turned = [step * walsh[1] + ramps * walsh[3], walsh[2], step * walsh[3] - ramps * walsh[1]]
    return scipy.sparse.vstack([walsh[0], *turned, walsh[4:]])
