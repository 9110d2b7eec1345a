import numpy as np
import pytest
import scipy.fft

from bitlens.study import compare_transforms
from bitlens.study.transforms import transform_means


@pytest.mark.parametrize(
    ("kind", "forward", "inverse"),
    [("dct", scipy.fft.dctn, scipy.fft.idctn), ("dft", scipy.fft.fftn, scipy.fft.ifftn)],
)
def test_the_psnr_is_that_of_really_inverting(kind, forward, inverse, photographs):
    plane = photographs["camera"][100:228, 200:328]
    (result,) = compare_transforms(plane, [kind], [8])
    blocks = plane.reshape(16, 8, 16, 8).astype(float)
    blocks -= blocks.mean(axis=(0, 2), keepdims=True)
    values = forward(blocks, axes=(1, 3), norm="ortho")
    steps = np.full((8, 1, 8), result.steps[2] / (np.sqrt(2) if kind == "dft" else 1))
    steps[::4, :, ::4] = result.steps[2]  # these four of the DFT's coefficients are real
    decoded = inverse(np.round(values / steps) * steps, axes=(1, 3), norm="ortho").real
    psnr = 10 * np.log10(255**2 / np.mean((decoded - blocks) ** 2))
    assert result.psnr[2] == pytest.approx(psnr, abs=0.01)


def test_white_noise_costs_the_same_in_every_basis_and_block_size():
    noise = np.rint(np.random.default_rng(0).normal(128, 20, (256, 256))).astype(np.uint8)
    results = compare_transforms(noise, ["dct", "klt", "dft", "haar"])
    assert [one.block for one in results if one.transform == "klt"] == [4, 8]
    for result in results:
        entropy = np.log2(20 * np.sqrt(2 * np.pi * np.e) / result.steps[-1])
        assert result.entropy_bpp[-1] == pytest.approx(entropy, abs=0.04)


def test_on_a_photograph_the_dct_is_the_best_fixed_basis(photographs):
    results = compare_transforms(photographs["chelsea"], blocks=[8])
    means = {mean.transform: mean for mean in transform_means(results)}
    klt, dct = means.pop("klt"), means.pop("dct")
    assert klt.top_eighth >= dct.top_eighth
    assert dct.bd_rate_percent == 0
    assert all(mean.bd_rate_percent > 2 for mean in means.values())


def test_tiny_and_flat_images_give_what_they_can():
    assert compare_transforms([[1, 2]]) == []
    results = compare_transforms(np.full((65, 70), 7))
    assert {one.block for one in results} == {4, 8}
    assert transform_means(results) == []
