import io

import numpy as np
import PIL.Image
import pytest
from skimage.metrics import peak_signal_noise_ratio

import bitlens
from bitlens import Image, OptionError
from bitlens.formats.writing import file_bytes
from bitlens.study.target import search


@pytest.fixture
def frames(details):
    return [Image(details["face"])]


@pytest.mark.parametrize(
    ("suffix", "spec", "knob", "step"),
    [
        (".jpg", None, "quality", 1),
        (".blens", None, "quality", 1),
        (".blens", "predictive", "max_error", -1),
        (".gif", None, "colors", 1),
    ],
)
def test_the_next_better_setting_would_not_fit(frames, suffix, spec, knob, step):
    found = search(frames, suffix, spec, target_bytes=2000)
    better = found.spec.updated(**{knob: found.spec.options[knob] + step})
    assert found.met
    assert found.data == file_bytes(frames, suffix, found.spec)
    assert found.reached == len(found.data) <= 2000 < len(file_bytes(frames, suffix, better))


@pytest.mark.parametrize("suffix", [".jpg", ".webp", ".jp2"])
def test_a_psnr_is_just_reached(frames, suffix):
    found = search(frames, suffix, None, target_psnr=33)
    decoded = np.array(PIL.Image.open(io.BytesIO(found.data)))
    assert found.met
    assert 33 <= found.reached < 33.4
    assert peak_signal_noise_ratio(frames[0].pixels, decoded) == pytest.approx(
        found.reached, abs=0.05
    )


def test_out_of_reach_gives_the_closest(frames):
    smallest = search(frames, ".jpg", "dct:subsampling=444", target_bytes=10)
    best = search(frames, ".jpg", None, target_psnr=90)
    assert (smallest.met, smallest.spec.options["quality"]) == (False, 1)
    assert (best.met, best.spec.options["quality"]) == (False, 100)
    assert best.reached == pytest.approx(bitlens.compare(frames[0], bitlens.read(best.data)).psnr)


def test_lost_alpha_is_said_once_and_is_no_error(frames, caplog):
    alpha = np.zeros((64, 80), np.uint8)
    alpha[:, :40] = 255
    assert search([Image(np.dstack([frames[0].pixels, alpha]))], ".jpg", None, target_psnr=33).met
    assert caplog.text.count("alpha") == 1


@pytest.mark.parametrize(
    ("suffix", "spec"),
    [
        (".png", None),
        (".tga", None),
        (".jpg", "dct:quality=50"),
        (".blens", "wavelet:lossless=true"),
    ],
)
def test_no_knob_is_refused(frames, suffix, spec):
    with pytest.raises(OptionError, match="quality"):
        search(frames, suffix, spec, target_bytes=1000)
