"""The bits that a file spends on each pixel."""

import numpy as np
from numpy.typing import NDArray

from bitlens.codecs.dct import survey
from bitlens.explain.block import _first_frame


def bit_costs(data: bytes) -> NDArray[np.float32]:
    """Bits for each pixel of the first frame, upright: (height, width)."""
    frame, turn = _first_frame(data)
    return turn.shown(survey.bits_per_pixel(frame, survey.bit_costs(frame)))
