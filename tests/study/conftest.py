import PIL.Image
import pytest


@pytest.fixture(scope="session")
def details(photographs):
    """Three small photographs by name."""
    return {
        "cat": photographs["chelsea"][90:154, 140:220],
        "cup": photographs["coffee"][100:164, 200:280],
        "face": photographs["astronaut"][80:144, 180:260],
    }


@pytest.fixture
def folder(tmp_path, details):
    """The same as PNG files."""
    (tmp_path / "images").mkdir()
    for name, pixels in details.items():
        PIL.Image.fromarray(pixels).save(tmp_path / "images" / f"{name}.png")
    return tmp_path / "images"
