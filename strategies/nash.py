"""Equilibrium play, solved again in every round."""

from collections.abc import Sequence

import numpy as np

from simulator import BlockView, Strategy
from simulator.arrays import Array
from strategies.planning.distinct import per_distinct_state
from strategies.planning.equilibrium import nash_sales


class Nash(Strategy):
    """Plays the first move of the open-loop Nash equilibrium from the current stocks.

    That is not a subgame-perfect equilibrium: each solution takes the rivals' later sales as
    given. In whole units it rounds the continuous move. `exploit nash` measures what both cost.
    """

    def decide(self, view: BlockView) -> Array:
        return nash_move(view, view.stocks)


def nash_move(view: BlockView, stocks: Sequence[Array]) -> Array:
    """This round's equilibrium sale in the games with these stocks."""
    market = view.market

    def first_move(stocks: Array) -> Array:
        move = nash_sales(market, view.round, stocks)[0, view.seat, :]
        # Rounding twice keeps the solver's last digits from deciding an exact half.
        return move if market.continuous else np.floor(move.round(6) + 0.5)

    size = view.rounds_left * len(stocks)
    return per_distinct_state(
        first_move, stocks, whole=not market.continuous, numbers_per_game=size
    )
