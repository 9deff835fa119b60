"""The time that users' code is likely to need, from a few games of each strategy."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from simulator import Market, Strategy, StrategyError
from simulator.model import play
from strategies.origins import watched
from strategies.planning.fixed import Scripted
from strategies.players.pool import Players
from strategies.seating.code import UserCode
from tournaments.design.design import Design
from tournaments.running.executors import Executor, as_completed
from tournaments.running.pace import Pace
from tournaments.running.tasks import Workload

_WORTH_A_FORECAST = 5_000  # games of one strategy
_BLOCKS = (1, 1, 20, 400)
_ENOUGH = 0.02  # seconds


def forecast(
    design: Design,
    strategies: Mapping[str, Strategy],
    cells: float,
    shortcuts: bool,
    executor: Executor,
    pace: Pace,
) -> None:
    """One task of a slow strategy can take minutes: too long to wait for an estimate."""
    workload = Workload(design.schedule, strategies, design.market, shortcuts)
    games = workload.games_to_decide(design.repetitions)
    if timed := {
        k: strategies[k] for k, count in games.items() if count * cells >= _WORTH_A_FORECAST
    }:
        with suppress(StrategyError):  # a hang or a death, which real play will report
            call = partial(seconds_a_game, design.market, timed)
            seconds = next(as_completed([executor.submit(call)])).result()
            pace.foresee({label: each * games[label] * cells for label, each in seconds.items()})


def seconds_a_game(market: Market, strategies: Mapping[str, Strategy]) -> dict[str, float]:
    """From ever larger blocks: the first may fill a cache, and small ones time mostly us."""
    idle = [Scripted(np.zeros(market.rounds))] * (len(market.firms) - 1)
    found = {}
    for label, strategy in strategies.items():
        with suppress(StrategyError), Players() as players:  # real play will report a failure
            code = watched(strategy, label, players)
            assert isinstance(code, UserCode)
            for trial, games in enumerate(_BLOCKS):
                before = code.seconds
                play(market, [code, *idle], games=games, seed=0)
                found[label] = (seconds := code.seconds - before) / games
                if trial and seconds > _ENOUGH:
                    break
    return found
