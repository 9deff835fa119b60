"""Playing batches of tasks, in whatever process this is."""

import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from simulator import Market, Strategy
from simulator.model import Outcome, play
from strategies.builtin.random import Random
from strategies.origins import watched
from strategies.players.pool import Players
from strategies.seating.code import UserCode
from tournaments.running.tasks import TaskKey, TaskResult, repeated, summarised

# The smallest blocks for which one more game, to see whether it is enough, is worth its time.
_WORTH_A_TRIAL = {"built-in": 1_000, "user": 3}
_MOST_GAMES_KEPT = 5_000


class Batch(NamedTuple):
    """Tasks that have been played, and the time that they took."""

    results: list[TaskResult]
    seconds: float
    seconds_by_label: dict[str, float]  # in users' code


@dataclass(frozen=True)
class Rules:
    """What all tasks of one run share. Without `shortcuts`, every move of every game is played."""

    market: Market
    seed: int
    traced: int
    shortcuts: bool
    stream_names: tuple[tuple[str, str], ...]
    run: uuid.UUID = field(default_factory=uuid.uuid4)


class TaskPlayer:
    """Each process has one for a run, which keeps what it learns from batch to batch."""

    def __init__(self, rules: Rules) -> None:
        self._rules, self._stream_names = rules, dict(rules.stream_names)
        self._strategies: dict[str, Strategy] = {}
        self.players = Players()
        self._only_games: dict[tuple[str, ...], Outcome | None] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _player_for, (self._rules,)

    def __call__(self, keys: Sequence[TaskKey], strategies: Mapping[str, Strategy]) -> Batch:
        start = time.perf_counter()
        for label in strategies.keys() - self._strategies.keys():
            shortcuts = self._rules.shortcuts
            self._strategies[label] = watched(
                strategies[label], label, self.players, shortcuts=shortcuts
            )
        users = self._users(list(strategies))
        before = {each.label: each.seconds for each in users}
        results = list(map(self._result, keys))
        spent = {each.label: each.seconds - before[each.label] for each in users}
        return Batch(results, time.perf_counter() - start, spent)

    def _result(self, key: TaskKey) -> TaskResult:
        labels, games = key.lineup.labels, len(key.repetitions)
        traced = max(0, self._rules.traced - key.repetitions.start)
        if labels in self._only_games:
            only = self._only_games[labels]
        else:
            only = self._only_game(labels) if self._is_worth_a_trial(labels, games) else None
            if len(self._only_games) < _MOST_GAMES_KEPT:
                self._only_games[labels] = only
        if only is not None:
            return repeated(only, games, traced)
        outcome = self._play(labels, games, key.block)
        return summarised(outcome, traced, may_end_early=bool(self._rules.market.end_chance))

    def _is_worth_a_trial(self, labels: Sequence[str], games: int) -> bool:
        users = self._users(labels)
        return (
            self._rules.shortcuts
            and not self._rules.market.uncertain
            and games >= _WORTH_A_TRIAL["user" if users else "built-in"]
            and not any(isinstance(self._strategies[label], Random) for label in labels)
        )

    def _only_game(self, labels: Sequence[str]) -> Outcome | None:
        """The one way in which a line-up's games can go, if there is evidence of that.

        Its code can reach nothing that varies unseen, and one game drew nothing and changed
        nothing. So every other game starts as that one did.
        """
        if any(u.shared or not u.evidence.repeats_without_draws for u in self._users(labels)):
            return None
        outcome = self._play(labels, games=1, block=0)
        return None if any(outcome.used_chance) else outcome

    def _play(self, labels: Sequence[str], games: int, block: int) -> Outcome:
        return play(
            self._rules.market,
            [self._strategies[label] for label in labels],
            games=games,
            seed=self._rules.seed,
            block=block,
            labels=labels,
            streams=[self._stream_names[label] for label in labels],
        )

    def _users(self, labels: Sequence[str]) -> list[UserCode]:
        distinct = (self._strategies[label] for label in dict.fromkeys(labels))
        return [each for each in distinct if isinstance(each, UserCode)]


@lru_cache(maxsize=2)
def _player_for(rules: Rules) -> TaskPlayer:
    return TaskPlayer(rules)
