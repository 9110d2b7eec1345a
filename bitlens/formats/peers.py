"""Other people's encoders, through Pillow: the peers that ours are measured beside.

They also write the formats that we don't implement. Each is a function from an image to a whole
file, with settings that give it a fair chance.
"""

import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Annotated, Any, Literal

from bitlens.codecs.registry import Codec
from bitlens.errors import UnsupportedError
from bitlens.formats import fitting
from bitlens.image import Image
from bitlens.options import Option

Quality = Annotated[int, Option("higher keeps more detail", 0, 100)]
Lossless = Annotated[bool, Option("keep every sample")]


@dataclass(frozen=True)
class Peer(Codec):
    suffixes: tuple[str, ...] = ()  # of the files that it writes; the first is the usual one


def jpeg(
    image: Image,
    quality: Annotated[int, Option("higher keeps more detail", 1, 100)] = 75,
    subsampling: Annotated[Literal[444, 422, 420], Option("chroma layout")] = 420,
    optimize: Annotated[bool, Option("fit the Huffman tables to the image")] = False,
    progressive: Annotated[bool, Option("coarse picture first, detail later")] = False,
) -> bytes:
    image = fitting.without_alpha(image, "JPEG")
    layout = ":".join(str(subsampling))
    return save(
        image,
        "JPEG",
        quality=quality,
        subsampling=layout,
        optimize=optimize,
        progressive=progressive,
    )


def png(image: Image, level: Annotated[int, Option("zlib's effort", 0, 9)] = 6) -> bytes:
    return save(image, "PNG", compress_level=level)


def webp(
    image: Image,
    quality: Quality = 75,
    method: Annotated[int, Option("effort: 6 is slowest and smallest", 0, 6)] = 6,
    lossless: Lossless = False,
) -> bytes:
    return save(image, "WEBP", quality=quality, method=method, lossless=lossless, exact=lossless)


def avif(
    image: Image,
    quality: Quality = 75,
    subsampling: Annotated[Literal[444, 422, 420], Option("chroma layout")] = 444,
    speed: Annotated[int, Option("0 is slowest and smallest", 0, 10)] = 6,
) -> bytes:
    layout = ":".join(str(subsampling))
    # The encoder's output depends on its number of threads.
    return save(image, "AVIF", quality=quality, subsampling=layout, speed=speed, max_threads=1)


def jpeg2000(
    image: Image,
    ratio: Annotated[float, Option("compression ratio to aim at", 1, 10_000)] = 20,
    lossless: Lossless = False,
) -> bytes:
    # Without mct, Pillow codes R, G and B apart, and is no fair peer.
    lossy = {"irreversible": True, "quality_mode": "rates", "quality_layers": [ratio]}
    return save(image, "JPEG2000", mct=int(image.channels >= 3), **({} if lossless else lossy))


def save(image: Image, pillow_format: str, **settings: Any) -> bytes:
    """A file in any format that Pillow writes."""
    holds_16_bits = image.channels == 1 and pillow_format in ("PNG", "JPEG2000")
    maxval = 65535 if holds_16_bits and image.maxval > 255 else 255
    picture = fitting.with_maxval(image, maxval, pillow_format).to_pillow()
    keeps = ("icc", "exif") if pillow_format in ("JPEG", "PNG", "WEBP", "AVIF") else ()
    fitting.note_dropped_metadata(image, pillow_format, keeps=keeps)
    file = io.BytesIO()
    try:
        picture.save(file, pillow_format, **(picture.info if keeps else {}), **settings)
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise UnsupportedError(f"Pillow could not write it as {pillow_format}: {error}") from None
    return file.getvalue()


def _decode(stream: bytes) -> Image:
    from bitlens.formats import pillow

    for image in pillow.read(stream):
        return image
    raise UnsupportedError("Pillow does not recognise the stream")


def _peer(
    encode: Callable[..., bytes], summary: str, suffixes: str, sweep: Mapping[str, Any]
) -> Peer:
    module = SimpleNamespace(
        encode=encode,
        decode=_decode,
        SWEEP=sweep,
        is_lossless=lambda options: options.get("lossless", not sweep),
    )
    return Peer(f"pillow-{encode.__name__}", "image", summary, module, tuple(suffixes.split()))


PEERS = {
    peer.name: peer
    for peer in (
        _peer(jpeg, "libjpeg-turbo", ".jpg .jpeg .jfif", {"quality": (20, 35, 50, 70, 85, 92)}),
        _peer(png, "PNG by Pillow and zlib", ".png", {}),
        _peer(webp, "libwebp", ".webp", {"quality": (10, 30, 50, 75, 87, 95)}),
        _peer(avif, "libavif", ".avif", {"quality": (25, 40, 52, 65, 77, 87)}),
        _peer(jpeg2000, "OpenJPEG", ".jp2", {"ratio": (200, 100, 50, 25, 12, 6)}),
    )
}
