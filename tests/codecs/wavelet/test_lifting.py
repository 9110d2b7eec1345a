import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from bitlens import OptionError, UnsupportedError
from bitlens.check.strategies import images
from bitlens.codecs.wavelet import lifting

planes = images(channels=[1]).map(np.asarray)


def bands_by_pywavelets(plane, name, margin):
    """One level. PyWavelets keeps `margin` mirrored coefficients, and negates its high bands."""
    low, (level_edges, upright_edges, diagonal) = pywt.dwt2(plane, name, mode="reflect")
    return [band[margin:, margin:] for band in (low, -upright_edges, -level_edges, diagonal)]


@pytest.mark.parametrize(
    ("line", "levels", "coefficients"),
    [
        ([7], 3, [7]),
        ([3, 8], 1, [6, 5]),
        ([1, 2, 8, 9], 1, [0, 8, -2, 1]),
        ([1, 2, 8, 9], 2, [4, 8, -2, 1]),
        ([-1, 0, -2], 1, [0, -1, 2]),
    ],
)
def test_5_3_worked_by_hand(line, levels, coefficients):
    assert lifting.forward([line], levels, "5/3").tolist() == [coefficients]
    assert lifting.forward(np.transpose([line]), levels, "5/3").T.tolist() == [coefficients]


@pytest.mark.parametrize("shape", [(512, 512), (301, 450), (64, 33), (9, 11)])
def test_9_7_agrees_with_pywavelets_at_every_level(photographs, shape):
    low = plane = photographs["camera"][: shape[0], : shape[1]].astype(float)
    for levels in (1, 2, 3):
        expected = bands_by_pywavelets(low, "bior4.4", 2)
        coefficients = lifting.forward(plane, levels)
        ours = [coefficients[band.rows, band.columns] for band in lifting.subbands(shape, levels)]
        for band, theirs in zip(ours[:4], expected, strict=True):
            np.testing.assert_allclose(band, theirs[: band.shape[0], : band.shape[1]], atol=1e-7)
        low = ours[0]


def test_5_3_is_pywavelets_bior2_2_where_nothing_is_rounded(photographs):
    plane = 64 * photographs["camera"][:101, :150].astype(np.int32)
    coefficients = lifting.forward(plane, 1, "5/3")
    expected = bands_by_pywavelets(plane.astype(float), "bior2.2", 1)
    bands = lifting.subbands(plane.shape, 1)
    for band, theirs, scale in zip(bands, expected, (0.5, 1, 1, 2), strict=True):
        ours = coefficients[band.rows, band.columns]
        np.testing.assert_allclose(ours, scale * theirs[: len(ours), : ours.shape[1]], atol=1e-7)


@given(planes, st.integers(0, 7))
def test_the_inverse_undoes_the_transform(plane, levels):
    whole = lifting.inverse(lifting.forward(plane, levels, "5/3"), levels, "5/3")
    np.testing.assert_array_equal(whole, plane)
    real = lifting.inverse(lifting.forward(plane, levels, "9/7"), levels, "9/7")
    np.testing.assert_allclose(real, plane, atol=1e-7)


@given(planes, st.integers(0, 7))
def test_subbands_tile_the_plane(plane, levels):
    covered = np.zeros(plane.shape, int)
    for band in lifting.subbands(plane.shape, levels):
        covered[band.rows, band.columns] += 1
    assert (covered == 1).all()


@pytest.mark.parametrize(("shape", "levels"), [((1, 1), 0), ((2, 1), 1), ((3, 8), 3), ((9, 8), 4)])
def test_the_most_levels_leave_one_sample(shape, levels):
    assert lifting.most_levels(shape) == levels
    assert lifting.subbands(shape, levels)[0][2:] == (slice(0, 1), slice(0, 1))


def test_unsuitable_arguments_are_named():
    with pytest.raises(UnsupportedError, match="whole numbers, not float64"):
        lifting.forward(np.zeros((2, 2)), 1, "5/3")
    with pytest.raises(UnsupportedError, match="2-D plane"):
        lifting.forward(np.zeros((2, 2, 3)), 1)
    with pytest.raises(OptionError, match="choose from 5/3, 9/7"):
        lifting.forward(np.zeros((2, 2)), 1, "haar")
