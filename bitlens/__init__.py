"""Image codecs that you can read."""

__version__ = "0.1.0"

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
]
