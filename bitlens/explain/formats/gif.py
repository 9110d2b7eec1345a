"""GIF: an LZW stream for each picture, cut into sub-blocks that each follow their size."""

from bitlens.explain.findings import Findings, Patch
from bitlens.explain.part import CODED, Part
from bitlens.explain.streams.lzw import LzwStream
from bitlens.formats.gif.layout import Contents, Picture, interlaced_rows


def examine(findings: Findings) -> None:
    findings.method = "LZW"
    pictures = [each for _, contents in findings.mentioned(Contents) for each in contents.pictures]
    first_frame = next((ends.index(True) for _, ends in findings.mentioned(list)), -1)
    for number, picture in enumerate(pictures):
        size = picture.width * picture.height
        stream = LzwStream(picture.stream, size, "gif", picture.min_code_size)
        part = findings.pieces[picture.start]
        part.parts = _sub_blocks(picture)
        part.detail = f"{picture.width}x{picture.height} at {picture.left},{picture.top}"
        findings.place(stream, part.parts[1::2])
        if number <= first_frame:
            order = interlaced_rows(picture.height) if picture.is_interlaced else None
            rows = range(picture.top, picture.top + picture.height)
            columns = range(picture.left, picture.left + picture.width)
            stored = rows if order is None else [rows[row] for row in order]
            findings.patches.append(Patch([stream], stored, columns, 8, picture.width))


def _sub_blocks(picture: Picture) -> list[Part]:
    parts, position = [], 8 * picture.start
    for size in picture.sub_block_sizes:
        parts.append(Part("size", position, 8, detail=str(size)))
        parts.append(Part("sub-block", position + 8, 8 * size, CODED))
        position = parts[-1].end
    return [*parts, Part("end of the sub-blocks", position, 8)]
