"""Finding the setting of a codec's knob that meets a size or a PSNR.

Size and quality rise together, so the knob's values are put in order of size and bisected: about
nine encodes for a quality from 1 to 100. The answer is a file that was really made and measured.

>>> noise = Image(np.random.default_rng(0).integers(0, 256, (32, 32)))
>>> found = search([noise], ".jpg", Spec("pillow-jpeg"), target_bytes=800)
>>> found.met, found.reached == len(found.data) <= 800
(True, True)
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from bitlens.api import with_pictures
from bitlens.codecs.registry import Codec
from bitlens.errors import OptionError
from bitlens.formats.registry import CONTAINER
from bitlens.formats.writing import file_bytes, format_for, writer_for
from bitlens.image import Image
from bitlens.notices import collecting, notice
from bitlens.spec import Spec
from bitlens.study.chain import codec_named, frames_in, psnr_of_frames

_FINEST_STEP = 1.005  # between the values tried for a knob that is not a whole number
_BEYOND_SWEEP = 16  # how far past its sweep a knob is tried where it has no bound


@dataclass(frozen=True)
class Found:
    data: bytes
    spec: Spec
    reached: float  # bytes or dB, as the target was
    met: bool  # if not, this is the closest that the codec comes


def search(
    frames: Sequence[Image],
    suffix: str,
    spec: Spec | str | None,
    *,
    target_bytes: int | None = None,
    target_psnr: float | None = None,
) -> Found:
    """The best file of at most `target_bytes`, or the smallest of at least `target_psnr`."""
    target = target_psnr if target_bytes is None else target_bytes
    if target is None or None not in (target_bytes, target_psnr):
        raise OptionError("give one target: a number of bytes, or a PSNR")
    spec, knob = searchable(suffix, spec)
    codec = codec_named(spec.name)
    resolved = with_pictures(spec, writer_for(suffix, spec).parameters, frames[0])
    tried: list[Found] = []

    @cache
    def attempt(value: Any) -> Found:
        data = file_bytes(frames, suffix, resolved.updated(**{knob: value}))
        reached: float = len(data)
        if target_psnr is not None:
            reached = psnr_of_frames(frames, frames_in(data, codec))
        met = reached <= target if target_psnr is None else reached >= target
        tried.append(Found(data, spec.updated(**{knob: value}), reached, met))
        return tried[-1]

    with collecting() as notices:
        values = _values(codec, knob)
        if attempt(values[0]).reached > attempt(values[-1]).reached:
            values = values[::-1]
        bisect_left(values, True, key=lambda value: attempt(value).met == (target_bytes is None))
    for message in notices:
        notice(message)
    if not (met := [one for one in tried if one.met]):
        return min(tried, key=lambda one: abs(one.reached - target))
    if target_psnr is not None:
        return min(met, key=lambda one: len(one.data))
    return max(met, key=lambda one: values.index(one.spec.options[knob]))


def searchable(suffix: str, spec: Spec | str | None) -> tuple[Spec, str]:
    """The spec to search and its knob. Without a spec, it is the format's lossy codec."""
    if spec is None:
        format = format_for(suffix)
        carried = ("dct",) if format is CONTAINER else format.codecs if format else ()
        spec = next((name for name in carried if codec_named(name).sweep), None)
    with collecting():
        writer = writer_for(suffix, spec)
    options = writer.checked_options()
    codec = codec_named(writer.spec.name) if spec or writer.parameters else None
    if not (codec and codec.sweep and codec.sweep.keys() <= writer.parameters.keys()):
        raise OptionError(
            f"{writer.spec.name} in a {suffix} file has no quality to search; write a lossy "
            "format such as .jpg, or choose a lossy codec such as dct"
        )
    knob, sweep = next(iter(codec.sweep.items()))
    if knob in options:
        raise OptionError(f"a target searches the {knob} of {codec.name}; leave {knob}= out")
    if all(codec.is_lossless({**options, knob: value}) for value in sweep):
        raise OptionError(f"{writer.spec} is lossless, and has no quality to search")
    return writer.spec, knob


def _values(codec: Codec, knob: str) -> Sequence[Any]:
    parameter, sweep = codec.parameters.get(knob), codec.sweep[knob]
    if parameter is None or parameter.kind not in ("int", "float"):
        return sweep
    low, high = parameter.option.low, parameter.option.high or max(sweep) * _BEYOND_SWEEP
    if parameter.kind == "int":
        return range(int(min(sweep) if low is None else low), int(high) + 1)
    low = low or min(sweep) / _BEYOND_SWEEP
    count = round(np.log(high / low) / np.log(_FINEST_STEP))
    return [float(f"{value:.4g}") for value in np.geomspace(low, high, count)]
