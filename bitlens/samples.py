"""The sample photographs, which come inside scikit-image's package and need no download."""

from importlib.util import find_spec
from pathlib import Path

NAMES = ("astronaut", "coffee", "chelsea", "camera")


def sample_paths() -> list[Path]:
    package = find_spec("skimage")  # finds the folder without the cost of importing it
    assert package is not None and package.origin is not None
    return [Path(package.origin).parent / "data" / f"{name}.png" for name in NAMES]
