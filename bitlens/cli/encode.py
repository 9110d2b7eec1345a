"""`bitlens encode`."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from bitlens.api import image_file
from bitlens.cli import console, paths
from bitlens.codecs.registry import BUILT_IN_NAMES
from bitlens.errors import OptionError, UnsupportedError
from bitlens.formats import reading
from bitlens.formats.registry import CONTAINER, GZIP
from bitlens.image import Image

_CODEC_HELP = (
    f"The method and its options, such as dct:quality=75. One of: {', '.join(BUILT_IN_NAMES)}."
)


def encode(
    source: Annotated[str, typer.Argument(metavar="INPUT", help="A file, a folder, or -.")],
    target: Annotated[str, typer.Argument(metavar="OUTPUT", help="Its suffix picks the format.")],
    codec: Annotated[
        str | None, typer.Option("--codec", "-c", metavar="SPEC", help=_CODEC_HELP)
    ] = None,
    as_bytes: Annotated[
        bool, typer.Option("--bytes", help="Code an image's file, not its pixels.")
    ] = False,
    target_bytes: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Find the best quality that fits in N bytes."),
    ] = None,
    target_psnr: Annotated[
        float | None,
        typer.Option(metavar="DB", min=0, help="Find the smallest file with this PSNR."),
    ] = None,
    suffix: paths.Suffix = None,
    strip: paths.Strip = False,
    force: paths.Force = False,
) -> None:
    """Compress an image as pixels, or any other file as bytes.

    \b
    bitlens encode photo.png photo.jpg --codec dct:quality=80
    bitlens encode notes.txt notes.blens --codec lzw
    bitlens encode photos/ small/ --format jpg --target-bytes 50000
    """
    from bitlens.formats.writing import suffix_for

    if target_bytes is not None and target_psnr is not None:
        raise OptionError("give --target-bytes or --target-psnr, not both")
    is_folder = Path(source).is_dir()
    if is_folder:
        chosen = paths.output_suffix(paths.STANDARD, suffix, suffix_for(codec or "deflate"))
    else:
        chosen = paths.output_suffix(target, suffix, ".blens")
    job = _Job(
        chosen,
        codec,
        as_bytes or chosen in GZIP.suffixes,
        target_bytes,
        target_psnr,
        strip,
        force,
        is_folder,
    )
    job.check()
    if is_folder:
        paths.for_each_file(source, target, job.output_name, job.run)
    else:
        job.run(source, target)
    if job.missed:
        raise typer.Exit(1)


@dataclass
class _Job:
    suffix: str
    codec: str | None
    as_bytes: bool
    target_bytes: int | None
    target_psnr: float | None
    strip: bool
    force: bool
    is_folder: bool
    missed: bool = False  # whether a target was out of reach

    @property
    def has_target(self) -> bool:
        return self.target_bytes is not None or self.target_psnr is not None

    @property
    def takes_bytes(self) -> bool:
        return self.suffix in CONTAINER.suffixes + GZIP.suffixes and not self.has_target

    def check(self) -> None:
        """Refuse a wrong spec or suffix before any file is read."""
        from bitlens.formats.streaming import gzip_options
        from bitlens.formats.writing import writer_for

        if self.as_bytes and not self.takes_bytes:
            raise OptionError("bytes go into a .blens or .gz file, and have no quality to search")
        if self.suffix in GZIP.suffixes:
            gzip_options(self.codec)
        else:
            writer_for(self.suffix, self.codec).checked_options()

    def output_name(self, file: Path) -> str:
        """A file that may come back as bytes keeps its suffix, so that decoding restores it."""
        return (file.name if self.takes_bytes else file.stem) + self.suffix

    def run(self, source: str, target: str) -> None:
        paths.check_output(target, self.force, source)
        with paths.opened(source, quiet=self.is_folder) as file:
            content = self._content(file, source)
            if isinstance(content, list):
                summary = self._encode_frames(content, target)
            else:
                summary = self._encode_bytes(content, target)
                summary += _ratio(file.counter.count, target)
        if target != paths.STANDARD:
            print(console.printable(f"{target}: {summary}"))

    def _content(self, file: paths.Input, name: str) -> list[Image] | io.BufferedIOBase:
        if not self.takes_bytes:
            return reading.frames_of(file.read(), name)
        if self.as_bytes:
            return file
        if not reading.looks_like_image(file.head, name):
            reading.note_misnamed(name)
            return file
        try:
            content = reading.content_of(file.read(), name)
        except UnsupportedError as error:
            raise UnsupportedError(f"{error}; or add --bytes to code the file as it is") from None
        return content if isinstance(content, list) else io.BytesIO(content)

    def _encode_bytes(self, source: io.BufferedIOBase, target: str) -> str:
        from bitlens.formats.streaming import compress

        with paths.created(target) as output:
            compress(source, output, self.suffix, self.codec)  # type: ignore[arg-type]
        return ""

    def _encode_frames(self, frames: list[Image], target: str) -> str:
        from bitlens.codecs.adapter import raw_size

        if self.strip:
            frames = [frame.stripped() for frame in frames]
        data = image_file(frames, self.suffix, self.codec)
        with paths.created(target) as output:
            output.write(data)
        pixels = sum(frame.width * frame.height for frame in frames)
        return f"{len(data):,} bytes, ratio {sum(map(raw_size, frames)) / len(data):.2f}, {8 * len(data) / pixels:.3f} bits a pixel"


def _ratio(original: int, target: str) -> str:
    size = Path(target).stat().st_size if target != paths.STANDARD else 0
    return f"{size:,} bytes, ratio {original / size:.2f}" if size else f"{original:,} bytes coded"
