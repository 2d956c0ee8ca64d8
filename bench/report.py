"""The size of a study's report, and the time to build it.

    python bench/report.py [STUDY]

The default study is skeena-nass-full. Each command is timed as a user would run it, in a new
process, and the report's time is also given as a multiple of the run's.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MOST_SECONDS, MOST_PAGE_MB = 30, 15


def seconds(*arguments: object) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "mse", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def megabytes(path: Path) -> float:
    files = [path] if path.is_file() else path.iterdir()
    return sum(file.stat().st_size for file in files) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="skeena-nass-full")
    study = parser.parse_args().study
    with tempfile.TemporaryDirectory() as scratch:
        results = Path(scratch)
        running = seconds("run", study, "--out", results)
        reporting = seconds("report", results)
        print(f"mse run     {running:5.1f} s")
        print(f"mse report  {reporting:5.1f} s, {reporting / running:.1f} x the run")
        for name in ("report.html", "tradeoffs.xlsx", "tables", "figures"):
            print(f"{name:15} {megabytes(results / name):5.1f} MB")
        is_within = reporting < MOST_SECONDS and megabytes(results / "report.html") < MOST_PAGE_MB
    print(f"Under {MOST_SECONDS} s, with a page under {MOST_PAGE_MB} MB: {is_within}")


if __name__ == "__main__":
    main()
