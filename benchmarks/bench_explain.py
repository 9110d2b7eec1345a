"""The whole `explain` command on 12 megapixels, warm and on the clock."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import PIL.Image

from benchmarks import process
from benchmarks.harness import Row, mosaic
from bitlens.explain import explain

TARGET = 3  # seconds for the overview of a JPEG file

_FILES = {
    "baseline JPEG": ("JPEG", {"quality": 92}),
    "progressive JPEG": ("JPEG", {"quality": 92, "progressive": True}),
    "PNG": ("PNG", {}),
}


def rows() -> Iterator[Row]:
    picture = PIL.Image.fromarray(mosaic(4000, 3000))
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "photo"), Path(folder, "output.ppm")
        for title, (format, options) in _FILES.items():
            picture.save(path, format, **options)
            _verify(path.read_bytes(), title)
            work, seconds = f"explain a 12 MP {title}", _best_of_three("explain", path)
            if format == "JPEG":
                yield Row(work, "the target", seconds, TARGET, "s", at_most=1)
            else:
                decoding = _best_of_three("decode", path, output, "--force")
                yield Row(work, "`bitlens decode`", seconds, decoding, "s")


def _verify(data: bytes, title: str) -> None:
    found = explain(data)
    if found.fault or "not read" in found.budget or sum(found.budget.values()) != 8 * len(data):
        raise SystemExit(f"the budget of the {title} is wrong")


def _best_of_three(*arguments: object) -> float:
    return min(process.bitlens(*arguments).seconds for _ in range(3))
