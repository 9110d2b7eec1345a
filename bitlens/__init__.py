"""Image codecs that you can read: real standard streams at compiled speed, every bit explained.

>>> import bitlens
>>> blob = bitlens.encode(b"to be or not to be", "huffman")
>>> bitlens.decode(blob)
b'to be or not to be'

Importing this package loads neither Numba, SciPy nor Matplotlib.
"""

__version__ = "0.1.0"

import importlib
from types import ModuleType

from bitlens.api import apply, compare, decode, encode, read, read_frames, write
from bitlens.errors import (
    BitlensError,
    CorruptDataError,
    LimitError,
    OptionError,
    UnsupportedError,
)
from bitlens.image import Image

__all__ = [
    "BitlensError",
    "CorruptDataError",
    "Image",
    "LimitError",
    "OptionError",
    "UnsupportedError",
    "apply",
    "compare",
    "decode",
    "encode",
    "read",
    "read_frames",
    "write",
]


def __getattr__(name: str) -> ModuleType:
    """Load `bitlens.analysis` and the other large parts when they are first named."""
    if name not in ("analysis", "check", "codecs", "explain", "study"):
        raise AttributeError(f"module 'bitlens' has no attribute '{name}'")
    return importlib.import_module(f"bitlens.{name}")
