import gc
import io
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import PIL.Image
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import bitlens
from bitlens import Image, OptionError, UnsupportedError, analysis
from bitlens.study import gains, load, sweep, versions

ANCHOR = "pillow-jpeg:quality=30/70"

measure = partial(sweep.measure, codecs="dct:quality=30/70", anchor=ANCHOR, jobs=1)


def test_a_point_is_what_pillow_and_scikit_image_measure(details):
    point = measure(details).points[2]
    file = io.BytesIO()
    PIL.Image.fromarray(details["cat"]).save(file, "JPEG", quality=30)
    pair = details["cat"], np.array(PIL.Image.open(file))
    ssim = structural_similarity(
        *pair, channel_axis=2, gaussian_weights=True, use_sample_covariance=False
    )
    assert (point.image, point.codec, point.setting) == ("cat", "pillow-jpeg", "quality=30")
    assert point.bpp == 8 * len(file.getvalue()) / (64 * 80)
    assert point.metrics["psnr"] == pytest.approx(peak_signal_noise_ratio(*pair))
    assert point.metrics["ssim"] == pytest.approx(ssim, abs=1e-5)
    assert point.metrics["ms_ssim"] is None


def test_distortion_is_against_the_untouched_original(details):
    point = measure(details, codecs="gaussian_noise:sigma=10+pillow-png").points[0]
    assert not point.lossless
    assert point.metrics["psnr"] == pytest.approx(20 * np.log10(255 / 10), abs=0.3)


def test_a_task_is_run_on_both_images(details):
    task = "canny:sigma=2+f_score:tolerance=0"
    point = measure(details, metrics=["iou", task, "blockiness", "psnr"]).points[0]
    pair = details["cat"], bitlens.decode(bitlens.encode(details["cat"], "dct:quality=30"))
    assert point.metrics["iou"] == analysis.iou(*map(analysis.otsu, pair))
    assert point.metrics[task] == analysis.f_score(*(analysis.canny(one, 2) for one in pair))
    assert point.metrics["blockiness"] == analysis.blockiness(pair[1])


def test_a_region_is_measured_for_every_codec_and_an_edit_to_it_is_noticed(details, tmp_path):
    mask = np.zeros((64, 80), np.uint8)
    codecs = [f"dct:quality=90,mask={tmp_path}/mask.png,outside=10", "dct:quality=90"]
    results = []
    for width in (32, 48):
        mask[:, :width] = 255
        PIL.Image.fromarray(mask).save(tmp_path / "mask.png")
        results.append(measure({"cat": details["cat"]}, codecs=codecs, out=tmp_path))
    region, plain = results[0].points[:2]
    assert region.metrics["psnr_inside"] == pytest.approx(plain.metrics["psnr_inside"], abs=0.5)
    assert region.metrics["psnr_outside"] < plain.metrics["psnr_outside"] - 3
    assert region.bytes < results[1].points[0].bytes < plain.bytes
    assert results[1].reused == 0


def test_a_rerun_measures_only_what_is_new(folder, tmp_path, details, monkeypatch):
    again = partial(measure, folder, out=tmp_path / "out")
    first = again()
    assert (first.reused, again().reused) == (0, 12)
    assert again() == first == load(tmp_path / "out")
    assert again(codecs="dct:quality=30/50,subsampling=420").reused == 9
    (folder / "cat.png").rename(folder / "renamed.png")
    PIL.Image.fromarray(details["cup"][::-1]).save(folder / "cup.png")
    assert again().reused == 8
    assert (again(metrics="blur").reused, again().reused, again(metrics="blur").reused) == (
        0,
        12,
        12,
    )
    monkeypatch.setattr(versions, "own_version", lambda: "a later release")
    assert again().reused == 0


def test_an_interrupted_run_loses_nothing(folder, tmp_path):
    def interrupt(done, total):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        measure(folder, out=tmp_path, progress=interrupt)
    with pytest.raises(UnsupportedError, match="interrupted"):
        load(tmp_path)
    with (tmp_path / "points.jsonl").open("ab") as file:
        file.write(b'\n{"key": "cut sho')
    seen = []
    resumed = measure(folder, out=tmp_path, progress=lambda *counts: seen.append(counts))
    assert (resumed.reused, resumed) == (5, measure(folder))
    assert seen[-1] == (7 + len(resumed.crops),) * 2
    assert measure(folder, out=tmp_path).reused == 12


def test_processes_and_an_executor_give_the_same_study(folder):
    alone = measure(folder)
    assert measure(folder, jobs=2) == alone
    with ThreadPoolExecutor(2) as pool:
        assert measure(folder, executor=pool) == alone


def test_images_are_let_go_as_the_study_moves_on(tmp_path):
    for level in range(12):
        PIL.Image.new("L", (31, 29), level).save(tmp_path / f"{level}.png")
    alive = []

    def count(done, total):
        if done in (4, 44):
            images = (one for one in gc.get_objects() if type(one) is Image)
            alive.append(sum(one.pixels.shape == (29, 31) for one in images))

    measure(tmp_path, progress=count)
    assert 1 <= alive[1] <= alive[0]


def test_awkward_files_do_not_stop_a_study(folder):
    (folder / "more").mkdir()
    shutil.copy(folder / "cup.png", folder / "more" / "cat.png")
    (folder / "cut.png").write_bytes((folder / "cat.png").read_bytes()[:200])
    (folder / "Thumbs.db").write_bytes(b"")
    study = measure([folder, folder / "missing.png", folder / "more" / ".." / "cup.png"])
    assert sorted(study.images) == ["cup.png", "face.png", "images/cat.png", "more/cat.png"]
    assert len(study.points) == 16
    assert ["cut.png" in study.failures[0], "missing.png" in study.failures[1]] == [True, True]


def test_every_kind_of_image_can_be_studied(details):
    cat = details["cat"]
    images = {
        "dot": np.zeros((1, 1, 3), np.uint8),
        "flat": np.full((20, 20), 128, np.uint8),
        "bilevel": cat[..., 0] > 128,
        "deep": Image(cat).rescaled(65535),
        "clear": np.dstack([cat, cat[..., 0]]),
    }
    codecs = ["dct:quality=30/70", "pillow-webp:quality=30/70", "deflate"]
    study = measure(images, codecs=codecs, metrics=["iou", "f_score", "banding"])
    assert not study.failures
    assert len(study.points) == 5 * 7
    assert any("clear" in message and "white" in message for message in study.notices)
    rates = {one.image: one.bd_rate_percent for one in gains(study)[0].per_image}
    assert rates["flat"] is None
    assert -60 < rates["deep"] < 0
    assert -60 < rates["clear"] < 0


def test_a_codec_that_breaks_its_promise_is_listed(details, tmp_path):
    source = "encode = lambda data: data\ndecode = lambda data: data[:-1] + bytes([data[-1] ^ 1])\n"
    (tmp_path / "flawed.py").write_text(source)
    study = measure({"cat": details["cat"]}, codecs=f"{tmp_path}/flawed.py")
    assert "should be lossless" in study.failures[0]
    assert study.curves == ["pillow-jpeg"]


def test_kept_files_are_those_that_were_measured(details, tmp_path):
    measure(details, out=tmp_path)
    for point in measure(details, out=tmp_path, keep=True).points:
        file = tmp_path / point.file
        assert file.stat().st_size == point.bytes
        decoded = np.array(PIL.Image.open(file.with_suffix(".decoded.png")))
        psnr = peak_signal_noise_ratio(details[point.image], decoded)
        assert psnr == pytest.approx(point.metrics["psnr"])
    file.unlink()
    assert measure(details, out=tmp_path, keep=True).reused == 11


def test_crops_come_from_files_of_the_anchors_size(photographs):
    images = {"cat": photographs["chelsea"][:192, 100:356]}
    original, ours, anchor = measure(images, codecs="dct", anchor="pillow-jpeg").crops
    assert (original.codec, ours.codec, anchor.codec) == ("", "dct", "pillow-jpeg")
    assert ours.bpp == pytest.approx(anchor.bpp, rel=0.03)
    assert ours.psnr > anchor.psnr


@pytest.mark.parametrize(
    "wrong",
    [
        {"codecs": "dct:quality=0"},
        {"codecs": "dct:mask=no/such.png"},
        {"anchor": "nothing"},
        {"metrics": "sharpness"},
        {"metrics": "psnr_inside"},
        {"jobs": 0},
    ],
)
def test_a_mistake_is_refused_before_any_work(folder, tmp_path, wrong):
    with pytest.raises(OptionError):
        measure(folder, out=tmp_path / "out", **wrong)
    assert not (tmp_path / "out").exists()


def test_a_script_needs_no_main_guard_on_linux_and_loads_no_matplotlib(folder, tmp_path):
    script, jobs = tmp_path / "script.py", 2 if sys.platform == "linux" else 1
    script.write_text(
        "import sys, bitlens.study\n"
        f"study = bitlens.study.measure({str(folder)!r}, [], jobs={jobs})\n"
        "print(len(study.points), 'matplotlib' in sys.modules)\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == "18 False\n"
