"""Solving once for each distinct state, since the games of a block often share theirs."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from simulator.arrays import Array

_LARGEST_TABLE = 2**17
_NUMBERS_AT_ONCE = 2**15  # keeps a solver's arrays in the processor's cache


def per_distinct_state(
    move: Callable[[Array], Array], stocks: Sequence[Array], *, whole: bool, numbers_per_game: int
) -> Array:
    """`move(stocks by firm and game)` for every game."""
    games = len(stocks[0])
    ranges = [(stock.min(), stock.max()) for stock in stocks]
    varying = [(s, low, high) for s, (low, high) in zip(stocks, ranges, strict=True) if low < high]
    if not varying:
        return np.full(games, move(np.array([stock[:1] for stock in stocks]))[0])

    def solve(states: Array) -> Array:
        size = max(256, _NUMBERS_AT_ONCE // numbers_per_game)
        starts = range(0, states.shape[1], size)
        return np.concatenate([move(states[:, start : start + size]) for start in starts])

    cells = math.prod(float(high - low + 1) for _, low, high in varying)
    if not whole or cells > _LARGEST_TABLE:
        return solve(np.array(stocks))
    position = np.zeros(games)
    for stock, low, high in varying:
        position = position * (high - low + 1) + (stock - low)
    cell = position.astype(np.intp)
    example = np.full(int(cells), -1)
    example[cell] = np.arange(games)
    seen = np.flatnonzero(example >= 0)
    moves = np.empty(int(cells))
    moves[seen] = solve(np.array([stock[example[seen]] for stock in stocks]))
    return moves[cell]
