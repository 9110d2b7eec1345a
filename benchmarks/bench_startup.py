"""Whole commands on a small image, with the kernels cached and without."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import PIL.Image

from benchmarks import process
from benchmarks.harness import Row, photographs

_PILLOW = "import sys, PIL.Image; PIL.Image.open(sys.argv[1]).save(sys.argv[2])"


def best_of_five(*arguments: object) -> float:
    return min(process.bitlens(*arguments).seconds for _ in range(5))


def rows() -> Iterator[Row]:
    yield Row("`--help`", "the target", best_of_five("--help"), 0.4, "s", 1)
    with tempfile.TemporaryDirectory() as name:
        source, back = Path(name, "small.png"), Path(name, "back.png")
        PIL.Image.fromarray(photographs()[0][:128, :128]).save(source)
        for suffix in (".blens", ".png", ".jpg"):
            seconds = best_of_five("encode", source, Path(name, f"out{suffix}"), "--force")
            yield Row(f"encode a small PNG to {suffix}, warm", "the target", seconds, 1.5, "s", 1)
        pillow = min(process.python("-c", _PILLOW, source, Path(name, "out.jpg")) for _ in range(5))
        yield Row("the same to .jpg", "a Pillow script", seconds, pillow.seconds, "s")
        for suffix in (".png", ".jpg"):
            coded, cache = Path(name, f"out{suffix}"), str(Path(name, f"cache{suffix}"))
            seconds = sum(
                process.bitlens(*command, "--force", NUMBA_CACHE_DIR=cache).seconds
                for command in (("encode", source, coded), ("decode", coded, back))
            )
            yield Row(f"PNG to {suffix} and back to PNG, cold", "the target", seconds, 20, "s", 1)
