"""Formats that we don't implement, known by their first bytes so that an error can name them."""

import re
from pathlib import PurePath
from typing import NamedTuple


class Foreign(NamedTuple):
    title: str
    signature: bytes  # a regular expression for the start of a file
    advice: str  # for when Pillow can't open it


_REINSTALL = "if the file is sound, upgrade Pillow: pip install --upgrade pillow"
_CONVERT = "convert it to PNG or 16-bit TIFF first"

CAMERA_RAW = Foreign(
    "camera raw",
    rb"II\*\0.{4}CR\x02|.{4}ftypcrx |FUJIFILMCCD-RAW|IIR[OS]|MMOR|IIU\0"
    rb"|II\x1a\0\0\0HEAPCCDR|FOVb|\0MRM",
    "develop it to TIFF or PNG with a raw converter, such as darktable or RawTherapee",
)
# These have no signature of their own: they are TIFF files with a thumbnail in front.
_RAW_SUFFIXES = {".dng", ".nef", ".nrw", ".arw", ".sr2", ".pef", ".srw", ".3fr", ".erf", ".kdc"}

_FORMATS = (
    CAMERA_RAW,
    Foreign("WebP", rb"RIFF.{4}WEBP", _REINSTALL),
    Foreign("AVIF", rb".{4}ftyp(.{4}){0,8}?avi[fs]", _REINSTALL),
    Foreign("JPEG 2000", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", _REINSTALL),
    Foreign("BigTIFF", rb"II\+\0\x08\0|MM\0\+\0\x08", _CONVERT),
    Foreign(
        "HEIF (HEIC)",
        rb".{4}ftyp(hei[cxms]|hev[cxms]|mif1|msf1)",
        "install its Pillow plug-in (pip install pillow-heif), or export it as JPEG",
    ),
    Foreign(
        "JPEG XL",
        rb"\xff\x0a|\0\0\0\x0cJXL ",
        f"install its Pillow plug-in (pip install pillow-jxl-plugin), or {_CONVERT}",
    ),
    Foreign("OpenEXR", rb"v/1\x01", f"bitlens has no floating-point samples; {_CONVERT}"),
    Foreign("Radiance HDR", rb"#\?(RADIANCE|RGBE)", f"bitlens has no HDR samples; {_CONVERT}"),
    Foreign("DICOM", rb".{128}DICM", _CONVERT),
)


def identify(head: bytes, name: str = "") -> Foreign | None:
    if head[:4] in (b"II*\0", b"MM\0*") and PurePath(name).suffix.lower() in _RAW_SUFFIXES:
        return CAMERA_RAW
    return next((kind for kind in _FORMATS if re.match(kind.signature, head, re.DOTALL)), None)
