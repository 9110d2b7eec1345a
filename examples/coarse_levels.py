"""Fewer levels, differences along each row, and DEFLATE: a small lossy codec of images.

bitlens check examples/coarse_levels.py
bitlens study --codec examples/coarse_levels.py --codec dct
"""

import struct
from typing import Annotated

import numpy as np

from bitlens import Option
from bitlens.codecs import deflate

SWEEP = {"step": (48, 32, 20, 12, 8, 4)}  # the knob that makes it lossy, and a study's values

HEADER = struct.Struct(">IIBB")  # height, width, channels, step


def encode_image(
    pixels: np.ndarray, step: Annotated[int, Option("between two levels", 1, 128)] = 12
) -> bytes:
    if pixels.dtype != np.uint8:
        raise NotImplementedError("only 8-bit images")
    levels = np.atleast_3d(pixels) // step
    differences = np.diff(levels, axis=1, prepend=np.uint8(0))  # they wrap around, and back again
    return HEADER.pack(*levels.shape, step) + deflate.encode(differences.tobytes())


def decode_image(stream: bytes) -> np.ndarray:
    *shape, step = HEADER.unpack_from(stream)
    differences = np.frombuffer(deflate.decode(stream[HEADER.size :]), np.uint8).reshape(shape)
    levels = differences.cumsum(axis=1) % 256
    return np.array(np.minimum(levels * step + step // 2, 255), np.uint8)
