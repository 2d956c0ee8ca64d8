"""Peak memory and time of a projection reference point, each size in a process of its own."""

import contextlib
import subprocess
import sys
import time

import psutil

SIZES = (2_000, 20_000)
YEARS = 100
LIMIT_MB = 1_000
PROJECT = """
from mse.refpoints.analysis import reference_points
projection = {{"er": 0.2, "trials": {trials}, "years": {years}}}
found = reference_points("skeena-nass", only="projection", settings={{"projection": projection}})
assert found["projection_curves"]["trial_years"].sum() == 2 * {trials} * {years}
"""


def measure(trials: int) -> tuple[float, float]:
    """Seconds, and the largest resident memory in MB, sampled every 5 ms."""
    start, peak = time.perf_counter(), 0
    child = psutil.Popen([sys.executable, "-c", PROJECT.format(trials=trials, years=YEARS)])
    while child.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, child.memory_info().rss)
        time.sleep(0.005)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, "projection")
    return time.perf_counter() - start, peak / 1e6


def main() -> None:
    measure(1)  # compiles the engine, if that is still to be done
    peaks = []
    for trials in SIZES:
        seconds, peak = measure(trials)
        peaks.append(peak)
        print(f"20 stocks x {trials:,} trials x {YEARS} years: {seconds:.1f} s, {peak:.0f} MB")
    print(f"{SIZES[1] // SIZES[0]} x the trials takes {peaks[1] / peaks[0]:.2f} x the memory")
    sys.exit(peaks[1] >= LIMIT_MB)


if __name__ == "__main__":
    main()
