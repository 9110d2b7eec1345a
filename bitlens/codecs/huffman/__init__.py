"""Huffman coding of bytes: common bytes get short code words, and rare ones long.

No code word starts another, so they need nothing between them. Of all such codes this is the
shortest, and it comes within a bit a byte of the entropy. Bits fill each byte from its high end.

    size      the number of bytes, 7 bits at a time; a byte over 127 says that more follow
    table     the code length of each byte value (see `table`), unless the size is 0
    words     one for each byte, then zeros to the end of a byte

>>> stream = encode(b"abracadabra")
>>> [symbol.meaning for symbol in trace(stream) if symbol.kind == "literal"][:5]
["0 is 'a'", "100 is 'b'", "111 is 'r'", "0 is 'a'", "101 is 'c'"]
>>> decode(stream)
b'abracadabra'

`codes` builds the code, `tracing` reads a stream plainly, and `encoder` and `decoder` are fast.
"""

from bitlens.codecs.huffman.decoder import decode
from bitlens.codecs.huffman.encoder import encode
from bitlens.codecs.huffman.tracing import trace

__all__ = ["decode", "encode", "trace"]
