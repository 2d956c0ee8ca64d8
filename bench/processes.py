"""Time a whole process, and watch its memory."""

import contextlib
import os
import subprocess
import sys
import time
from dataclasses import dataclass

import psutil

AVX2_ONLY = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def run_python(*arguments: object, cores: int = 2, settings: dict[str, str] | None = None) -> Cost:
    """Peak resident memory is sampled every 10 ms."""
    own = psutil.Process()
    allowed = own.cpu_affinity()
    own.cpu_affinity(allowed[-cores:])  # the child inherits it
    start, peak = time.perf_counter(), 0
    command = [sys.executable, *map(str, arguments)]
    child = psutil.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | (settings or {}))
    own.cpu_affinity(allowed)
    while child.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, child.memory_info().rss)
        time.sleep(0.01)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return Cost(time.perf_counter() - start, peak / 1e6)
