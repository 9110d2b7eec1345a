"""A study on two processes beside the same study on one. It needs two idle cores."""

import time
from collections.abc import Iterator

from benchmarks.harness import Row, photograph_paths
from bitlens.study import Study, measure
from bitlens.threads import core_count

CODECS = ("dct:subsampling=420/444", "pillow-webp", "pillow-jpeg2000")
IMAGES = 8
ROUNDS = 2


def timed(jobs: int) -> tuple[float, Study]:
    """Wall time, from starting the workers to the last crop. Nothing is stored or reused."""
    start = time.perf_counter()
    study = measure(photograph_paths()[:IMAGES], CODECS, jobs=jobs)
    return time.perf_counter() - start, study


def rows() -> Iterator[Row]:
    if core_count() < 2:
        return
    measure(photograph_paths()[:1], CODECS, jobs=1)  # loads the kernels
    two, one = zip(*((timed(2), timed(1)) for _ in range(ROUNDS)), strict=True)
    study = one[0][1]
    if study.failures or any(other != study for _, other in two):
        raise SystemExit("study: the output is wrong")
    work = f"study of {len(study.points)} points, two jobs"
    ours, theirs = (min(seconds for seconds, _ in runs) for runs in (two, one))
    yield Row(work, "one job", ours, theirs, "s", at_most=1 / 1.7)
