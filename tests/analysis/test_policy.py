import subprocess
import sys

import numpy as np
from hypothesis import given
from skimage.color import rgb2hsv

from bitlens import Image
from bitlens.analysis import policy, views
from bitlens.check.strategies import images


def test_samples_are_rounded_half_up_and_clipped():
    assert policy.to_samples([-3.0, 0.49, 0.5, 2.5, 999.0], 100).tolist() == [0, 0, 1, 3, 100]
    assert policy.to_samples([-3, 300, 70000], 1023).tolist() == [0, 300, 1023]
    assert policy.to_samples(np.array([7, 200], np.uint8), 100).tolist() == [7, 100]


def test_working_in_strips_changes_nothing(photographs):
    pixels = photographs["coffee"]
    assert np.allclose(policy.luminance(pixels), pixels @ policy.LUMA_WEIGHTS)
    assert np.abs(policy.grey_levels(pixels) - pixels @ policy.LUMA_WEIGHTS).max() < 0.501
    assert np.array_equal(policy.level_counts(pixels, 255), np.bincount(pixels.ravel()))
    assert np.array_equal(policy.looked_up(np.arange(256) ** 2, pixels), pixels.astype(int) ** 2)


@given(images())
def test_an_unchanged_luminance_leaves_the_image(image):
    assert np.array_equal(policy.on_luminance(image, lambda plane: plane), image.pixels)


def test_a_new_luminance_is_reached_and_the_hue_stays(photographs):
    pixels = photographs["coffee"][::4, ::4]
    wanted = np.minimum(policy.grey_levels(pixels) * 1.7, 255)
    result = policy.on_luminance(pixels, lambda _: wanted)
    assert np.abs(policy.luminance(result) - wanted).max() <= 1.5  # three roundings
    is_vivid = np.ptp(result, axis=2) > 40
    turns = (rgb2hsv(result) - rgb2hsv(pixels))[..., 0][is_vivid]
    assert np.abs(turns - np.rint(turns)).max() < 2 / 360


def test_a_view_does_not_magnify_rounding_errors():
    image, almost_zero = Image([[0, 0]]), np.array([[1e-13, -1e-14]])
    assert views.as_signed(almost_zero, image).tolist() == [[128, 128]]
    assert views.as_magnitude(almost_zero, image).tolist() == [[0, 0]]


def test_importing_the_package_loads_no_heavy_library():
    script = "import sys, bitlens.analysis; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    heavy = {"skimage", "matplotlib", "scipy.ndimage", "scipy.fft", "scipy.signal", "scipy.sparse"}
    assert not heavy & set(loaded)
