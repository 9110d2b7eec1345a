"""LZW beside imagecodecs."""

from collections.abc import Iterator

import imagecodecs

from benchmarks.harness import Row, documents, photographs, race
from bitlens.codecs import lzw


def rows() -> Iterator[Row]:
    yield from _both_ways("documents", documents())
    yield from _both_ways("photographs", [pixels.tobytes() for pixels in photographs()[:2]])


def _both_ways(name: str, inputs: list[bytes]) -> Iterator[Row]:
    streams = [lzw.encode(data) for data in inputs]
    yield race(
        f"LZW encode, {name}",
        lambda: [lzw.encode(data) for data in inputs],
        "imagecodecs",
        lambda: [imagecodecs.lzw_encode(data) for data in inputs],
        verify=lambda ours, _: list(map(imagecodecs.lzw_decode, ours)) == inputs,
        at_most=1.0,
    )
    yield race(
        f"LZW decode, {name}",
        lambda: [lzw.decode(stream) for stream in streams],
        "imagecodecs",
        lambda: [imagecodecs.lzw_decode(stream) for stream in streams],
        verify=lambda ours, theirs: ours == theirs == inputs,
        at_most=1.0,
    )
