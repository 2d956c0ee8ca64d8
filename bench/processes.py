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
    stolen: float  # as a share of the time of the cores in use

    def __str__(self) -> str:
        warning = f" [the host took {self.stolen:.0%}]" if self.stolen > 0.02 else ""
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB{warning}"


def stolen_seconds() -> float:
    """The processor time that a virtual machine's host has so far given to others."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


def run_python(*arguments: object, cores: int = 2, settings: dict[str, str] | None = None) -> Cost:
    """Peak resident memory is sampled every 10 ms."""
    own = psutil.Process()
    allowed = own.cpu_affinity()
    own.cpu_affinity(allowed[-cores:])  # the child inherits it
    start, stolen_before, peak = time.perf_counter(), stolen_seconds(), 0
    command = [sys.executable, *map(str, arguments)]
    child = psutil.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | (settings or {}))
    own.cpu_affinity(allowed)
    while child.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, child.memory_info().rss)
        time.sleep(0.01)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    seconds = time.perf_counter() - start
    return Cost(seconds, peak / 1e6, (stolen_seconds() - stolen_before) / (seconds * cores))
