"""The lab's quality slider beside its budget: from a new setting to the picture on the screen.

This is time on the clock, since it is what a hand feels. No setting is used twice, so each one is
encoded, decoded, measured and sent afresh. Without Chromium, only the server's part is timed.
"""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

import httpx
from playwright.sync_api import sync_playwright

from benchmarks.harness import Row, photograph_paths

BUDGET = 150  # milliseconds

# The second frame begins once the first, which has the new picture, has been drawn.
_MOVE_SLIDER = """async (slider, quality) => {
    const frame = () => new Promise(requestAnimationFrame);
    const start = performance.now();
    slider.value = quality;
    slider.dispatchEvent(new Event("input"));
    while (!document.getElementById("shown").textContent.endsWith(`=${quality}`)) await frame();
    await frame();
    return performance.now() - start;
}"""


def rows() -> Iterator[Row]:
    command = [sys.executable, "-m", "bitlens", "lab", str(photograph_paths()[0])]
    with subprocess.Popen(
        [*command, "--port", "0", "--no-browser"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as lab:
        try:
            address = lab.stdout.readline().decode().strip()
            yield from _against_budget("server", _server_times(address))
            if program := os.environ.get("BITLENS_CHROMIUM") or shutil.which("chromium"):
                yield from _against_budget("Chromium", _browser_times(address, program))
        finally:
            lab.terminate()


def _server_times(address: str) -> list[float]:
    with httpx.Client(base_url=address, timeout=None, trust_env=False) as client:
        key = client.get("/api/catalog").json()["images"][0]["key"]

        def milliseconds(*views: str, quality: int) -> float:
            start = time.perf_counter()
            for view in views:
                chain = {"chain": f"dct:quality={quality}"}
                client.get(f"/api/images/{key}/{view}", params=chain).raise_for_status()
            return 1000 * (time.perf_counter() - start)

        milliseconds("figures", "picture", "bits", "spectrum", "block", quality=1)  # to warm it
        return [milliseconds("figures", "picture", quality=n) for n in range(4, 101, 4)]


def _browser_times(address: str, program: str) -> list[float]:
    with sync_playwright() as driver:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        page = driver.chromium.launch(executable_path=program, args=offline).new_page()
        page.goto(address)
        page.wait_for_selector("#curve[aria-busy=false]", timeout=0)
        slider = page.get_by_label("quality slider")
        return [slider.evaluate(_MOVE_SLIDER, quality) for quality in range(2, 101, 4)]


def _against_budget(where: str, times: list[float]) -> Iterator[Row]:
    for name, value in (("median", statistics.median(times)), ("slowest", max(times))):
        yield Row(f"lab slider, {where}, {name}", "the budget", value, BUDGET, "ms", at_most=1.0)
