"""Time and peak memory of whole commands."""

import os
import subprocess
import sys
import time
from typing import NamedTuple

# A child's peak starts at its parent's size, so a small process in between does the measuring.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


class Cost(NamedTuple):
    seconds: float  # on the clock
    megabytes: float  # the peak of resident memory


def python(*arguments: object, **environment: str) -> Cost:
    command = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return Cost(time.perf_counter() - start, int(done.stdout) * _BYTES_PER_UNIT / 1e6)


def bitlens(*arguments: object, **environment: str) -> Cost:
    return python("-m", "bitlens", *arguments, **environment)
