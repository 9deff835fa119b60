"""Whole commands on long runs: time, peak memory and workers. This needs a Unix system."""

import os
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from benchmarks.speed import Row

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
    seconds: dict[str, list[float]] = {"1": [], "2": []}
    for workers in "1221":  # in this order, a drift in the machine's speed favours neither
        seconds[workers].append(
            measure(250_000_000, *units, "--no-report", "--workers", workers)[0]
        )
    one, two = (" and ".join(f"{each:.0f} s" for each in runs) for runs in seconds.values())
    speed_up = sum(seconds["1"]) / sum(seconds["2"])
    return [
        ("5 million games and report", f"{short:.1f} s, {little:.0f} MB", ""),
        (
            "50 million games and report",
            f"{long:.1f} s, {much:.0f} MB",
            f"{long / short:.1f} x time, {much / little:.2f} x memory",
        ),
        ("250 million games, one worker", one, ""),
        ("250 million games, two workers", two, f"{speed_up:.2f} x as fast"),
    ]
