"""How long the work will take: to tell those who wait, and to start workers when they pay."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import closing
from typing import Any, NamedTuple

from strategies.isolation.interpreter import cores
from tournaments.running.executors import Executor

Progress = Callable[[int, int], None]  # games done, games in all
Notify = Callable[[str], None]

_WORTH_WORKERS = 4.0  # seconds still to go; starting them takes about one
_WORTH_TELLING = 10.0
_WINDOW = 0.5  # seconds until the rate is first measured; then at ever longer gaps
_LONG_ENOUGH = 2.0  # seconds of play for an estimate: the first tasks also solve plans
_MOST_AUTOMATIC_WORKERS = 16


class _Mark(NamedTuple):
    """The moment from which the rate is measured."""

    time: float
    done: int  # games
    size: int  # of the executor


class Growing:
    """An executor that begins with one worker, and takes every core after `grow` is called."""

    def __init__(self, opened: Callable[[int], Executor]) -> None:
        self._opened = opened
        self._first = self._current = opened(1)
        self._larger: Executor | None = None
        self.size = self.final_size = self._current.size

    def grow(self) -> None:
        """The first executor goes on with the work until the others have started."""
        if self._larger is None and (workers := min(cores(), _MOST_AUTOMATIC_WORKERS)) > 1:
            self._larger, self.final_size = self._opened(workers), workers
            self._started = self._larger.submit(int)

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        if self._larger and (self._first.size or self._started.done()):  # a second child is quick
            self._current, self.size = self._larger, self._larger.size
        return self._current.submit(call)

    def close(self) -> None:
        with closing(self._first):
            if self._larger:
                self._larger.close()


class Pace:
    """Follows the progress of a run or sweep. Nothing that it measures enters the results."""

    def __init__(
        self,
        executor: Executor,
        progress: Progress | None,
        notify: Notify | None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._executor, self._progress, self._notify = executor, progress, notify
        self._clock, self._window = clock, _WINDOW
        self._mark: _Mark | None = None
        self._promised_end: float | None = None
        self._seconds, self._by_label = 0.0, Counter[str]()
        self._has_named = False

    @property
    def is_followed(self) -> bool:
        """Whether an early estimate is of any use."""
        return self._notify is not None or isinstance(self._executor, Growing)

    def advance(self, done: int, total: int) -> None:
        if self._progress:
            self._progress(done, total)
        now, size = self._clock(), self._executor.size
        # A disqualification takes games away, and new workers change the rate.
        if self._mark is None or done < self._mark.done or size != self._mark.size:
            self._mark, self._window = _Mark(now, done, size), _WINDOW
        elif (elapsed := now - self._mark.time) >= self._window and done > self._mark.done:
            self._window += min(self._window, _WORTH_TELLING)
            seconds = self._with_all_workers((total - done) * elapsed / (done - self._mark.done))
            if elapsed >= _LONG_ENOUGH:
                self._tell(seconds)
            if done > total / 3:  # before that, a few strategies have played most of the games
                self._name_the_slowest(self._by_label, self._seconds)

    def spent(self, seconds: float, by_label: Mapping[str, float]) -> None:
        """Book the time of some tasks, and users' strategies' part in it."""
        self._seconds += seconds
        self._by_label.update(by_label)

    def foresee(self, by_label: Mapping[str, float]) -> None:
        """Take the seconds that strategies are likely to need, before any task has ended."""
        seconds = sum(by_label.values())
        self._tell(self._with_all_workers(seconds / max(self._executor.size, 1)))
        self._name_the_slowest(by_label, seconds)

    def _with_all_workers(self, seconds: float) -> float:
        """Start more, if so many seconds at the present rate are worth it. Gives the time then."""
        if not isinstance(self._executor, Growing):
            return seconds
        if seconds > _WORTH_WORKERS:
            self._executor.grow()
        return seconds * max(self._executor.size, 1) / max(self._executor.final_size, 1)

    def _tell(self, seconds: float) -> None:
        now = self._clock()
        promised = 0 if self._promised_end is None else max(self._promised_end - now, 0)
        if self._notify and seconds > 2 * promised + _WORTH_TELLING:
            self._notify(f"about {_roughly(seconds)} to go")
            self._promised_end = now + seconds

    def _name_the_slowest(self, by_label: Mapping[str, float], seconds: float) -> None:
        if self._notify and self._promised_end is not None and by_label and not self._has_named:
            label = max(by_label, key=by_label.__getitem__)
            if by_label[label] > seconds / 2:
                self._has_named = True
                self._notify(
                    f"{label} takes most of the time: speed it up, or use fewer repetitions"
                )


def _roughly(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{round(seconds / length):,} {unit}"
    return f"{5 * round(seconds / 5)} seconds"
