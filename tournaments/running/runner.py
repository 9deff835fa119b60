"""Tasks go to an executor in batches, end in any order, and come back in the order given."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future
from functools import partial

from simulator import Strategy
from strategies.origins import evidence_of, runs_no_user_code
from tournaments.running.checkpoints import Checkpoints
from tournaments.running.executors import Executor, as_completed
from tournaments.running.player import Batch, TaskPlayer
from tournaments.running.tasks import TaskKey, TaskResult

_Slots = dict[TaskKey, TaskResult | None]

# A batch is about a tenth of a second: long against its round trip, short against a lost run.
_BATCH = 600_000  # in games of built-in strategies
_COST_OF_USERS_CODE = 60
_COST_OF_SPARED_CODE = 6  # which answers each distinct history once
_COST_OF_A_TASK = 4_000


def results_in_order(
    batches: Iterable[list[TaskKey]],
    play: TaskPlayer,
    strategies: Mapping[str, Strategy],
    executor: Executor,
    checkpoints: Checkpoints,
    spent: Callable[[float, Mapping[str, float]], None],
) -> Iterator[tuple[TaskKey, TaskResult]]:
    """Each task's result: from its checkpoint, or else from `play`, which the executor calls."""
    queue: deque[tuple[_Slots, Future[Batch] | None]] = deque()
    running: dict[Future[Batch], _Slots] = {}

    def start(batch: _Slots) -> None:
        future = None
        if missing := [key for key, result in batch.items() if result is None]:
            labels = {label for key in missing for label in key.lineup.labels}
            call = partial(play, missing, {label: strategies[label] for label in labels})
            running[future := executor.submit(call)] = batch
        queue.append((batch, future))

    def collect(future: Future[Batch]) -> None:
        batch = running.pop(future)
        missing = [key for key, result in batch.items() if result is None]
        played = future.result()
        spent(played.seconds, played.seconds_by_label)
        for key, result in zip(missing, played.results, strict=True):
            checkpoints.save(key, result)
            batch[key] = result

    def finish_oldest() -> list[tuple[TaskKey, TaskResult]]:
        batch, oldest = queue.popleft()
        # Save batches as they end, but raise failures in order: all executors then name the same.
        for future in as_completed(list(running)) if oldest in running else ():
            if future is oldest or future.exception() is None:
                collect(future)
            if future is oldest:
                break
        return [(key, result) for key, result in batch.items() if result is not None]

    try:
        for keys in batches:
            start({key: checkpoints.load(key) for key in keys})
            if len(queue) > 3 * executor.size:
                yield from finish_oldest()
        while queue:
            yield from finish_oldest()
    finally:
        for future in running:
            future.cancel()


def batched(
    keys: Iterable[TaskKey], strategies: Mapping[str, Strategy], rounds: int, executor: Executor
) -> Iterator[list[TaskKey]]:
    """Tasks in groups that are worth sending to another process; singly, if there is none."""
    costs = {label: _cost(strategy) for label, strategy in strategies.items()}
    batch: list[TaskKey] = []
    work = 0
    for key in keys:
        batch.append(key)
        cost = max(map(costs.__getitem__, key.lineup.labels))
        size = len(key.lineup.labels) * rounds / 12  # against the paper's game
        work += round(size * (len(key.repetitions) * cost + _COST_OF_A_TASK))
        if work >= _BATCH or not executor.size:
            yield batch
            batch, work = [], 0
    if batch:
        yield batch


def _cost(strategy: Strategy) -> int:
    if runs_no_user_code(strategy):
        return 1
    evidence = evidence_of(strategy)
    is_spared = evidence.memoryless and not evidence.block and not evidence.may_draw
    return _COST_OF_SPARED_CODE if is_spared else _COST_OF_USERS_CODE
