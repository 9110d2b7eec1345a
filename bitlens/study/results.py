"""What a study has measured. It is plain data: tables, plots and the page need nothing else.

>>> Point("a.png", "dct", "quality=50", "dct:quality=50", 40, 20, 150, False, {"psnr": 31.5}).bpp
1.5
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Point:
    """One image, coded at one setting and decoded again."""

    image: str
    codec: str  # the name of the curve: the spec without its swept option
    setting: str  # the swept option, such as "quality=50"
    spec: str  # both together
    width: int
    height: int
    bytes: int  # of the whole file
    lossless: bool  # whether the codec promises an exact copy, and so belongs on no curve
    metrics: Mapping[str, float | None]  # None where one is absent, as MS-SSIM on a small image
    encode_seconds: float = field(default=0.0, compare=False)  # processor time
    file: str | None = None  # the encoded file inside the study's folder, if it was kept

    @property
    def bpp(self) -> float:
        return 8 * self.bytes / (self.width * self.height)


@dataclass(frozen=True)
class Crop:
    """A detail of an image, from a file of about the size of the anchor's."""

    image: str
    codec: str  # empty for the original
    picture: str  # a PNG file, in base 64
    errors: str = ""  # the same for the error of each pixel, in levels of 255
    setting: str = ""
    bpp: float | None = None  # of the whole image, as the PSNR is
    psnr: float | None = None


@dataclass(frozen=True)
class TransformResult:
    """One image in one block transform, quantised with each of `steps`."""

    image: str
    transform: str
    block: int
    coding_gain: float  # in dB
    compaction: Sequence[float]  # the variance's share in the strongest 1/n, 2/n ... of the bands
    steps: Sequence[float]
    entropy_bpp: Sequence[float]  # an estimate of the rate: no stream is written
    psnr: Sequence[float]

    @property
    def top_eighth(self) -> float:
        """The share of the variance in the strongest eighth of the bands."""
        return self.compaction[max(0, len(self.compaction) // 8 - 1)]


@dataclass(frozen=True)
class Study:
    anchor: str  # the curve that the others are held against
    metrics: Sequence[str]
    points: Sequence[Point]  # by image, then curve, then setting
    settings: Mapping[str, str] = field(default_factory=dict)  # each curve's options, in full
    versions: Mapping[str, str] = field(default_factory=dict)
    failures: Sequence[str] = ()  # each names its file and the cause
    notices: Sequence[str] = ()
    crops: Sequence[Crop] = ()
    transforms: Sequence[TransformResult] = ()
    reused: int = field(default=0, compare=False)  # how many points the folder held already

    @property
    def images(self) -> list[str]:
        return list(dict.fromkeys(point.image for point in self.points))

    @property
    def curves(self) -> list[str]:
        """The names of the lossy curves, the anchor's first."""
        names = dict.fromkeys(point.codec for point in self.points if not point.lossless)
        return sorted(names, key=lambda name: name != self.anchor)
