"""The time that users' code is likely to need, from a few games of each strategy."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np

from simulator import Market, Strategy, StrategyError
from simulator.model import play
from strategies.builtin.random import Random
from strategies.inspection.evidence import HISTORIES, Evidence
from strategies.origins import evidence_of, runs_no_user_code, watched
from strategies.planning.fixed import Scripted
from strategies.seating.code import UserCode
from tournaments.design.schedule import Lineup

_BLOCKS = (1, 1, 20, 400)
_ENOUGH = 0.02  # seconds
_DISTINCT_SHARE = 0.05  # of a block's histories, roughly, for code that looks one round back


def games_to_decide(
    strategies: Mapping[str, Strategy],
    lineups: Iterable[Lineup],
    repetitions: int,
    *,
    shortcuts: bool,
    uncertain: bool,
) -> dict[str, int]:
    """Roughly, the games for which each strategy that takes one game at a time will be called."""
    users = {k: evidence_of(each) for k, each in strategies.items() if not runs_no_user_code(each)}
    varying = {label for label, each in users.items() if each.may_draw or each.block}
    varying |= {label for label, each in strategies.items() if isinstance(each, Random)}
    calls = {
        label: math.ceil(repetitions * _DISTINCT_SHARE)
        if shortcuts and _repeats_itself(each)
        else repetitions
        for label, each in users.items()
    }
    games = Counter[str]()
    for lineup in lineups:
        varies = uncertain or not varying.isdisjoint(lineup.labels)
        for label in lineup.labels:
            if label in users and not users[label].block:
                is_spared = shortcuts and (users[label].ignores_rivals or not varies)
                games[label] += 1 if is_spared else calls[label]
    for label in games.keys() & varying:
        games[label] = max(games[label], repetitions * len(lineup.labels))
    return games


def _repeats_itself(evidence: Evidence) -> bool:
    histories = (evidence.reads or frozenset()) & HISTORIES
    return evidence.memoryless and not evidence.may_draw and histories <= evidence.last_only


def seconds_a_game(market: Market, strategies: Mapping[str, Strategy]) -> dict[str, float]:
    """From ever larger blocks: the first may fill a cache, and small ones time mostly us."""
    idle = [Scripted(np.zeros(market.rounds))] * (len(market.firms) - 1)
    found = {}
    for label, strategy in strategies.items():
        player = watched(strategy, label, shortcuts=False)
        assert isinstance(player, UserCode)
        with suppress(StrategyError):  # real play will report a failure
            for trial, games in enumerate(_BLOCKS):
                before = player.seconds
                play(market, [player, *idle], games=games, seed=0)
                found[label] = (seconds := player.seconds - before) / games
                if trial and seconds > _ENOUGH:
                    break
    return found
