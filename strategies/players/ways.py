"""Whether a strategy that could hold state gets a fresh copy for each game, or shares one."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from simulator import InputError, Market, StrategyError
from simulator.arrays import Array
from simulator.streams import entropy_for, stream
from strategies.isolation.worker import Worker
from strategies.planning.fixed import Scripted
from strategies.planning.level_zero import draw_trajectories
from strategies.players.plugin import Plugin, ReloadError, RemoteCode
from strategies.players.pool import Players
from strategies.seating.code import UserCode
from strategies.seating.live import LiveCode

_SAMPLE = 24  # games
_SECONDS_FOR_A_SAMPLE = 1.0
_SLOW_GAME = 0.001  # seconds that a fresh copy may add to any game
_LONG_WAIT = 20.0  # seconds that fresh copies may add to any run
_LONGEST_WAIT = 600.0  # and to one in which a shared copy was seen to play otherwise
_MEGABYTES_FOR_COPIES = 1_000.0
_MEGABYTES_OF_NOISE = 3.0  # by which any process grows in its first games


@dataclass(frozen=True)
class Choice:
    """How a strategy's games get their code."""

    shared: bool = False
    differs_from_fresh: bool = False  # in a sample of games


def choose_way(
    plugin: Plugin, label: str, market: Market, games: float, at_once: int, *, fresh: bool = False
) -> Choice:
    """For a run of so many `games`, of which `at_once` are under way together.

    Copies are fresh unless that would cost too much. With `fresh`, time is no reason.
    """
    if not plugin.evidence.state:
        return Choice()
    with Players() as players:
        code = RemoteCode(replace(plugin, way="fresh"), label, players)
        try:
            return _weighed(code, market, games, at_once, fresh)
        except ReloadError as error:
            if fresh:
                raise InputError(
                    f"{label} cannot be loaded twice in one process, so it cannot play with"
                    f" --fresh: the second time, it {error.reason} [{error.location}]"
                ) from None
        except StrategyError:  # real play will report it, if it meets the same
            return Choice()
    return shared_of_necessity(plugin, label, market)


def shared_of_necessity(plugin: Plugin, label: str, market: Market) -> Choice:
    """For code that fails when it is loaded again and again."""
    one = RemoteCode(replace(plugin, way="one"), label, Players())
    return Choice(True, differs_in_new_processes(one, market))


def _weighed(code: RemoteCode, market: Market, games: float, at_once: int, fresh: bool) -> Choice:
    megabytes_before = code.megabytes
    sample = [0]
    sales = _sales(code, market, sample)
    seconds = code.seconds_playing
    if code.seconds_reloading < _SECONDS_FOR_A_SAMPLE:  # the first game may have imported libraries
        megabytes_before, sample = code.megabytes, list(range(_games_in_time(seconds)))
        sales = _sales(code, market, sample)
        seconds = (code.seconds_playing - seconds) / len(sample)
    megabytes = (code.megabytes - megabytes_before - _MEGABYTES_OF_NOISE) / len(sample) * at_once
    is_too_large = megabytes > _MEGABYTES_FOR_COPIES
    if fresh and megabytes > 4 * _MEGABYTES_FOR_COPIES:
        raise InputError(
            f"fresh copies of {code.label} for {at_once:,} games at once need about"
            f" {megabytes / 1_000:,.0f} GB of memory: use fewer repetitions, or leave out --fresh"
        )
    if fresh or not (is_too_large or _is_slow(seconds, games)):
        return Choice()

    one = RemoteCode(replace(code.strategy, way="one"), code.label, code.players)
    others = range(len(sample), max(_games_in_time(seconds), len(sample) + 3))
    shared_sales = _sales(one, market, [*others, *sample])[:, len(others) :]
    seconds_shared = one.seconds_playing / (len(others) + len(sample))
    added = seconds - seconds_shared
    if not (is_too_large or (added > seconds_shared and _is_slow(added, games))):
        return Choice()
    differs = not code.evidence.unseeded and not np.array_equal(sales, shared_sales)
    if differs and added * games < _LONGEST_WAIT and megabytes < 4 * _MEGABYTES_FOR_COPIES:
        return Choice()
    return Choice(shared=True, differs_from_fresh=differs)


def way_of_live_code(code: LiveCode, market: Market, timeout: float, *, fresh: bool) -> Choice:
    """A Python object has one copy. Its sample is played in child processes, if it can go there."""
    if not code.shared:
        return Choice()
    if fresh:
        raise InputError(
            f"{code.label} could keep state in {code.evidence.state}, and a Python object cannot be"
            " copied afresh: give its file as a plugin, or leave out fresh=True"
        )

    def in_new_worker(games: Sequence[int]) -> Array:
        with Worker() as worker:
            return worker.call(partial(_sales, code, market, games), timeout)

    return Choice(True, not code.evidence.unseeded and _differs(in_new_worker))


def differs_in_new_processes(code: RemoteCode, market: Market) -> bool:
    """Whether games played together differ from games with a whole process each."""
    return _differs(partial(_in_new_player, code, market))


def _differs(in_new_process: Callable[[Sequence[int]], Array]) -> bool:
    """Play a sample together, and then as many of its games alone as there is time for."""
    with suppress(Exception):  # it fails, or cannot be sent: real play says so, if it matters
        together = in_new_process(range(_SAMPLE))
        deadline = time.monotonic() + _SECONDS_FOR_A_SAMPLE
        for game in reversed(range(_SAMPLE)):
            if not np.array_equal(in_new_process([game])[:, 0], together[:, game]):
                return True
            if time.monotonic() > deadline:
                break
    return False


def _in_new_player(code: RemoteCode, market: Market, games: Sequence[int]) -> Array:
    with code.players:
        return _sales(code, market, games)


def _is_slow(seconds_a_game: float, games: float) -> bool:
    return seconds_a_game > _SLOW_GAME and seconds_a_game * games > _LONG_WAIT


def _games_in_time(seconds_a_game: float) -> int:
    return max(1, min(_SAMPLE, int(_SECONDS_FOR_A_SAMPLE / max(seconds_a_game, 1e-9))))


def _sales(code: UserCode, market: Market, games: Sequence[int]) -> Array:
    """By round and game. A game's number decides its rivals' sales and its own draws."""
    from simulator.model import play

    seated = code.seated([entropy_for(0, "sample", 0, game) for game in games])
    rivals = [
        Scripted(np.hstack([_random_sales(market, seat, game) for game in games]))
        for seat in market.seats[1:]
    ]
    labels = [code.label] * len(market.firms)
    settings = {"games": len(games), "lineups": len(games), "seed": 0, "labels": labels}
    return play(market, [seated, *rivals], **settings).sales(0)


def _random_sales(market: Market, seat: int, game: int) -> Array:
    firm = market.firms[seat]
    most = min(firm.largest_sale, math.ceil(max(market.max_prices) / market.slope))
    rng = stream(0, "sample", seat, game)
    return draw_trajectories(rng, 1, firm.stock, most, market.rounds, not market.continuous)
