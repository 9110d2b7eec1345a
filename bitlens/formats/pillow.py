"""Reading through Pillow: the formats, and the variants of ours, that we don't implement."""

import importlib
import io
import itertools
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache

import numpy as np
import PIL.Image

from bitlens import limits
from bitlens.errors import BitlensError, CorruptDataError, UnsupportedError
from bitlens.image import Image
from bitlens.notices import notice

# Pillow knows these by name, but has no decoder for them, or would start another program.
_NOT_PICTURES = {"BUFR", "EPS", "GRIB", "HDF5", "MPEG", "WMF"}
# Their later "frames" are layers or previews of the first.
_SINGLE = {"MPO", "PSD"}

_settings_lock = threading.RLock()


def recognizes(head: bytes) -> bool:
    """Whether Pillow takes the start of a file for an image."""
    with suppress(BitlensError):
        return _open(head) is not None
    return False


def suffixes() -> set[str]:
    known = PIL.Image.registered_extensions()
    return {suffix for suffix, name in known.items() if name in _formats()}


def read(data: bytes) -> Iterator[Image]:
    """The frames of a file. It yields none if Pillow doesn't know the format."""
    picture = _open(data)
    if picture is None:
        return
    title = picture.format or "image"
    pixels = 0
    # An animated PNG may start with a still picture for viewers that can't play it.
    for index in itertools.count(int(picture.info.get("default_image", False))):
        with _guarded(title):
            limits.check_frames(count := 1 if title in _SINGLE else getattr(picture, "n_frames", 1))
            if index >= count:
                return
            if title not in _SINGLE:
                picture.seek(index)
            # The frames of an animation share one size, so the first tells what all will need.
            frames = 1 if title == "TIFF" else count
            limits.check_image(*picture.size, len(picture.getbands()), frames)
            limits.check_pixels(pixels := pixels + picture.width * picture.height)
            picture.load()
            frame = _frame(picture, is_animated=count > 1)
        yield frame


def _frame(picture: PIL.Image.Image, is_animated: bool) -> Image:
    if picture.mode in ("F", "I"):
        samples = np.asarray(picture)
        low, high = samples.min(), samples.max()
        if not 0 <= low <= high <= (1 if picture.mode == "F" else 65535):
            raise UnsupportedError(
                f"its samples span {low:g} to {high:g}; bitlens takes whole numbers from 0 to "
                "65535, or floating-point ones from 0 to 1"
            )
        if picture.mode == "F":
            notice("floating-point samples were rounded to 16 bits")
        return Image(samples, 65535)
    image = Image.from_pillow(picture)
    if not is_animated:
        return replace(image, duration=None, loop=None)
    # These formats count showings, where GIF and `Image` count the repeats after the first.
    return replace(image, loop=image.loop and (image.loop - 1 or None))


def _open(data: bytes) -> PIL.Image.Image | None:
    with _guarded("image"), suppress(PIL.UnidentifiedImageError):
        return PIL.Image.open(io.BytesIO(data), formats=_formats())
    return None


@cache
def _formats() -> list[str]:
    with suppress(ImportError):
        importlib.import_module("pillow_heif").register_heif_opener()
    with suppress(ImportError):
        importlib.import_module("pillow_jxl")
    PIL.Image.init()
    return [name for name in PIL.Image.ID if name not in _NOT_PICTURES]


@contextmanager
def _guarded(title: str) -> Iterator[None]:
    """Put our pixel limit in place of Pillow's, and our errors in place of its many kinds."""
    with _settings_lock, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        saved = PIL.Image.MAX_IMAGE_PIXELS
        PIL.Image.MAX_IMAGE_PIXELS = (limits.current().max_pixels + 1) // 2  # it allows twice this
        try:
            yield
        except PIL.Image.DecompressionBombError:
            limits.check_pixels(limits.current().max_pixels + 1, "the image has at least")
        except (BitlensError, MemoryError):
            raise
        except Exception as error:
            raise CorruptDataError(f"Pillow could not decode this {title} file: {error}") from None
        finally:
            PIL.Image.MAX_IMAGE_PIXELS = saved
