"""Methods of compression: bytes or pixels to a stream, and back. They know no file format.

Each codec is a module with `encode` and `decode`:

>>> from bitlens.codecs import deflate
>>> deflate.decode(deflate.encode(b"to be or not to be", level=6))
b'to be or not to be'

`registry` lists them, and says what a module must offer to be one.
"""

__all__ = [
    "arithmetic",
    "dct",
    "deflate",
    "huffman",
    "lzw",
    "palette",
    "predictive",
    "raw",
    "rle",
    "wavelet",
]
