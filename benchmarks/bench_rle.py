"""PackBits beside imagecodecs."""

from collections.abc import Iterator

import imagecodecs

from benchmarks.harness import Row, documents, photographs, race
from bitlens.codecs import rle


def rows() -> Iterator[Row]:
    inputs = documents() + [pixels.tobytes() for pixels in photographs()[:2]]
    streams = [rle.encode(data) for data in inputs]
    yield race(
        "PackBits encode",
        lambda: [rle.encode(data) for data in inputs],
        "imagecodecs",
        lambda: [imagecodecs.packbits_encode(data) for data in inputs],
        verify=lambda ours, _: list(map(imagecodecs.packbits_decode, ours)) == inputs,
        at_most=1.0,
    )
    yield race(
        "PackBits decode",
        lambda: [rle.decode(stream) for stream in streams],
        "imagecodecs",
        lambda: [imagecodecs.packbits_decode(stream) for stream in streams],
        verify=lambda ours, theirs: ours == theirs == inputs,
        at_most=1.0,
    )
