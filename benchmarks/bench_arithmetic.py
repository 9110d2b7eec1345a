"""Arithmetic coding beside the entropy, zlib and bzip2."""

import bz2
import zlib
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Row, documents, race
from bitlens.codecs import arithmetic


def entropy_bytes(data: bytes) -> float:
    counts = np.unique(np.frombuffer(data, np.uint8), return_counts=True)[1]
    return float(counts @ np.log2(len(data) / counts)) / 8


def rows() -> Iterator[Row]:
    inputs = documents()
    entropy = sum(map(entropy_bytes, inputs))
    deflated = sum(len(zlib.compress(data, 9)) for data in inputs)
    peers = [("order-0 entropy", entropy), ("zlib 9", deflated), ("zlib 9", deflated)]
    for order, (peer, theirs) in enumerate(peers):
        ours = sum(len(arithmetic.encode(data, order)) for data in inputs)
        yield Row(f"arithmetic size, order {order}", peer, ours, theirs, "bytes")

    streams = [arithmetic.encode(data) for data in inputs]
    bzipped = [bz2.compress(data) for data in inputs]
    yield race(
        "arithmetic encode, order 2",
        lambda: [arithmetic.encode(data) for data in inputs],
        "bzip2",
        lambda: [bz2.compress(data) for data in inputs],
        verify=lambda ours, _: list(map(arithmetic.decode, ours)) == inputs,
        rounds=3,
    )
    yield race(
        "arithmetic decode, order 2",
        lambda: [arithmetic.decode(stream) for stream in streams],
        "bzip2",
        lambda: [bz2.decompress(stream) for stream in bzipped],
        verify=lambda ours, theirs: ours == theirs == inputs,
        rounds=3,
    )
