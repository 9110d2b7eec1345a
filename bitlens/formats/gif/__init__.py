"""GIF (87a and 89a): rectangles of palette indices, coded with LZW and drawn on a screen in turn.

    screen         "GIF89a", its size, and perhaps a global palette
    21 f9 ...      control: the next picture's delay, transparent index and disposal
    21 fe ...      a comment
    21 ff ...      an application's data: the loop count, or an ICC profile
    2c ...         a picture: its rectangle, perhaps a local palette, and the LZW stream
    3b             the end

Data comes in sub-blocks of up to 255 bytes, each behind its length, and a length of 0 ends them.
`blocks` reads and writes these pieces, `reader` draws them, and `writer` plans them.

>>> from bitlens import Image
>>> write([Image([[0, 255]])], "lzw")[6:].hex(" ")
'02 00 01 00 f0 00 00 00 00 00 ff ff ff 2c 00 00 00 00 02 00 01 00 00 02 02 44 0a 00 3b'
"""

from bitlens.formats.gif.reader import read
from bitlens.formats.gif.writer import write

__all__ = ["read", "write"]
