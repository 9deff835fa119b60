"""Whole commands on long runs: time, peak memory and workers. This needs a Unix system."""

import os
import statistics
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from benchmarks.speed import Row

_TURNS = 3  # one worker, then two: the disk makes single runs noisy
_COMMAND = [sys.executable, "-c", "from tournaments.cli import main; raise SystemExit(main())"]


def measure(games: int, *flags: str) -> tuple[float, float]:
    """Seconds and peak megabytes of `hotelling run --out`, start-up included."""
    with TemporaryDirectory() as folder:
        arguments = ["run", "--repetitions", str(games // 25), "--seed", "1", "--out", folder]
        start = time.perf_counter()
        process = subprocess.Popen([*_COMMAND, *arguments, *flags], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        raise SystemExit(f"hotelling {' '.join(arguments)} failed")
    return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def scale(continuous: bool) -> list[Row]:
    units = ["--continuous"] * continuous
    (short, little), (long, much) = (measure(games, *units) for games in (5_000_000, 50_000_000))
    turns = [
        [measure(100_000_000, *units, "--no-report", "--workers", n)[0] for n in "12"]
        for _ in range(_TURNS)
    ]
    one, two = map(statistics.median, zip(*turns, strict=True))
    ratios = sorted(alone / shared for alone, shared in turns)
    spread = f"single turns {ratios[0]:.2f} to {ratios[-1]:.2f}"
    return [
        ("5 million games and report", f"{short:.1f} s, {little:.0f} MB", ""),
        (
            "50 million games and report",
            f"{long:.1f} s, {much:.0f} MB",
            f"{long / short:.1f} x time, {much / little:.2f} x memory",
        ),
        ("100 million games, one worker", f"{one:.1f} s", ""),
        ("100 million games, two workers", f"{two:.1f} s", f"{one / two:.2f} x as fast; {spread}"),
    ]
