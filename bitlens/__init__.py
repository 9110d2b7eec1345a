"""Image codecs that you can read: real standard streams at compiled speed, every bit explained.

>>> import bitlens
>>> blob = bitlens.encode(b"to be or not to be", "huffman")
>>> bitlens.decode(blob)
b'to be or not to be'

Names load when they are first used, so importing the package costs next to nothing.
"""

import importlib
from typing import TYPE_CHECKING

from bitlens.errors import (
    BitlensError,
    CorruptDataError,
    LimitError,
    OptionError,
    UnsupportedError,
)

__version__ = "0.1.0"

__all__ = [
    "BitlensError",
    "CorruptDataError",
    "Image",
    "LimitError",
    "Option",
    "OptionError",
    "UnsupportedError",
    "apply",
    "compare",
    "decode",
    "encode",
    "read",
    "read_frames",
    "using_limits",
    "using_threads",
    "write",
]

_SUBPACKAGES = ("analysis", "check", "codecs", "explain", "study")
# Where a name is defined, if not in `api`.
_HOMES = {
    "Image": "image",
    "Option": "options",
    "using_limits": "limits",
    "using_threads": "threads",
}

if TYPE_CHECKING:
    from bitlens.api import apply, compare, decode, encode, read, read_frames, write
    from bitlens.image import Image
    from bitlens.limits import using_limits
    from bitlens.options import Option
    from bitlens.threads import using_threads
else:

    def __getattr__(name: str) -> object:
        if name in _SUBPACKAGES:
            return importlib.import_module(f"bitlens.{name}")
        if name in __all__:
            return getattr(importlib.import_module(f"bitlens.{_HOMES.get(name, 'api')}"), name)
        raise AttributeError(f"module 'bitlens' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, *_SUBPACKAGES]
