"""Entropy, -Σ p log2 p: the fewest bits a symbol for a code that ignores the symbols' order.

>>> entropy(b"AABC")
1.5
"""

import numpy as np

from bitlens.analysis.policy import level_counts
from bitlens.codecs.buffers import as_bytes
from bitlens.image import ImageLike, as_image


def entropy(source: ImageLike | bytes | bytearray | memoryview) -> float:
    """Bits a byte, or bits a sample of an image, with one histogram for all its channels."""
    if isinstance(source, bytes | bytearray | memoryview):
        counts = level_counts(as_bytes(source), 255)
    else:
        image = as_image(source)
        counts = level_counts(image.pixels, image.maxval)
    shares = counts[counts > 0] / counts.sum()
    return float(np.sum(shares * np.log2(1 / shares)))
