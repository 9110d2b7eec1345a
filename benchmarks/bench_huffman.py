"""Huffman coding beside zlib with its matching turned off."""

import zlib
from collections.abc import Iterator

from benchmarks.harness import Row, documents, photographs, race
from bitlens.codecs import huffman


def huffman_only(data: bytes) -> bytes:
    coder = zlib.compressobj(wbits=-15, strategy=zlib.Z_HUFFMAN_ONLY)
    return coder.compress(data) + coder.flush()


def rows() -> Iterator[Row]:
    inputs = documents() + [pixels.tobytes() for pixels in photographs()[:2]]
    streams, their_streams = list(map(huffman.encode, inputs)), list(map(huffman_only, inputs))
    yield race(
        "Huffman encode",
        lambda: [huffman.encode(data) for data in inputs],
        "zlib, Huffman only",
        lambda: [huffman_only(data) for data in inputs],
        verify=lambda ours, _: list(map(huffman.decode, ours)) == inputs,
        at_most=1.0,
    )
    yield race(
        "Huffman decode",
        lambda: [huffman.decode(stream) for stream in streams],
        "zlib, Huffman only",
        lambda: [zlib.decompress(stream, -15) for stream in their_streams],
        verify=lambda ours, theirs: ours == theirs == inputs,
        at_most=1.0,
    )
