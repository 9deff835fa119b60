"""Long runs of the default field: time, peak memory and workers."""

from tempfile import TemporaryDirectory

from benchmarks.commands import Cost, cost_of
from benchmarks.speed import Row


def run(repetitions: int, workers: int, *flags: str) -> Cost:
    with TemporaryDirectory() as folder:
        settings = ["--repetitions", repetitions, "--seed", 1, "--workers", workers]
        return cost_of("run", *settings, "--out", folder, *flags)


def scale(continuous: bool) -> list[Row]:
    units = ["--continuous"] * continuous
    (short, little, _), (long, much, _) = (run(n, 1, *units) for n in (200_000, 2_000_000))
    seconds: dict[int, list[float]] = {1: [], 2: []}
    for workers in (1, 2, 2, 1):  # in this order, a drift in the machine's speed favours neither
        seconds[workers].append(run(10_000_000, workers, *units, "--no-report").seconds)
    one, two = (" and ".join(f"{each:.0f} s" for each in runs) for runs in seconds.values())
    return [
        ("200,000 repetitions and report", f"{short:.1f} s, {little:.0f} MB", ""),
        (
            "2 million repetitions and report",
            f"{long:.1f} s, {much:.0f} MB",
            f"{long / short:.1f} x time, {much / little:.2f} x memory",
        ),
        ("10 million repetitions, one worker", one, ""),
        ("the same, two workers", two, f"{sum(seconds[1]) / sum(seconds[2]):.2f} x as fast"),
    ]
